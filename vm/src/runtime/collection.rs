//! When to collect values, and when to compact coercions.
//!
//! Both happen only at a safepoint, between two operations. There an engine calls [`Runtime::prepare_for`] and
//! [`Runtime::is_collection_due`], and then, if need be, [`Runtime::collect`] with its roots. Wrappers hold coercions,
//! so a compaction always follows a full collection.

use super::Runtime;
use super::counts::Census;
use super::fault::{Limit, Result, limit};
use crate::heap::{Kind, Tracer, Value, WORD};
use crate::optimiser::Operation;

/// Between two compactions, the coercions and their memo tables grow by at least this many entries.
const MIN_ENTRIES_PER_COMPACTION: usize = 32_768;
/// A compaction walks the stack and the heap. To pay for that, the next waits for a new entry for each so many words.
const WORDS_WALKED_PER_ENTRY: usize = 64;

pub(super) struct Schedule {
    /// How many collections there have been, minor or full.
    pub collections: u64,
    /// A compaction is due when there are more coercions and memo entries than this.
    max_coercion_entries: usize,
}

impl Schedule {
    pub fn new(compacts_always: bool) -> Schedule {
        let max_coercion_entries = if compacts_always { 0 } else { MIN_ENTRIES_PER_COMPACTION };
        Schedule { collections: 0, max_coercion_entries }
    }
}

impl Runtime<'_> {
    /// Asks for a full collection if the operation needs one first.
    ///
    /// A large vector must not be refused because of garbage, and a census must count only what is live.
    pub fn prepare_for(&mut self, operation: &Operation, operands: &[Value]) {
        let needs_full_collection = match operation {
            Operation::Vector { .. } => {
                let length = usize::try_from(operands[0].word().as_int());
                length.is_ok_and(|length| self.lacks_room_for_vector(length))
            }
            Operation::Step => self.settings.takes_census,
            _ => false,
        };
        if needs_full_collection {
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

    /// Collects the heap, and then compacts the coercions if that is due.
    ///
    /// # Safety
    /// As for [`crate::heap::Heap::collect`], except that constants stay valid.
    #[allow(unsafe_code)]
    pub unsafe fn collect(&mut self, trace_roots: impl FnOnce(&mut Tracer) -> usize) -> Result<()> {
        self.schedule.collections += 1;
        let compacts = self.is_compaction_due();
        // A stress test alternates between the two kinds of collection.
        let is_forced_full = self.settings.collects_always && self.schedule.collections.is_multiple_of(2);
        if compacts || is_forced_full {
            self.heap.request_full_collection();
        }

        // SAFETY: the caller's promise. The runtime itself holds only constants, and buffers that it clears before use.
        let root_count = unsafe { self.heap.collect(trace_roots)? };

        if compacts {
            self.compact(root_count)?;
        }
        Ok(())
    }

    /// Frees the coercions that nothing holds. A full collection must just have run, so that every wrapper is live.
    fn compact(&mut self, root_count: usize) -> Result<()> {
        let in_wrappers = self.heap.old_objects().filter_map(|object| self.coercers.of_wrapper(object));
        let is_marked = self.coercers.mark(in_wrappers.chain(self.pending.coercers()));
        self.coercers.sweep(&is_marked);

        self.schedule.max_coercion_entries = self.coercers.entries() + self.entries_until_compaction(root_count);

        // The coercions that are live count towards the heap's limit.
        if !self.heap.has_room_for(self.coercers.bytes()) {
            return limit(Limit::Heap);
        }
        Ok(())
    }

    /// How many new entries the next compaction should wait for.
    ///
    /// A compaction costs as much as the entries that it keeps, and the stack and the heap that it walks. Waiting in
    /// proportion to both keeps the total cost linear.
    fn entries_until_compaction(&self, root_count: usize) -> usize {
        if self.settings.compacts_always {
            return 0;
        }
        let words_walked = root_count + self.heap.old_bytes() / WORD;
        MIN_ENTRIES_PER_COMPACTION.max(self.coercers.entries()).max(words_walked / WORDS_WALKED_PER_ENTRY)
    }

    /// Counts what is live. The full collection that [`Runtime::prepare_for`] asked for must just have run.
    pub(super) fn take_census(&mut self) {
        let mut census = Census { containers: 0, bytes: 0 };
        for object in self.heap.old_objects() {
            census.containers += usize::from(object.layout().kind() == Kind::Elements);
            census.bytes += object.bytes();
        }
        self.count(|counts| counts.census.push(census));
    }
}
