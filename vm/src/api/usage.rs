//! The memory and the time of a run at full speed, as [`Runner::usage`](crate::Runner::usage) gives them.

use crate::runtime::Counts;
use std::time::Duration;

/// What a run at full speed took.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Usage {
    /// The most that the nursery and the old generation took together, garbage included.
    pub peak_heap_bytes: usize,
    /// The most that frames and pending casts took. The figure is too high by at most a sixteenth, and a kilobyte or
    /// two.
    pub peak_stack_bytes: usize,
    /// The collections, whether of the nursery or of the whole heap.
    pub collections: u64,
    /// The functions, loops and kinds of wrapper that got native code.
    pub compilations: u64,
    /// The functions that were optimised: those with a loop, and those that were called often.
    pub optimised_functions: u64,
    /// The copies of functions that were made, each for other types or other callees than the first.
    pub copied_functions: u64,
    /// All the time besides [`Usage::run_time`]: erasing, optimising and making native code.
    pub compile_time: Duration,
    /// The time spent running the program's code.
    pub run_time: Duration,
    /// The casts that no fast path did. It is for the tests of those paths.
    #[doc(hidden)]
    pub slow_casts: u64,
}

impl Usage {
    pub(super) fn new(counts: Counts, total_time: Duration) -> Usage {
        Usage {
            peak_heap_bytes: counts.peak_heap_bytes,
            peak_stack_bytes: counts.peak_stack_bytes,
            collections: counts.collections,
            compilations: counts.compilations,
            optimised_functions: counts.optimised_functions,
            copied_functions: counts.copied_functions,
            compile_time: total_time.saturating_sub(counts.run_time),
            run_time: counts.run_time,
            slow_casts: counts.slow_casts,
        }
    }
}
