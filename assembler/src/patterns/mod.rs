//! What the patterns of a `match` ask of its subject, and in which order to ask it.
//!
//! `matrix` flattens the patterns, and `tree` makes a decision tree of them, which `emit` turns into code.

mod matrix;
mod tree;

pub use matrix::{Demand, Head, Matrix, OccurrenceId, PathStep};
pub use tree::{Budget, Node, NodeId, Switch, Tree};
