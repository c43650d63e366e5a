//! The ways in which a run stops without a value, before they are put into words.

use crate::coercion::Failure;
use crate::heap::Exhausted;
use castvm_assembler::types::TooComplex;
use std::io;

#[derive(Debug)]
pub enum Fault {
    Blame(Failure),
    Error(String),
    Limit(Limit),
    Output(io::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Stack,
    Heap,
    Steps,
    Memory,
    CoercionSize,
    Trace,
}

/// The fault is boxed so that a result with a word in it fits in registers.
pub type Result<T> = std::result::Result<T, Box<Fault>>;

#[cold]
pub fn error<T>(message: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault::Error(message.into())))
}

#[cold]
pub fn limit<T>(limit: Limit) -> Result<T> {
    Err(Box::new(Fault::Limit(limit)))
}

#[cold]
pub fn blame<T>(failure: Failure) -> Result<T> {
    Err(Box::new(Fault::Blame(failure)))
}

impl From<TooComplex> for Box<Fault> {
    #[cold]
    fn from(_: TooComplex) -> Box<Fault> {
        Box::new(Fault::Limit(Limit::CoercionSize))
    }
}

impl From<Exhausted> for Box<Fault> {
    #[cold]
    fn from(exhausted: Exhausted) -> Box<Fault> {
        Box::new(Fault::Limit(match exhausted {
            Exhausted::HeapLimit => Limit::Heap,
            Exhausted::System => Limit::Memory,
        }))
    }
}
