//! A memory profile and a cost for each cast, as [`Runner::measure`](crate::Runner::measure) gives them.

use super::counters::Counters;
use super::place::{Place, SourceFile};
use crate::flow::Fate;
use crate::lower::Lowered;
use crate::runtime::{Cost, Counts, LiveBytes};
use castvm_assembler::bytecode::{Cast, Module};
use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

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
    /// The counts that [`Runner::profile`](crate::Runner::profile) would give.
    pub counters: Counters,
    /// The live bytes at the moment when the most was live.
    pub peak: LiveBytes,
    /// How much higher the true peak may be. It is zero for a small run, and at most a twentieth or 1,024 bytes.
    pub error_bytes: usize,
    /// Up to a thousand samples. Each has the number of calls, returns, casts, allocations and accesses so far, and
    /// the live bytes then.
    pub timeline: Vec<(u64, LiveBytes)>,
    /// Every cast of the source, costliest first: by the sum of its counts and the words that it allocated.
    /// A mode that wraps nothing adds each of its shape checks, as a cast from `Dyn` at the place that is checked.
    pub casts: Vec<CastCost>,
}

/// What one cast cost. Where casts are merged, the later one pays for the wrapper, and the inner one for the return.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CastCost {
    /// The cast's label, or `LINE:COLUMN` if it has none.
    pub label: String,
    /// The cast itself if it is written, and its operand if it is inserted.
    pub place: Option<Place>,
    /// The type that the cast is from.
    pub source: String,
    /// The type that the cast is to.
    pub target: String,
    /// How often the cast was applied or deferred.
    pub reached: u64,
    /// How often the cast, or the result side of its wrapper, was composed with a wrapper or with pending casts.
    pub merged: u64,
    /// The wrappers that the cast made, and that those made in turn.
    pub wrappers: u64,
    /// The calls that went through the cast's wrappers.
    pub calls: u64,
    /// The reads that went through the cast's wrappers.
    pub reads: u64,
    /// The writes that went through the cast's wrappers.
    pub writes: u64,
    /// The bytes of the wrappers, copies of tuples and data values, and boxed numbers that the cast and its wrappers made.
    pub bytes: u64,
    /// Whether [`Runner::run`](crate::Runner::run) would erase the cast, and so not pay these costs.
    pub fate: CastFate,
}

/// What erasure makes of a cast, which depends on the mode and on the types of the arguments. Every cast is kept if
/// erasure or merging is off. It displays as `erased`, `partly-erased` or `kept`.
///
/// ```
/// use castvm::{CastFate, Notation, Program};
///
/// let program = Program::compile("(λx. x + 1) 41", Notation::Lambda)?;
/// assert_eq!(program.runner().measure().1.casts[0].fate, CastFate::Erased);
/// assert_eq!(program.runner().erase(false).measure().1.casts[0].fate, CastFate::Kept);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CastFate {
    /// The cast is in none of the code that runs.
    Erased,
    /// The cast's function is copied for the types that it is used at, and only some copies keep the cast.
    PartlyErased,
    /// The cast stays, though its types may be more precise, and the optimiser may still remove it.
    Kept,
}

impl fmt::Display for CastFate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            CastFate::Erased => "erased",
            CastFate::PartlyErased => "partly-erased",
            CastFate::Kept => "kept",
        })
    }
}

impl Measures {
    /// `module` is the program without its arguments, and `lowered` is what ran, if the mode wraps nothing.
    pub(super) fn new(
        counts: Counts,
        fates: &[Fate],
        module: &Module,
        lowered: Option<&Lowered>,
        file: &Arc<SourceFile>,
    ) -> Measures {
        let counters = Counters::of(&counts);
        let Counts { live, costs, .. } = counts;

        // The lists may end early, as they do when the run was rejected.
        let cost_of = |index: usize| costs.all.get(index).copied().unwrap_or_default();
        let fate_of = |index: usize| fates.get(index).copied().unwrap_or(Fate::Kept);
        let mut casts = Vec::new();
        for (index, cast) in module.casts.iter().enumerate() {
            casts.push(CastCost::new(cast, cost_of(index), fate_of(index), module, file));
        }
        if let Some(lowered) = lowered {
            for check in lowered.checks() {
                let cast = lowered.as_written(check);
                let index = check.index();
                casts.push(CastCost::new(&cast, cost_of(index), fate_of(index), lowered.program.module(), file));
            }
        }
        casts.sort_by_key(|cast| (Reverse(cast.weight()), cast.start()));

        let error_bytes = live.bound.saturating_sub(live.peak.total());
        Measures { counters, peak: live.peak, error_bytes, timeline: live.timeline, casts }
    }
}

impl CastCost {
    fn new(cast: &Cast, cost: Cost, fate: Fate, module: &Module, file: &Arc<SourceFile>) -> CastCost {
        CastCost {
            label: file.label_of(cast),
            place: file.place(cast.span),
            source: module.types.brief(cast.source, module.source.notation),
            target: module.types.brief(cast.target, module.source.notation),
            reached: cost.reached,
            merged: cost.merged,
            wrappers: cost.wrappers,
            calls: cost.calls,
            reads: cost.reads,
            writes: cost.writes,
            bytes: cost.bytes,
            fate: match fate {
                Fate::Erased => CastFate::Erased,
                Fate::PartlyErased => CastFate::PartlyErased,
                Fate::Kept => CastFate::Kept,
            },
        }
    }

    /// One number to rank casts by, in which an allocated word weighs as much as an operation.
    fn weight(&self) -> u64 {
        let words = self.bytes / 8;
        self.reached + self.merged + self.wrappers + self.calls + self.reads + self.writes + words
    }

    /// The offset in the source, by which casts of equal weight are ordered.
    fn start(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.range().start)
    }
}
