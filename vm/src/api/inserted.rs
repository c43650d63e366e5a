//! The casts that the type checker inserted: why each is there, and the program with them written out.
