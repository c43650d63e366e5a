//! Whole-program flow analysis: where can each value go?
//!
//! [`generate`] turns verified bytecode into one set of [`constraints`], which is then solved in two ways:
//!
//! | module | algorithm | result |
//! |---|---|---|
//! | [`proof`] | 0-CFA, by one mode's rules | the casts that can never be blamed, for `castvm check` |
//! | [`erasure`] | type inference by unification, for all modes at once | bytecode without the casts that do nothing |
//!
//! The two differ because a proof may follow each value on its own, while erasure changes how values are held, and a
//! value must be held in one way wherever it goes. Both give up when their [`budget`] is spent. docs/erasure.md has
//! examples.

mod budget;
mod constraints;
mod erasure;
mod generate;
mod guard;
mod inference;
mod proof;

pub use erasure::{Observers, erase};
pub use proof::{Doubt, Origin, Verdict, prove};
