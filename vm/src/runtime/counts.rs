//! The figures that a run reports about itself. Most of them stay at zero unless the run is observed.

use super::costs::Costs;
use super::live::LiveMeter;
use std::time::Duration;

#[derive(Clone, Default)]
pub struct Counts {
    /// The frames that there are now. Without merging, each pending cast counts as a frame too.
    pub frames: u64,
    pub peak_frames: u64,
    /// The coercions that were made, other than ι.
    pub coercions_allocated: u64,
    /// How often a coercion other than ι met a value.
    pub casts_applied: u64,
    /// How often a cast was composed with a frame's pending casts, or with a value's wrapper.
    pub merges: u64,
    /// How often a monotonic cell's type changed.
    pub sharpenings: u64,
    /// How often native code was made.
    pub compilations: u64,
    pub optimised_functions: u64,
    pub copied_functions: u64,
    /// How often a cast was left to the runtime's slow path.
    pub slow_casts: u64,
    /// The clock of traces and timelines: the statements and exits that no fast handler did. A traced run has no fast
    /// handlers, so there it counts them all.
    pub moments: u64,
    pub collections: u64,
    /// The most that the heap took, with its garbage.
    pub peak_heap_bytes: usize,
    /// The most that frames and pending casts took, with their spare room.
    pub peak_stack_bytes: usize,
    /// The time spent in the engines, apart from making code.
    pub run_time: Duration,
    pub live: LiveMeter,
    pub costs: Costs,
    /// One census for each step, if the settings ask for that.
    pub census: Vec<Census>,
}

/// What a full collection keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Census {
    /// The number of boxes and vectors.
    pub containers: usize,
    /// The size of all objects together.
    pub bytes: usize,
}

impl Counts {
    pub(super) fn enter_frame(&mut self) {
        self.frames += 1;
        self.peak_frames = self.peak_frames.max(self.frames);
    }
}
