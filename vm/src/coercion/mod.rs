//! The paper's algebra of coercions, in all six modes. It knows nothing of values or the heap.
//!
//! A coercion is in normal form: a projection, a middle and an ending, each optional.

mod algebra;
mod arena;
mod builder;
mod display;
mod form;
pub mod measures;
mod properties;
mod reachability;

pub use algebra::Algebra;
pub use display::Printer;
pub use form::{Coercion, Detection, Ending, Failure, Head, Label, Projection, Rules};
