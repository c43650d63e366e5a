//! Where a run's memory and time go.

use super::event::Counters;
use super::place::{Place, SourceFile};
use crate::runtime::{Cost, Counts, LiveBytes};
use castvm_assembler::bytecode::Module;
use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

/// What one run of the bytecode as it is written holds, and what its casts cost. It is the same in every run.
///
/// ```
/// use castvm::{Notation, Program};
///
/// let program = Program::compile("(repeat (i 0 10) (f : Dyn (lambda ([x : Int]) x)) (begin (f f) f))", Notation::Grift)?;
/// let measures = program.runner().measure().1;
/// assert_eq!((measures.peak.wrappers, measures.error_bytes, measures.casts[0].calls), (24, 0, 1));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measures {
    /// As [`Runner::profile`](crate::Runner::profile) gives them.
    pub counters: Counters,
    /// At the moment when the most was live.
    pub peak: LiveBytes,
    /// How much higher the true peak may be. It is zero for a small run, and at most a twentieth or 1,024 bytes.
    pub error_bytes: usize,
    /// Up to a thousand samples, each after so many calls, returns, casts, allocations and accesses.
    pub timeline: Vec<(u64, LiveBytes)>,
    /// Every cast of the source, costliest first: by the sum of its counts and the words that it allocated.
    pub casts: Vec<CastCost>,
}

/// What one cast cost. Where casts are merged, the later one pays for the wrapper, and the inner one for the return.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CastCost {
    /// Its label, or `LINE:COLUMN` if it has none.
    pub label: String,
    /// The cast itself if it is written, and its operand if it is inserted.
    pub place: Option<Place>,
    /// The type that it casts from.
    pub source: String,
    /// The type that it casts to.
    pub target: String,
    /// How often it was applied or deferred.
    pub reached: u64,
    /// How often it, or the result side of its wrapper, was composed with a wrapper or with pending casts.
    pub merged: u64,
    /// The wrappers that it made, and that those made in turn.
    pub wrappers: u64,
    /// The calls that went through them.
    pub calls: u64,
    /// The reads that went through them.
    pub reads: u64,
    /// The writes that went through them.
    pub writes: u64,
    /// For the wrappers, copies of tuples and boxed numbers that it and its wrappers made.
    pub bytes: u64,
}

/// What a run at full speed took.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Usage {
    /// The most that the nursery and the old generation took together, garbage included.
    pub peak_heap_bytes: usize,
    /// Frames and pending casts. It is too high by at most a sixteenth, and a kilobyte or two.
    pub peak_stack_bytes: usize,
    /// Of the nursery or of the whole heap.
    pub collections: u64,
    /// The functions, loops and kinds of wrapper that got native code.
    pub compilations: u64,
    /// The functions that were optimised: those with a loop, and those that were called often.
    pub optimised_functions: u64,
    /// The rest: erasing, optimising and making native code.
    pub compile_time: Duration,
    /// Running the program's code.
    pub run_time: Duration,
}

impl Usage {
    pub(super) fn new(counts: Counts, time: Duration) -> Usage {
        let Counts { peak_heap_bytes, peak_stack_bytes, collections, compilations, run_time, .. } = counts;
        Usage {
            peak_heap_bytes,
            peak_stack_bytes,
            collections,
            compilations,
            optimised_functions: counts.optimised_functions,
            compile_time: time.saturating_sub(run_time),
            run_time,
        }
    }
}

impl Measures {
    pub(super) fn new(counts: Counts, module: &Module, file: &Arc<SourceFile>) -> Measures {
        let (counters, Counts { live, costs, .. }) = (Counters::of(&counts), counts);
        let mut casts: Vec<_> =
            module.casts.iter().zip(costs.all.into_iter().chain(std::iter::repeat(Cost::default()))).collect();
        casts.sort_by_key(|(cast, it)| {
            (
                Reverse(it.reached + it.merged + it.wrappers + it.calls + it.reads + it.writes + it.bytes / 8),
                cast.span.start,
            )
        });
        let casts = casts.into_iter().map(|(cast, Cost { reached, merged, wrappers, calls, reads, writes, bytes })| {
            let [source, target] = [cast.source, cast.target].map(|ty| module.types.brief(ty, module.source.notation));
            let (label, place) = (file.label_of(cast), file.place(cast.span));
            CastCost { label, place, source, target, reached, merged, wrappers, calls, reads, writes, bytes }
        });
        let error_bytes = live.bound.saturating_sub(live.peak.total());
        Measures { counters, peak: live.peak, error_bytes, timeline: live.timeline, casts: casts.collect() }
    }
}
