//! The counts that [`Runner::profile`](crate::Runner::profile) gives.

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
