//! The ways in which a run stops without a value, before they are put into words.

use crate::coercion::Failure;
use crate::heap::Exhausted;
use castvm_assembler::types::{TooComplex, Type};
use std::io;

#[derive(Debug)]
pub enum Fault {
    Blame {
        failure: Failure,
        /// What an earlier cast had made the type of the monotonic cell that is involved.
        cell_type: Option<Type>,
    },
    Error(String),
    Limit(Limit),
    Output(io::Error),
}

impl Fault {
    /// For the faults that a cast can meet.
    pub(super) fn copy(&self) -> Option<Box<Fault>> {
        match *self {
            Fault::Blame { failure, cell_type } => Some(Box::new(Fault::Blame { failure, cell_type })),
            Fault::Limit(limit) => Some(Box::new(Fault::Limit(limit))),
            Fault::Error(_) | Fault::Output(_) => None,
        }
    }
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
    Err(Box::new(Fault::Blame { failure, cell_type: None }))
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
