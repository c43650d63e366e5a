//! Words, objects and the collector. It does not know what a coercion means.
//!
//! [`Value`], [`Object`] and the methods of [`Heap`] that make them are safe. [`raw`] is the same without the checks.
#![allow(unsafe_code)]

mod collector;
mod constructors;
mod conversion;
mod generations;
mod layout;
pub mod memory;
pub mod processor;
pub mod raw;
mod sizing;
mod space;
mod value;
mod word;

pub use collector::Tracer;
pub use conversion::Conversion;
pub use generations::{Heap, Nursery};
pub use layout::{Access, DESCRIBED_PARTS, Description, Kind, Layout};
pub use memory::{Exhausted, WORD};
pub use sizing::NURSERY_BYTES;
pub use value::{Object, Value};
pub use word::{FLOAT_BIAS, FLOAT_ROTATION, Repr, Word};
