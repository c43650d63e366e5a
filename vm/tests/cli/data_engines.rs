//! Strings and data values in the interpreter and in native code.
