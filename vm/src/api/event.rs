//! What a profile counts and what a trace shows.

use super::place::{Frame, Place};
use crate::runtime::Counts;

/// Exact counts for one run of the bytecode as it is written: nothing is inlined, and no cast is left out.
///
/// ```
/// use castvm::{Notation, Program};
///
/// let source = "let rec down(n : Int) : Dyn = if n = 0 then 0 else down(n - 1) in down(1000)";
/// let program = Program::compile(source, Notation::Lambda)?;
/// assert_eq!(program.runner().profile().1.peak_frames, 1);
/// assert!(program.runner().merge(false).profile().1.peak_frames > 1000);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// The greatest number of frames at once. Without merging, each pending cast counts as one too.
    pub peak_frames: u64,
    /// Coercions made, other than ι. Each is made once, unless a compaction of the arena has dropped it.
    pub coercions_allocated: u64,
    /// Coercions other than ι that met a value: at a cast, at a return, or in a wrapper.
    pub casts_applied: u64,
    /// Casts that were composed with a frame's pending coercion or with a value's wrapper.
    pub merges: u64,
    /// Times that a monotonic box or vector got a more precise type.
    pub sharpenings: u64,
}

impl Counters {
    pub(super) fn of(counts: &Counts) -> Counters {
        let Counts { peak_frames, coercions_allocated, casts_applied, merges, sharpenings, .. } = *counts;
        Counters { peak_frames, coercions_allocated, casts_applied, merges, sharpenings }
    }
}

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
    /// How many operations have been started. All modes do the same ones until they stop, so this lines their traces up.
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
