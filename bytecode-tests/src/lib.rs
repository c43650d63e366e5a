//! What castvm's tests and fuzzers share.
#![allow(missing_docs, reason = "nothing outside this repository uses the package")]

pub mod expectation;
pub mod fuzzing;
pub mod generate;
pub mod machines;
pub mod reference;
