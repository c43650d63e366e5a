//! The write barrier and its remembered set: the cells of old objects that may point into the nursery.
//!
//! A minor collection treats the remembered cells as roots. Only boxes and vectors are changed after they are made, so
//! only stores of elements pass the barrier. The set lists single cells, and not cards or whole objects, so a store
//! into a long vector costs the collector one word.

use super::generations::Heap;
use super::raw::Cell;
use super::value::Object;
use super::word::Word;

impl Heap<'_> {
    /// Whether the cell must be remembered before this tagged word is stored in it.
    ///
    /// # Safety
    /// The cell must be an element of a live object.
    #[inline(always)]
    pub unsafe fn needs_barrier(&self, cell: Cell, value: Word) -> bool {
        // An old cell that already points into the nursery is remembered, or is in a grey object.
        // SAFETY: the caller's promise.
        self.is_young(value) && !self.nursery.contains(cell.0) && !self.is_young(unsafe { cell.get() })
    }

    /// Adds a cell to the remembered set.
    ///
    /// # Safety
    /// The cell must be a tagged element of a live object.
    pub unsafe fn remember(&mut self, cell: Cell) {
        // A loop that allocates nothing never collects, yet can store into one cell for ever. So duplicates are dropped
        // before the list grows. Leaving it at most half full keeps the sorting rare.
        if self.remembered.len() == self.remembered.capacity() {
            self.remembered.sort_unstable();
            self.remembered.dedup();
            self.remembered.reserve(self.remembered.len());
        }
        self.remembered.push(cell);
    }

    /// Notes that a container is about to hold typed numbers, which the collector must not take for pointers.
    ///
    /// Some of its cells may be remembered. Searching for them at each change of type would be quadratic, so
    /// [`Heap::forget_untagged_cells`] removes them all in one pass.
    pub(super) fn note_untagged(&mut self, container: Object) {
        if self.remembered.is_empty() || self.is_young(container.word()) {
            return;
        }
        let start = container.word().as_address();
        self.untagged.push(start..start + container.bytes());
    }

    /// Drops the remembered cells that have come to hold typed numbers, so that every cell in the set is safe to trace.
    pub(super) fn forget_untagged_cells(&mut self) {
        let mut containers = std::mem::take(&mut self.untagged);
        containers.sort_unstable_by_key(|container| container.start);

        self.remembered.retain(|Cell(address)| {
            let nearest = containers.partition_point(|container| container.end <= *address);
            let is_untagged = containers.get(nearest).is_some_and(|container| container.contains(address));
            !is_untagged
        });
    }
}
