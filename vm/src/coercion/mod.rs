//! The coercion calculus of section 5 of the paper, in all six modes. It knows nothing of values or the heap.
//!
//! The paper gives reduction rules, which rewrite a coercion until it is in normal form. Here a coercion is never in
//! any other form: compiling and composing each go straight to the result that the rules would reach.
//!
//! | in the paper | here |
//! |---|---|
//! | the syntax of coercions (Fig. 4), in normal form | `form.rs` |
//! | the choice among L, E, UD and D (Fig. 5) | `rules.rs` |
//! | compiling a cast (Figs. 8 and 9) | `compile.rs` |
//! | the core reductions (Fig. 6), INOUTDD and INOUTFF | `compose.rs` |
//! | eager error detection (Fig. 10) | `doom.rs` |
//! | height and size (section 6) | `measures.rs` |
//!
//! [`Algebra`] owns a run's coercions, and is the way to all of those. The other files store coercions (`arena.rs`,
//! `properties.rs`), make cyclic ones (`builder.rs`, `reachability.rs`), free them (`compact.rs`) and print them.
//! `label_paths.rs` lets a label say which part of its cast it stands for. Data types, which the paper does not
//! have, add `fields.rs` and `demands.rs`.

mod algebra;
mod arena;
mod builder;
mod compact;
mod compile;
mod compose;
mod demands;
mod display;
mod doom;
mod fields;
mod form;
mod label_paths;
pub mod measures;
mod properties;
mod reachability;
mod rules;

pub use algebra::Algebra;
pub use display::Printer;
pub use form::{Coercion, Ending, Failure, Head, Label, Projection};
pub use label_paths::LabelPaths;
pub use rules::{Detection, Rules};
