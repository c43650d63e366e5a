//! The front half of castvm: source text → typed core → stack bytecode.
//!
//! This package is a private part of `castvm`, which pins its exact version. It has no public interface of its own:
//! write programs against `castvm`. It does no I/O, and knows nothing of the machine.
//!
//! `pipeline` runs the passes, and is the place to start reading:
//!
//! | pass | reads | makes |
//! |---|---|---|
//! | `lambda` or `grift` | text in the paper's notation, or in Grift's | a `syntax` tree |
//! | `check` | a `syntax` tree | `core` terms, with every cast explicit |
//! | `emit` | `core` terms | `bytecode` |
//!
//! `patterns` makes the decision trees that `emit` compiles a `match` by, and the warnings about one.
//! `inserted` explains the casts that `check` inserts. `index` runs the passes for an editor, on text with any errors.
//!
//! The machine also uses `types`, the hash-consing in `graph`, and the table in `primitive`.
#![forbid(unsafe_code)]
#![allow(missing_docs, reason = "the modules below are internal to castvm")]

#[doc(hidden)]
pub mod bytecode;
mod check;
#[doc(hidden)]
pub mod core;
mod emit;
#[doc(hidden)]
pub mod encoding;
#[doc(hidden)]
pub mod graph;
mod grift;
#[doc(hidden)]
pub mod index;
#[doc(hidden)]
pub mod inserted;
mod lambda;
#[doc(hidden)]
pub mod limits;
mod patterns;
#[doc(hidden)]
pub mod pipeline;
#[doc(hidden)]
pub mod primitive;
mod recovery;
#[doc(hidden)]
pub mod source;
mod subterms;
mod suggestions;
mod syntax;
#[doc(hidden)]
pub mod types;
