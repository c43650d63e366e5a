//! Cheney's copying collection, which needs no recursion: the copies are the work list.

use super::generations::{Heap, Nursery};
use super::layout::Kind;
use super::memory::{Allocation, Exhausted, Result};
use super::raw::{Cell, RawObject};
use super::space::LargeObjects;
use super::word::{Repr, Word};

pub struct Tracer<'h, 'r> {
    heap: &'h mut Heap<'r>,
    /// Old objects move too.
    is_full: bool,
    /// With no memory left to copy into, tracing goes on harmlessly and the run then ends.
    fault: Option<Exhausted>,
}

impl Heap<'_> {
    /// Gives how many places were looked at for roots. `trace_roots` says how many it looked at.
    ///
    /// # Safety
    /// `trace_roots` must trace each root exactly once. No other value may be used afterwards, and none at all if
    /// the collection fails.
    pub unsafe fn collect(&mut self, trace_roots: impl FnOnce(&mut Tracer) -> usize) -> Result<usize> {
        self.peak_bytes = self.peak_bytes();
        let is_full = std::mem::take(&mut self.wants_full_collection) || self.is_due_for_full_collection();
        if is_full {
            self.old.condemn()?;
            self.unscanned = self.old.start();
            self.unscanned_large.clear();
            self.remembered.clear();
        }
        self.forget_untagged_cells();
        let old_bytes = self.old.bytes();
        let mut tracer = Tracer { heap: self, is_full, fault: None };
        let root_count = trace_roots(&mut tracer) + tracer.heap.global_reprs.len();
        // SAFETY: the caller's promise.
        unsafe { tracer.finish()? };
        if is_full {
            self.large.sweep();
            self.survivors = (self.old.bytes(), self.large.bytes());
            self.old.release(2 * self.old.bytes() + 1);
            if self.old_bytes() > self.max_bytes {
                return Err(Exhausted::HeapLimit);
            }
        }
        let survivors = (!is_full).then(|| self.old.bytes() - old_bytes);
        let wanted = self.sizing.next_size(self.nursery.next - self.nursery.start, survivors, root_count);
        self.reset_nursery(wanted).map(|()| root_count)
    }

    fn forget_untagged_cells(&mut self) {
        let mut untagged = std::mem::take(&mut self.untagged);
        untagged.sort_unstable_by_key(|object| object.start);
        self.remembered.retain(|Cell(address)| {
            !untagged
                .get(untagged.partition_point(|object| object.end <= *address))
                .is_some_and(|object| object.contains(address))
        });
    }

    fn reset_nursery(&mut self, wanted: usize) -> Result<()> {
        if wanted > self.nursery.bytes || wanted * 4 < self.nursery.bytes {
            self.nursery_memory = Allocation::new(wanted)?;
        } else {
            self.nursery_memory.poison(self.nursery.next);
        }
        self.nursery = Nursery::in_memory(&self.nursery_memory);
        Ok(())
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "all of it rests on the contract of `Heap::collect`")]
impl Tracer<'_, '_> {
    /// Keeps what the cell's tagged word points to, and updates the cell if that moves.
    ///
    /// # Safety
    /// The cell must hold a valid tagged word, or zero.
    #[inline(always)]
    pub unsafe fn trace(&mut self, cell: Cell) {
        let value = cell.get();
        if self.must_keep(value) {
            cell.set(self.keep(RawObject(value)));
        }
    }

    /// The same for a word that is not in the VM's own memory.
    ///
    /// # Safety
    /// It must be a valid tagged word.
    pub unsafe fn trace_word(&mut self, word: &mut Word) {
        if self.must_keep(*word) {
            *word = self.keep(RawObject(*word));
        }
    }

    #[inline(always)]
    fn must_keep(&self, value: Word) -> bool {
        self.heap.is_young(value) || (self.is_full && value.is_pointer() && value != Word(0))
    }

    #[inline(always)]
    unsafe fn keep(&mut self, object: RawObject) -> Word {
        if let Some(moved) = object.forwarded() {
            return moved;
        }
        let words = object.words();
        if Heap::is_large(words) {
            if !LargeObjects::mark(object, true) {
                self.heap.unscanned_large.push(object);
            }
        } else if object.layout().kind() != Kind::Static {
            match self.heap.old.allocate(words) {
                Ok(address) => return object.move_to(address, words),
                Err(fault) => self.fault = Some(fault),
            }
        }
        object.0
    }

    unsafe fn finish(mut self) -> Result<()> {
        for index in 0..self.heap.global_reprs.len() {
            if self.heap.global_reprs[index] == Repr::Tagged {
                self.trace(self.heap.global_cell(index));
            }
        }
        while let Some(cell) = self.heap.remembered.pop() {
            self.trace(cell);
        }
        let mut walk = self.heap.unscanned;
        while self.fault.is_none()
            && let Some(object) = self.heap.old.advance(&mut walk).or_else(|| self.heap.unscanned_large.pop())
        {
            self.scan(object);
        }
        self.heap.unscanned = walk;
        self.fault.map_or(Ok(()), Err)
    }

    #[inline(always)]
    unsafe fn scan(&mut self, object: RawObject) {
        let layout = object.layout();
        if layout.kind() != Kind::Elements {
            for (field, &repr) in layout.fields().iter().enumerate() {
                if repr == Repr::Tagged {
                    self.trace(object.cell(1 + field));
                }
            }
        } else if layout.fields()[0] == Repr::Tagged {
            (RawObject::PREFIX..object.words()).for_each(|index| self.trace(object.cell(index)));
        }
    }
}
