//! A heap profiler: finds the peak of the bytes that a run really holds, and their timeline.
//!
//! A *sample* is a full collection between two operations, and a count of what it kept. That is exact but slow, so most
//! moments get none. What was live at the last sample, plus what has been allocated since, is an upper bound on what is
//! live now, and a sample is needed only when that bound passes the peak.
//!
//! A heap that keeps growing would still be sampled at every allocation, which is quadratic. So once the samples have
//! cost enough, the bound may pass the peak by a margin. The highest such bound is reported beside the peak.

use super::Runtime;
use crate::heap::{Kind, Object};
use castvm_assembler::types::Constructor;

/// The peak is exact until the samples have looked at this many bytes in all.
const EXACT_WORK_BYTES: usize = 200 << 20;
/// A sample costs some time even if nothing is live, so it counts as this many bytes more.
const SAMPLE_OVERHEAD_BYTES: usize = 2000;

/// The margin is this fraction of the peak, and at least [`MIN_MARGIN_BYTES`].
const MARGIN_DIVISOR: usize = 20;
const MIN_MARGIN_BYTES: usize = 1024;

/// The timeline gets a sample each time that the run has become longer by this fraction.
const TIMELINE_DIVISOR: u64 = 100;
/// A timeline with more samples than this is thinned to about half.
const MAX_TIMELINE_SAMPLES: usize = 1000;

/// The bytes that a run holds at one moment, by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LiveBytes {
    /// Return addresses and slots.
    pub frames: usize,
    /// The casts that wait for results, with their checkpoints.
    pub pending_casts: usize,
    /// The wrappers of functions, boxes and vectors.
    pub wrappers: usize,
    /// The closures of the functions that capture something.
    pub closures: usize,
    /// Tuples, boxes, vectors, and the numbers that are too large for a `Dyn`.
    pub other_values: usize,
    /// Lists and other data values. A constructor with no fields takes nothing.
    pub data: usize,
    /// The strings that the run has made. Literals take nothing.
    pub strings: usize,
    /// The coercions that have been made, less any that a compaction has found unreachable.
    pub coercions: usize,
}

impl LiveBytes {
    /// All kinds together.
    pub fn total(&self) -> usize {
        self.frames + self.pending_casts + self.coercions + self.in_heap()
    }

    fn in_heap(&self) -> usize {
        self.wrappers + self.closures + self.other_values + self.data + self.strings
    }

    fn add_object(&mut self, object: Object) {
        let layout = object.layout();
        let bytes_of_kind = match layout.describe().constructor {
            _ if layout.kind() == Kind::Wrapper => &mut self.wrappers,
            Constructor::Function => &mut self.closures,
            Constructor::Data(_) => &mut self.data,
            Constructor::Atom if layout.char_width().is_some() => &mut self.strings,
            Constructor::Atom
            | Constructor::Tuple
            | Constructor::Ref
            | Constructor::Vect
            | Constructor::MRef
            | Constructor::MVect => &mut self.other_values,
            Constructor::Parameter(_) => unreachable!("no value has an open type"),
        };
        *bytes_of_kind += object.bytes();
    }
}

/// The samples so far, and what decides when the next is due.
#[derive(Clone, Default)]
pub struct LiveMeter {
    /// The largest sample.
    pub peak: LiveBytes,
    /// The most that can have been live at a moment with no sample.
    pub bound: usize,
    /// Some of the samples, in order, each with its moment.
    pub timeline: Vec<(u64, LiveBytes)>,
    last_sample: LiveBytes,
    /// The heap's count of allocated bytes at the last sample.
    allocated_at_last_sample: u64,
    /// The moment at which the timeline needs its next sample.
    next_timeline_moment: u64,
    /// What all the samples have cost.
    work_bytes: usize,
}

impl LiveMeter {
    /// Says whether this moment needs a sample. If it does not, it counts towards [`LiveMeter::bound`].
    ///
    /// `outside_heap` is the bytes of frames, pending casts and coercions, which are known exactly.
    fn needs_sample(&mut self, moment: u64, outside_heap: usize, allocated: u64) -> bool {
        let peak = self.peak.total();
        let without_new_objects = outside_heap + self.last_sample.in_heap();
        let upper_bound = without_new_objects + (allocated - self.allocated_at_last_sample) as usize;

        let may_pass_margin = upper_bound > peak + self.margin();
        // While little is live, a sample is cheap enough to take whenever frames or coercions may have raised the peak.
        let small_peak_may_rise = peak < MIN_MARGIN_BYTES * MARGIN_DIVISOR && without_new_objects > peak;
        if may_pass_margin || small_peak_may_rise || moment >= self.next_timeline_moment {
            return true;
        }

        self.bound = self.bound.max(upper_bound);
        false
    }

    /// How far the upper bound may pass the peak with no sample.
    fn margin(&self) -> usize {
        if self.work_bytes < EXACT_WORK_BYTES {
            return 0;
        }
        (self.peak.total() / MARGIN_DIVISOR).max(MIN_MARGIN_BYTES)
    }

    fn record(&mut self, moment: u64, sample: LiveBytes, allocated: u64) {
        self.last_sample = sample;
        self.allocated_at_last_sample = allocated;
        self.work_bytes = self.work_bytes.saturating_add(SAMPLE_OVERHEAD_BYTES + sample.total());
        if sample.total() > self.peak.total() {
            self.peak = sample;
        }

        self.next_timeline_moment = moment + 1 + moment / TIMELINE_DIVISOR;
        self.timeline.push((moment, sample));
        if self.timeline.len() > MAX_TIMELINE_SAMPLES {
            self.thin_timeline(moment);
        }
    }

    /// Divides the run so far into equal intervals, and keeps the largest sample of each, so that no spike is lost.
    fn thin_timeline(&mut self, now: u64) {
        let interval_length = 1 + 2 * now / MAX_TIMELINE_SAMPLES as u64;
        let intervals =
            self.timeline.chunk_by(|(left, _), (right, _)| left / interval_length == right / interval_length);
        let largest = intervals.filter_map(|samples| samples.iter().max_by_key(|(_, live)| live.total()));
        self.timeline = largest.copied().collect();
    }
}

impl Runtime<'_> {
    fn live_outside_heap(&self, frame_bytes: usize) -> LiveBytes {
        LiveBytes {
            frames: frame_bytes,
            pending_casts: self.pending.bytes(),
            coercions: self.algebra().node_bytes(),
            ..LiveBytes::default()
        }
    }

    /// Whether a sample is due. If so, this asks for a full collection, which [`Runtime::take_sample`] must follow.
    pub fn wants_sample(&mut self, frame_bytes: usize) -> bool {
        let outside_heap = self.live_outside_heap(frame_bytes).total();
        let allocated = self.heap.allocated_bytes();
        let Some(counts) = self.counts() else { return false };

        let is_due = counts.live.needs_sample(counts.moments, outside_heap, allocated);
        if is_due {
            self.heap.request_full_collection();
        }
        is_due
    }

    /// Records what is live. A full collection must just have run.
    pub fn take_sample(&mut self, frame_bytes: usize) {
        let mut sample = self.live_outside_heap(frame_bytes);
        for object in self.heap.old_objects() {
            sample.add_object(object);
        }

        let allocated = self.heap.allocated_bytes();
        self.count(|counts| counts.live.record(counts.moments, sample, allocated));
    }
}
