//! Data types, strings and patterns in Grift's notation: what is read, and how a `match` is compiled.
