//! The events that [`Runner::trace`](crate::Runner::trace) reports: each cast, merge and return of a run.

use super::diagnostic::Frame;
use super::place::Place;

/// One step of a trace. Coercions and values are text in the paper's notation.
///
/// ```
/// use castvm::{Notation, Program};
/// use std::ops::ControlFlow;
///
/// let program = Program::compile("⟨Int ⇐ Dyn⟩^l2 ⟨Dyn ⇐ Int⟩^l1 4", Notation::Lambda)?;
/// let mut coercions = Vec::new();
/// program.runner().trace(|event| {
///     coercions.extend(event.coercion.clone());
///     ControlFlow::Continue(())
/// });
/// assert_eq!(coercions, ["Int!", "Int?^l2"]);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// The cast, the call that went through a wrapper, or the function that returns.
    pub place: Option<Place>,
    /// How many frames there are.
    pub frames: u64,
    /// The coercion that is applied, deferred or merged.
    pub coercion: Option<String>,
    /// The value that is cast or returned, or the type that a cell had.
    pub value: Option<String>,
    /// What the cast gave, or the type that the cell now has. There is nothing if the cast failed.
    pub result: Option<String>,
    /// The frame's pending coercion, after a merge and before a return.
    pub pending: Option<String>,
    /// The frame's checkpoints, in the order in which they are tried.
    pub checkpoints: Vec<String>,
    /// How many operations the run has started. All modes do the same operations until they stop, so equal moments
    /// line their traces up.
    pub moment: u64,
    /// If a cast failed, what its coercion makes together with the value's injection and wrapper.
    pub composed: Option<String>,
    /// The innermost few frames.
    pub stack: Vec<Frame>,
}

/// What an [`Event`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// A coercion meets a value.
    Cast,
    /// A cast starts to wait for the frame's result.
    Defer,
    /// A cast is composed with the ones that already wait.
    Merge,
    /// A function gives its result, which then meets the pending coercion.
    Return,
    /// A monotonic box or vector gets a more precise type.
    Sharpen,
}
