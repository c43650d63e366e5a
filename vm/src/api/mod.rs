//! Every public type and function, and putting results into words.

pub mod algebra;
pub mod annotations;
pub mod arguments;
pub mod engine;
pub mod files;
pub mod limits;
pub mod loader;
pub mod measures;
pub mod mode;
pub mod notation;
pub mod observe;
pub mod outcome;
pub mod place;
mod plan;
pub mod program;
pub mod rejection;
mod replay;
pub mod runner;
pub mod safety;
pub mod stress;
mod wording;
