//! Cheney's copying collection, which needs no recursion: the copies are the work list.

use super::space::LargeObjects;
use super::{Cell, Heap, Kind, Object};
use crate::api::outcome::LimitKind;
use crate::heap::memory::{Block, WORD};
use crate::heap::word::{Repr, Word};
use crate::runtime::fault::{Fault, Result, limit};

const MAX_NURSERY_BYTES: usize = 256 << 20;

pub struct Tracer<'h> {
    heap: &'h mut Heap,
    /// Old objects move too.
    is_full: bool,
    /// With no memory left to copy into, tracing goes on harmlessly and the run then ends.
    fault: Option<Box<Fault>>,
}

impl Heap {
    /// `roots` must trace every root exactly once, and say how many places it looked at.
    pub fn collect(&mut self, must_be_full: bool, roots: impl FnOnce(&mut Tracer) -> usize) -> Result<()> {
        let is_full = must_be_full || self.is_due_for_full_collection();
        if is_full {
            self.old.condemn()?;
            self.unscanned = self.old.start();
            self.unscanned_large.clear();
            self.remembered.clear();
        }
        let mut tracer = Tracer { heap: self, is_full, fault: None };
        let root_count = roots(&mut tracer);
        tracer.finish()?;
        if is_full {
            self.large.sweep();
            self.survivors = (self.old.bytes(), self.large.bytes());
            self.old.release(2 * self.old.bytes() + 1);
            if self.old_bytes() > self.max_bytes {
                return limit(LimitKind::Heap);
            }
        }
        self.reset_nursery(root_count)
    }

    /// Every collection looks at all roots, so under deep recursion the nursery grows to keep the total linear.
    fn reset_nursery(&mut self, root_count: usize) -> Result<()> {
        let wanted =
            (root_count * 2 * WORD).next_power_of_two().min(MAX_NURSERY_BYTES).min(self.max_bytes / WORD * WORD);
        let wanted = if wanted > super::NURSERY_BYTES { wanted } else { self.min_nursery_bytes };
        if wanted > self.nursery.bytes() || wanted * 4 < self.nursery.bytes() {
            self.nursery = Block::new(wanted)?;
        } else {
            self.nursery.poison(self.next);
        }
        (self.next, self.end) = (self.nursery.start(), self.nursery.end());
        Ok(())
    }
}

impl Tracer<'_> {
    /// Keeps what the cell's tagged word points to, and updates the cell if that moves.
    #[inline(always)]
    pub fn trace(&mut self, cell: Cell) {
        let value = cell.get();
        if self.heap.is_young(value) || (self.is_full && value.is_pointer() && value != Word(0)) {
            cell.set(self.keep(Object(value)));
        }
    }

    #[inline(always)]
    fn keep(&mut self, object: Object) -> Word {
        if let Some(moved) = object.forwarded() {
            return moved;
        }
        let words = object.words();
        if Heap::is_large(words) {
            if LargeObjects::mark(object) {
                self.heap.unscanned_large.push(object);
            }
        } else if object.header().kind != Kind::Static {
            match self.heap.old.allocate(words) {
                Ok(address) => return object.move_to(address, words),
                Err(fault) => self.fault = Some(fault),
            }
        }
        object.0
    }

    fn finish(mut self) -> Result<()> {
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
    fn scan(&mut self, object: Object) {
        let layout = object.header();
        if layout.kind != Kind::Elements {
            for (field, &repr) in layout.fields().iter().enumerate() {
                if repr == Repr::Tagged {
                    self.trace(object.cell(1 + field));
                }
            }
        } else if layout.element.repr == Repr::Tagged {
            (Object::PREFIX..object.words()).for_each(|index| self.trace(object.cell(index)));
        }
    }
}
