//! Strings and data values as output, input and results.
