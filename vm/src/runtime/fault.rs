//! Faults: the ways in which a run stops without a value. They are data here, and `api` puts them into words.
//!
//! Blame is raised with only its failure. As the error is returned, each caller adds what it knows, through
//! [`Annotate`], so a cast that succeeds does no work for a message.

use super::snapshot::Snapshot;
use crate::coercion::Failure;
use crate::heap::Exhausted;
use crate::optimiser::Location;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Step, TooComplex, Type};
use std::io;

#[derive(Debug)]
pub enum Fault {
    /// A cast has failed.
    Blame(Blamed),
    /// An operation has no result, as in a division by zero.
    Error(String),
    Limit(Limit),
    /// The program's output could not be written.
    Output(io::Error),
    /// A fast path has come to work that only the slow path may do. This never ends a run: it is raised only inside
    /// `Runtime::attempt`, which drops it.
    NeedsSlowPath,
}

/// All that is known about a cast's failure.
#[derive(Debug)]
pub struct Blamed {
    pub failure: Failure,
    /// The steps from the operation that failed to the part of the value that did.
    pub path: Vec<Step>,
    /// The part of the value that failed, or the nearest value around that part.
    pub value: Option<Snapshot>,
    /// Whether an eager mode has found that a wrapper is bound to fail, before any use of the wrapper.
    pub is_doom: bool,
    /// The type of a monotonic cell's elements, if a cell is involved and an earlier cast had sharpened it.
    pub cell_type: Option<Type>,
    /// Whether a monotonic cell's type is what clashed with a demand, so that no element was looked at.
    pub is_clash_of_cell: bool,
    /// Only a run that follows origins finds this.
    pub culprit: Option<Culprit>,
}

/// Where a blamed value came from, and which part of the blamed cast it broke.
#[derive(Debug)]
pub struct Culprit {
    /// Where the value first became a `Dyn`, or else was made.
    pub span: Option<Span>,
    /// Whether the span is that of a cast to `Dyn`.
    pub is_injected: bool,
    /// The steps from the blamed cast's types to the part that failed.
    pub cast_path: Option<Vec<Step>>,
    /// Whether the value is that part, and not something around it.
    pub is_at_cast_path: bool,
}

/// Where an engine was when the run stopped.
#[derive(Clone, Copy)]
pub enum Halt<'g> {
    /// At a statement, or at a block's exit.
    At(Location<'g>),
    /// Casting the arguments of a wrapper.
    EnteringWrapper {
        /// Where the call was, if it was a tail call, which has left no frame to show that.
        tail_call: Option<Location<'g>>,
    },
    /// Applying a frame's pending casts to its result.
    Returning,
}

/// What a run has used up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Stack,
    Heap,
    Steps,
    /// The system has refused memory, before the run reached a limit of its own.
    Memory,
    /// One coercion has become too large to build.
    CoercionSize,
    /// A trace's listener wants no more events, or an inquiry's deadline has passed.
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
    let blamed = Blamed {
        failure,
        path: Vec::new(),
        value: None,
        is_doom: false,
        cell_type: None,
        is_clash_of_cell: false,
        culprit: None,
    };
    Err(Box::new(Fault::Blame(blamed)))
}

/// Adds context to a result that is blame, and leaves any other result as it is.
pub(super) trait Annotate: Sized {
    fn on_blame(self, note: impl FnOnce(&mut Blamed)) -> Self;

    /// Notes that the failure was reached through this step, such as an argument or a read.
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
        let limit = match exhausted {
            Exhausted::HeapLimit => Limit::Heap,
            Exhausted::System => Limit::Memory,
        };
        Box::new(Fault::Limit(limit))
    }
}
