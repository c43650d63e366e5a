//! What the patterns of a `match` ask of its subject, and in which order to ask it.
//!
//! `matrix` flattens the patterns, and `tree` makes a decision tree of them, which `emit` turns into code.
//! `usefulness` reads the warnings off such a tree, and `example` writes the value that one of them shows.

mod example;
mod matrix;
mod tree;
mod usefulness;

pub use matrix::{Demand, Head, Matrix, OccurrenceId, PathStep};
pub use tree::{Budget, Node, NodeId, Switch, Tree};
pub use usefulness::warnings;
