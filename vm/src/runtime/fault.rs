//! The ways in which a run stops without a value, before they are put into words.

use crate::api::outcome::LimitKind;
use crate::coercion::Failure;
use castvm_assembler::types::TooComplex;
use std::io;

#[derive(Debug)]
pub enum Fault {
    Blame(Failure),
    Error(String),
    Limit(LimitKind),
    Output(io::Error),
}

/// The fault is boxed so that a result with a word in it fits in registers.
pub type Result<T> = std::result::Result<T, Box<Fault>>;

#[cold]
pub fn error<T>(message: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault::Error(message.into())))
}

#[cold]
pub fn limit<T>(kind: LimitKind) -> Result<T> {
    Err(Box::new(Fault::Limit(kind)))
}

#[cold]
pub fn blame<T>(failure: Failure) -> Result<T> {
    Err(Box::new(Fault::Blame(failure)))
}

impl From<TooComplex> for Box<Fault> {
    fn from(_: TooComplex) -> Box<Fault> {
        Box::new(Fault::Limit(LimitKind::CoercionSize))
    }
}
