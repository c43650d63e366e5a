//! Whole-program flow analysis: where can each value go?
//!
//! [`generate`] turns verified bytecode into one set of [`constraints`], for some choice of [`copies`] of its functions.
//!
//! | module | algorithm | result |
//! |---|---|---|
//! | [`constants`] | constant propagation | bytecode in which each use of a constant global can have its own type |
//! | [`inference`] | unification | the classes of nodes whose values must be held alike |
//! | [`specialise`] | monomorphisation | a copy of a function for each combination of types that it is used at |
//! | [`erasure`] | rewriting | bytecode without the casts that do nothing, and its [`known_callees`] |
//! | [`proof`] | 0-CFA on the copies | the casts that can never be blamed, for `castvm check` |
//!
//! Proofs and erasure differ because a proof may follow each value on its own, while erasure changes how values are held,
//! and a value must be held in one way wherever it goes. Each gives up when its [`budget`] is spent. docs/erasure.md has
//! examples.

mod budget;
mod constants;
mod constraints;
mod copies;
mod erasure;
mod generate;
mod guard;
mod inference;
mod known_callees;
mod proof;
mod specialise;

pub use erasure::{Erased, Fate, Legend, erase};
pub use inference::Problem;
pub use known_callees::KnownCallees;
pub use proof::{Doubt, Origin, Verdict, prove};
