//! The casts that the checker inserted: what asked for each, and the program with them written out.
//!
//! Bytecode records neither. But a module carries its source, so the answers come from checking that source again, and
//! reading the `notes` that the checker takes.

mod notes;
mod recheck;

pub use notes::{Demand, Notes, Site};
pub use recheck::demands;
