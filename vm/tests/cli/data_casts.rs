//! Casts of data values: their outcomes, paths, origins and space.
