//! The public library: a facade over the layers below, which speak of indices, spans and machine words.
//!
//! A program passes through the files in this order.
//!
//! | step | files |
//! |---|---|
//! | load | `loader` and `notation` make a `program`, or a `rejection` |
//! | inspect | `safety` reports on its casts, `inserted` and `reason` explain the checker's, `annotations` finds its types in the source, and `files` saves it |
//! | run | `runner` takes a `mode`, an `engine`, `limits` and `arguments`, and calls the engine layer |
//! | report | `describe` turns what the engine gives into an `outcome`, with a `value` or `blame`, or into an `event`; `origin` finds a blame's culprit, and `operands` words the errors of `optional` |
//! | measure | `counters`, `measures` and `usage` hold the figures of a run |
//!
//! `place`, `diagnostic` and `conflict` say where and why something went wrong, at any step. `algebra` stands apart,
//! and offers coercions without a program. So does `analysis`, which tells an editor about a text that may have errors.
//!
//! Released programs must keep compiling, so a public struct or enum that may grow is `#[non_exhaustive]`. No message
//! here names a flag of the command. Whatever a tool may need to act on is a field, and not only words in a message.

pub mod algebra;
pub mod analysis;
pub mod annotations;
mod arguments;
pub mod blame;
pub mod conflict;
pub mod counters;
mod describe;
pub mod diagnostic;
pub mod engine;
pub mod event;
pub mod files;
pub mod inserted;
pub mod limits;
pub mod loader;
pub mod measures;
pub mod mode;
pub mod notation;
mod operands;
pub mod origin;
pub mod outcome;
pub mod place;
pub mod program;
pub mod reason;
pub mod rejection;
pub mod runner;
pub mod safety;
pub mod usage;
pub mod value;
