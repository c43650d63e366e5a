//! Every public type and function, and putting results into words.

pub mod algebra;
pub mod annotations;
pub mod arguments;
pub mod conflict;
mod describe;
pub mod engine;
pub mod event;
pub mod files;
pub mod limits;
pub mod loader;
pub mod measures;
pub mod mode;
pub mod notation;
pub mod outcome;
pub mod place;
pub mod program;
pub mod rejection;
pub mod runner;
pub mod safety;
