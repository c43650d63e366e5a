//! When to collect values and compact coercions.

use super::Runtime;
use super::fault::{Limit, Result, limit};
use super::observation::Census;
use crate::heap::{Kind, Tracer, Value, WORD};
use crate::optimiser::Operation;

/// The coercion arena is compacted when it and its memo tables have grown by this many entries, or have doubled.
const COMPACTION_INTERVAL: usize = 32_768;

pub(super) struct Schedule {
    pub collections: u64,
    max_coercion_entries: usize,
}

impl Schedule {
    pub fn new(compacts_always: bool) -> Schedule {
        Schedule { collections: 0, max_coercion_entries: if compacts_always { 0 } else { COMPACTION_INTERVAL } }
    }
}

impl Runtime<'_> {
    /// Asks for a full collection if the operation needs one first.
    pub fn prepare_for(&mut self, operation: &Operation, operands: &[Value]) {
        let needs_one = match operation {
            Operation::Vector { .. } => {
                usize::try_from(operands[0].word().as_int()).is_ok_and(|length| self.lacks_room_for_vector(length))
            }
            Operation::Step => self.settings.takes_census,
            _ => false,
        };
        if needs_one {
            self.heap.request_full_collection();
        }
    }

    #[inline]
    pub fn is_collection_due(&self) -> bool {
        self.heap.wants_collection()
            || self.is_compaction_due()
            || (self.settings.collects_always && self.heap.has_young_objects())
    }

    #[inline]
    fn is_compaction_due(&self) -> bool {
        self.coercers.entries() > self.schedule.max_coercion_entries
    }

    /// # Safety
    /// As for [`crate::heap::Heap::collect`]. Constants stay valid.
    #[allow(unsafe_code)]
    pub unsafe fn collect(&mut self, trace_roots: impl FnOnce(&mut Tracer) -> usize) -> Result<()> {
        let compacts = self.is_compaction_due();
        self.schedule.collections += 1;
        if compacts || (self.settings.collects_always && self.schedule.collections.is_multiple_of(2)) {
            self.heap.request_full_collection();
        }
        // SAFETY: the caller's promise. The runtime itself holds only constants, and scratch that it clears before use.
        let root_count = unsafe { self.heap.collect(trace_roots)? };
        if compacts { self.compact(root_count) } else { Ok(()) }
    }

    /// Follows a full collection, which leaves only the wrappers that are live.
    fn compact(&mut self, root_count: usize) -> Result<()> {
        let wrappers = self.heap.old_objects().filter_map(|object| self.coercers.of_wrapper(object));
        let is_reached = self.coercers.reachable(wrappers.chain(self.pending.all()));
        self.coercers.compact(&is_reached);
        // Compaction walks the stack and the heap, so it must be rare when they are large.
        let (walked, entries) = (root_count + self.heap.old_bytes() / WORD, self.coercers.entries());
        let interval =
            if self.settings.compacts_always { 0 } else { COMPACTION_INTERVAL.max(entries).max(walked / 64) };
        self.schedule.max_coercion_entries = entries + interval;
        if self.heap.has_room_for(self.coercers.bytes()) { Ok(()) } else { limit(Limit::Heap) }
    }

    /// Follows the full collection that [`Runtime::prepare_for`] asked for.
    pub(super) fn take_census(&mut self) {
        let containers = self.heap.old_objects().filter(|object| object.layout().kind() == Kind::Elements).count();
        let bytes = self.heap.old_objects().map(|object| object.bytes()).sum();
        self.count(|counts| counts.census.push(Census { containers, bytes }));
    }
}
