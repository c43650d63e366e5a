//! Where values flow in a whole program. One set of [`constraints`] is solved in two ways:
//!
//! - with direction and for one mode, to [`prove`] that casts are never blamed;
//! - by unification and for all modes, to give `Dyn` positions types and so [`erase`] casts.
//!
//! Both give up when their budget, which is linear in the program, is spent.

mod budget;
mod classes;
mod constraints;
mod erasure;
mod globals;
mod proof;
mod typing;

pub use erasure::erase;
pub use proof::{Doubt, Origin, Verdict, prove};
