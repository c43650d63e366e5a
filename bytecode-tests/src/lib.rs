//! What castvm's tests and fuzz targets share. docs/testing.md says how they fit together.
#![allow(missing_docs, reason = "nothing outside this repository uses the package")]

pub mod expectation;
pub mod fuzzing;
pub mod generate;
pub mod machines;
pub mod reference;
