//! The bytes that a run really holds, from full collections.
//!
//! Between samples, what has been allocated bounds what can have become live. So a sample is needed only when that
//! bound passes the peak. Once samples have cost enough, the bound may pass it by a margin, which keeps the work linear.

use super::Runtime;
use crate::heap::Kind;
use castvm_assembler::types::Constructor;

/// In bytes looked at. A sample counts for some even if nothing is live.
const EXACT_WORK: usize = 200 << 20;
const WORK_OF_A_SAMPLE: usize = 2000;
/// The margin is this fraction of the peak, but no less than the bytes.
const MARGIN_DIVISOR: usize = 20;
const LEAST_MARGIN: usize = 1024;
/// The timeline gets a sample each time that the run has become longer by this fraction.
const TIMELINE_DIVISOR: u64 = 100;
const MAX_TIMELINE: usize = 1000;

/// The bytes that a run holds at one moment, by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LiveBytes {
    /// Return addresses and slots.
    pub frames: usize,
    /// The casts that wait for results, with their checkpoints.
    pub pending_casts: usize,
    /// Of functions, boxes and vectors.
    pub wrappers: usize,
    /// Of the functions that capture something.
    pub closures: usize,
    /// Tuples, boxes, vectors, and the numbers that are too large for a `Dyn`.
    pub other_values: usize,
    /// Those that have been made, less any that a compaction has found unreachable.
    pub coercions: usize,
}

impl LiveBytes {
    /// All kinds together.
    pub fn total(&self) -> usize {
        self.frames + self.pending_casts + self.coercions + self.in_heap()
    }

    fn in_heap(&self) -> usize {
        self.wrappers + self.closures + self.other_values
    }
}

#[derive(Clone, Default)]
pub struct LiveMeter {
    pub peak: LiveBytes,
    /// The most that can have been live at a moment with no sample.
    pub bound: usize,
    pub timeline: Vec<(u64, LiveBytes)>,
    last: LiveBytes,
    allocated_at_last: u64,
    next_for_timeline: u64,
    work: usize,
}

impl LiveMeter {
    fn record(&mut self, moment: u64, sample: LiveBytes, allocated: u64) {
        (self.last, self.allocated_at_last) = (sample, allocated);
        self.next_for_timeline = moment + 1 + moment / TIMELINE_DIVISOR;
        self.work = self.work.saturating_add(WORK_OF_A_SAMPLE + sample.total());
        self.peak = std::cmp::max_by_key(sample, self.peak, LiveBytes::total);
        self.timeline.push((moment, sample));
        if self.timeline.len() > MAX_TIMELINE {
            let stretch = |&(at, _): &(u64, _)| at / (1 + 2 * moment / MAX_TIMELINE as u64);
            let stretches = self.timeline.chunk_by(|left, right| stretch(left) == stretch(right));
            self.timeline =
                stretches.filter_map(|it| it.iter().copied().max_by_key(|(_, live)| live.total())).collect();
        }
    }
}

impl Runtime<'_> {
    fn outside_heap(&self, frames: usize) -> LiveBytes {
        LiveBytes {
            frames,
            pending_casts: self.pending.bytes(),
            coercions: self.algebra().node_bytes(),
            ..LiveBytes::default()
        }
    }

    /// If so, this asks for a full collection, which [`Runtime::take_sample`] must follow.
    pub fn wants_sample(&mut self, frame_bytes: usize) -> bool {
        let (outside, allocated) = (self.outside_heap(frame_bytes).total(), self.heap.allocated_bytes());
        let Some(counts) = self.counts() else { return false };
        let (peak, meter) = (counts.live.peak.total(), &mut counts.live);
        let bound = outside + meter.last.in_heap() + (allocated - meter.allocated_at_last) as usize;
        let margin = if meter.work < EXACT_WORK { 0 } else { (peak / MARGIN_DIVISOR).max(LEAST_MARGIN) };
        // While little is live, a sample is cheap enough to take whenever frames or coercions may have raised the peak.
        let has_risen = peak < LEAST_MARGIN * MARGIN_DIVISOR && outside + meter.last.in_heap() > peak;
        if bound <= peak + margin && !has_risen && counts.moments < meter.next_for_timeline {
            meter.bound = meter.bound.max(bound);
            return false;
        }
        self.heap.request_full_collection();
        true
    }

    pub fn take_sample(&mut self, frame_bytes: usize) {
        let (mut sample, allocated) = (self.outside_heap(frame_bytes), self.heap.allocated_bytes());
        for object in self.heap.old_objects() {
            *match (object.layout().kind(), object.layout().describe().constructor) {
                (Kind::Wrapper, _) => &mut sample.wrappers,
                (_, Constructor::Function) => &mut sample.closures,
                _ => &mut sample.other_values,
            } += object.bytes();
        }
        self.count(|counts| counts.live.record(counts.moments, sample, allocated));
    }
}
