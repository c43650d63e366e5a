//! What a trace's listener is told. It is all data, which `api` puts into words.

use super::snapshot::Snapshot;
use crate::coercion::{Algebra, Coercion};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use std::ops::{ControlFlow, Range};

/// The receiver of a trace.
pub struct Listener<'r> {
    /// Called for each event. It stops the run by returning `Break`.
    pub hear: &'r mut dyn FnMut(Observation) -> ControlFlow<()>,
    /// The ranges of moments whose events are wanted, in order. After the last range, the run stops.
    pub windows: &'r [Range<u64>],
}

/// An event, with the state of the run around it.
pub struct Observation<'a> {
    pub moment: u64,
    /// The innermost few frames, from the innermost outwards, each with the total of its pending casts.
    pub stack: Vec<(WatchedFrame, Option<Coercion>)>,
    pub event: TraceEvent,
    pub span: Span,
    /// Whether `span` is the running statement's. One that has no place goes by the last that had.
    pub has_own_place: bool,
    /// The number of frames in all.
    pub frames: u64,
    /// The total of the running frame's pending casts.
    pub pending: Option<Coercion>,
    /// The running frame's checkpoints, in the order in which they are tried.
    pub checkpoints: Vec<Coercion>,
    /// What the coercions and types here are numbered by.
    pub algebra: &'a Algebra,
}

pub enum TraceEvent {
    /// A coercion meets a value.
    Cast {
        coercion: Coercion,
        value: Shown,
        /// `None` if the cast failed.
        result: Option<Shown>,
        /// For a cast that failed: the value's wrapper and injection, composed with the coercion.
        composed: Option<Coercion>,
    },
    /// A cast starts to wait for the frame's result, and is composed with no other.
    Defer(Coercion),
    /// A cast is composed with those that wait for the frame's result.
    Merge(Coercion),
    /// A frame has its result, which has yet to pass the pending casts.
    Return(Shown),
    /// A monotonic cell's type changes.
    Sharpen { old: Type, new: Type },
}

/// A value as a trace shows it: its contents, and the coercion of its wrapper if it has one.
pub struct Shown(pub Snapshot, pub Option<Coercion>);

/// What a trace knows about a frame.
#[derive(Clone, Copy, Default)]
pub struct WatchedFrame {
    /// `None` while the call is still passing through a wrapper.
    pub function: Option<FunctionId>,
    /// The place of the frame's latest operation that has one. So a wrapper's cast is shown at the call.
    pub span: Span,
    pub(super) has_pending: bool,
}
