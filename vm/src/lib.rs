//! A runtime for gradually typed programs: the casts of Siek, Garcia and Taha (ESOP 2009) and the language of
//! Grift, under eight semantics, in bounded memory.
//!
//! ```
//! use castvm::{Limits, Mode, Notation, Outcome, Program, Value};
//!
//! let program = Program::compile("(* 2 (ann (read-int) Dyn))", Notation::Grift)?;
//! let program = Program::from_bytes(&program.to_bytes())?;
//! let mut output = Vec::new();
//! let runner = program.runner().mode(Mode::EagerUd).limits(Limits::default().steps(1000));
//! let outcome = runner.input("21".as_bytes()).output(&mut output).run();
//! assert!(matches!(outcome, Outcome::Value { value: Value::Int(42), .. }));
//! assert_eq!(output, b"Int : 42\n");
//! # Ok::<(), castvm::Rejection>(())
//! ```
//!
//! [`Program`] is the place to start. [`algebra`] has the coercions on their own.
//!
//! The library prints nothing and never exits. `default-features = false` leaves out these features, and the packages
//! that only they need.
//!
//! | feature | adds |
//! |---|---|
//! | `cli` | the `castvm` command, and `file-attributes` |
//! | `native` | the native engine, on x86-64 under Unix |
//! | `file-attributes` | lets [`Program::save`] replace a file by a copy with the same owner and extended attributes |
#![deny(unsafe_code)]

mod api;
mod coercion;
#[cfg_attr(not(native), allow(dead_code, unused_imports, reason = "it also serves the native engine"))]
mod engine;
mod flow;
mod heap;
#[cfg_attr(not(native), allow(dead_code, unused_imports, reason = "it also serves the native engine"))]
mod interpreter;
mod lower;
#[cfg(native)]
mod native;
#[cfg_attr(not(native), allow(dead_code, unused_imports, reason = "it also serves the native engine"))]
mod optimiser;
#[cfg(feature = "reports")]
#[doc(hidden)]
pub mod report;
mod runtime;
mod verify;

pub use api::algebra;
pub use api::blame::{Blame, Cause, PathStep, Polarity, ShapeCheck};
pub use api::conflict::Conflict;
pub use api::counters::Counters;
pub use api::diagnostic::{Backtrace, Diagnostic, Frame};
pub use api::engine::{Engine, UnknownEngine};
pub use api::event::{Event, EventKind};
pub use api::inserted::ExplicitSource;
pub use api::limits::{LimitKind, Limits};
pub use api::loader::Loader;
pub use api::measures::{CastCost, CastFate, Measures};
pub use api::mode::{Mode, UnknownMode};
pub use api::notation::Notation;
pub use api::origin::{Culprit, NoCulprit};
pub use api::outcome::Outcome;
pub use api::place::Place;
pub use api::program::Program;
pub use api::reason::{CastReason, ReasonKind};
pub use api::rejection::Rejection;
pub use api::runner::Runner;
pub use api::safety::CastReport;
pub use api::usage::Usage;
pub use api::value::{Data, List, Value};
pub use runtime::LiveBytes;

/// The version of the bytecode format that this release writes.
pub const FORMAT_VERSION: u32 = castvm_assembler::bytecode::FORMAT_VERSION;

/// For castvm's own command, playground and tests. Not a public interface: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::api::analysis::Analysis;
    pub use crate::api::annotations::Outline;
    pub use crate::api::files::write_atomically;
    pub use crate::engine::Stress;
    pub use crate::optimiser::{Pass, Passes};
    pub use crate::runtime::Census;
    #[cfg(has_no_clock)]
    pub use crate::runtime::clock::set_clock;
    pub use castvm_assembler::encoding::with_plain_line_ends;
    pub use castvm_assembler::index::{Symbol, SymbolKind};
    pub use castvm_assembler::source::{acts_on_terminal, shortened};
}

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
