//! The ways in which a run stops without a value, before they are put into words.

use super::snapshot::Snapshot;
use crate::coercion::Failure;
use crate::heap::Exhausted;
use crate::optimiser::Location;
use castvm_assembler::types::{Step, TooComplex, Type};
use std::io;

#[derive(Debug)]
pub enum Fault {
    Blame(Blamed),
    Error(String),
    Limit(Limit),
    Output(io::Error),
}

#[derive(Debug)]
pub struct Blamed {
    pub failure: Failure,
    /// From the operation that failed to the part that did.
    pub path: Vec<Step>,
    /// That part, or the nearest value around it.
    pub value: Option<Snapshot>,
    pub is_doom: bool,
    /// What an earlier cast had made the type of the monotonic cell that is involved.
    pub cell_type: Option<Type>,
}

/// Where an engine was when the run stopped.
#[derive(Clone, Copy)]
pub enum Halt<'g> {
    At(Location<'g>),
    /// In a wrapper's parameters. After a tail call, that call has left no frame to show where it was.
    EnteringWrapper {
        tail_call: Option<Location<'g>>,
    },
    Returning,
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
    Err(Box::new(Fault::Blame(Blamed { failure, path: Vec::new(), value: None, is_doom: false, cell_type: None })))
}

pub(super) trait Annotate: Sized {
    /// Adds to what is known about the blame, if that is what this is.
    fn on_blame(self, note: impl FnOnce(&mut Blamed)) -> Self;

    #[inline(always)]
    fn within(self, step: Step) -> Self {
        self.on_blame(|blamed| blamed.path.insert(0, step))
    }
}

impl<T> Annotate for Result<T> {
    #[inline(always)]
    fn on_blame(mut self, note: impl FnOnce(&mut Blamed)) -> Self {
        if let Err(fault) = &mut self
            && let Fault::Blame(blamed) = &mut **fault
        {
            note(blamed);
        }
        self
    }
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
