//! Where the value that a cast refused came from.
