//! A collection: Cheney's copying algorithm, for the nursery alone (*minor*) or for the whole heap (*full*).
//!
//! Survivors are copied to the end of the old space, and the copies are themselves the work list, so nothing recurses.
//! In the usual three colours:
//!
//! - a *white* object has not been reached;
//! - a *grey* object has been reached, but its fields may still point to where objects used to be. The grey objects
//!   are the old ones from `Heap::unscanned` onwards, and the large ones in `Heap::unscanned_large`;
//! - a *black* object has been scanned, and points only to objects that will not move again in this collection.
//!
//! Between collections, **every pointer into the nursery is in a root, a global, a young object, a grey object or a
//! remembered cell.** Allocation keeps this invariant because an object that is born old is born grey, and the write
//! barrier keeps it for stores. A collection ends with no grey object and an empty nursery, which restores it.

use super::generations::{Heap, Nursery, OldBytes};
use super::large::LargeObjects;
use super::layout::{Kind, Outline};
use super::memory::{Allocation, Exhausted, Result, WORD};
use super::raw::{Cell, RawObject};
use super::space::{Cursor, Room};
use super::word::{Repr, Word};

/// The nursery's memory is replaced by less only when it is this many times too large, so that it is seldom replaced.
const NURSERY_SLACK: usize = 4;

/// A collection in progress. An engine hands it each root, by [`Tracer::trace`].
pub struct Tracer<'h, 'r> {
    heap: &'h mut Heap<'r>,
    collected: Collected,
    /// Set when no memory is left to copy into. Tracing then goes on harmlessly, and the run ends afterwards.
    fault: Option<Exhausted>,
}

/// The addresses of the objects that are being collected: the nursery's or, in a full collection, all but null.
#[derive(Clone, Copy)]
struct Collected {
    start: usize,
    bytes: usize,
}

impl Collected {
    const EVERYTHING: Collected = Collected { start: WORD, bytes: usize::MAX - WORD };

    #[inline(always)]
    fn contains(self, value: Word) -> bool {
        value.as_address().wrapping_sub(self.start) < self.bytes && value.is_pointer()
    }
}

impl Heap<'_> {
    /// Runs a collection, which is a full one if that was requested or is due.
    ///
    /// `trace_roots` returns how many places it looked at. The result is that number plus the globals: the part of a
    /// collection's cost that does not depend on what survives.
    ///
    /// # Safety
    /// `trace_roots` must trace each root exactly once. No other value may be used afterwards, and none at all if
    /// the collection fails.
    pub unsafe fn collect(&mut self, trace_roots: impl FnOnce(&mut Tracer) -> usize) -> Result<usize> {
        self.peak_bytes = self.peak_bytes();
        let is_full = std::mem::take(&mut self.wants_full_collection) || self.is_due_for_full_collection();
        if is_full {
            self.whiten_old_generation()?;
        }
        self.forget_untagged_cells();

        let old_bytes_before = self.old.bytes();
        let global_count = self.global_reprs.len();
        let young = Collected { start: self.nursery.start, bytes: self.nursery.bytes };
        let collected = if is_full { Collected::EVERYTHING } else { young };
        let mut tracer = Tracer { heap: self, collected, fault: None };
        let root_count = trace_roots(&mut tracer) + global_count;

        // SAFETY: the caller has traced the roots. Once the scan ends, every live object that moves has left its new
        // address in its old header, and the memory that holds those headers is not yet freed.
        unsafe {
            tracer.trace_globals();
            tracer.trace_remembered_set();
            tracer.scan_grey_objects()?;
            if is_full {
                self.wrapper_makers.follow_full_collection();
                self.part_origins.follow_full_collection();
            } else {
                self.wrapper_makers.follow_minor_collection();
                self.part_origins.follow_minor_collection();
            }
        }

        if is_full {
            self.free_white_objects()?;
        } else {
            let survived = self.old.bytes() - old_bytes_before;
            self.sizing.note_minor_collection(self.nursery.used_bytes(), survived, root_count);
        }
        let nursery_bytes = self.sizing.next_size(root_count);
        self.reset_nursery(nursery_bytes)?;
        Ok(root_count)
    }

    /// Starts a full collection, by making the old space's chunks the from-space.
    ///
    /// Every object is now white, so nothing is grey. The remembered set is dropped as well: each live object will be
    /// scanned anyway, and a cell of a dead one must keep nothing alive.
    fn whiten_old_generation(&mut self) -> Result<()> {
        self.old.flip()?;
        self.unscanned = self.old.start();
        self.unscanned_large.clear();
        self.remembered.clear();
        Ok(())
    }

    /// Ends a full collection, by freeing the from-space and the large objects that are not marked.
    ///
    /// The scan has left every reachable object black, and black objects point only to black ones, so nothing points
    /// into what is freed. What remains is exactly the live data, so this is where the heap's limit is enforced.
    fn free_white_objects(&mut self) -> Result<()> {
        self.large.sweep();
        self.survivors = OldBytes { small: self.old.bytes(), large: self.large.bytes() };

        // The old space will double before the next full collection, so that many chunks are worth keeping.
        self.old.release_from_space(2 * self.old.bytes() + 1);

        if self.old_bytes() > self.max_bytes {
            return Err(Exhausted::HeapLimit);
        }
        Ok(())
    }

    /// Empties the nursery, and gives it at least `wanted_bytes`.
    ///
    /// Every survivor has been promoted, so nothing points into the nursery, and the invariant holds with an empty
    /// remembered set. Restoring the nursery's end also withdraws the request for a collection.
    fn reset_nursery(&mut self, wanted_bytes: usize) -> Result<()> {
        if wanted_bytes > self.nursery.bytes || wanted_bytes * NURSERY_SLACK < self.nursery.bytes {
            self.nursery_memory = Allocation::new(wanted_bytes)?;
        } else {
            self.nursery_memory.poison(self.nursery.next);
        }
        self.nursery = Nursery::in_memory(&self.nursery_memory);
        Ok(())
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "all of it rests on the contract of `Heap::collect`")]
impl Tracer<'_, '_> {
    /// Keeps alive what the cell points to, and updates the cell if that object moves.
    ///
    /// A root must be traced only once, since a full collection would take the first copy for an old object, and copy
    /// it again.
    ///
    /// # Safety
    /// The cell must hold a valid tagged word, or [`Word::NULL`].
    #[inline(always)]
    pub unsafe fn trace(&mut self, cell: Cell) {
        if let Some(moved) = self.relocate(cell.get()) {
            cell.set(moved);
        }
    }

    /// Keeps alive what the word points to, and gives the word that must replace it. Gives `None` if the word points to
    /// nothing that is being collected. This serves for a root in a Rust variable, which no [`Cell`] can address.
    ///
    /// # Safety
    /// The word must be a valid tagged word, or [`Word::NULL`].
    #[inline(always)]
    pub unsafe fn relocate(&mut self, value: Word) -> Option<Word> {
        if !self.collected.contains(value) {
            return None;
        }
        let object = RawObject(value);
        Some(evacuate_at_once(object, &mut self.heap.old.room).unwrap_or_else(|| self.evacuate(object)))
    }

    /// Does the cases that [`evacuate_at_once`] leaves, so the object is in the heap and has not been copied.
    #[inline(never)]
    unsafe fn evacuate(&mut self, object: RawObject) -> Word {
        let words = object.words();
        if Heap::is_large(words) {
            let is_newly_marked = LargeObjects::mark(object);
            if is_newly_marked {
                self.heap.unscanned_large.push(object);
            }
        } else {
            match self.heap.old.allocate(words) {
                Ok(address) => return object.move_to(address, words * WORD),
                Err(fault) => self.fault = Some(fault),
            }
        }
        object.0
    }

    /// Traces the globals. They are roots of every collection, so a store into a global needs no barrier.
    unsafe fn trace_globals(&mut self) {
        for index in 0..self.heap.global_reprs.len() {
            if self.heap.global_reprs[index] == Repr::Tagged {
                self.trace(self.heap.global_cell(index));
            }
        }
    }

    /// Traces and empties the remembered set.
    ///
    /// A minor collection takes the old objects for black. The remembered cells are the only places where that is
    /// untrue, so tracing them makes it true. A cell may be listed twice: the second time, it points to an old object.
    unsafe fn trace_remembered_set(&mut self) {
        while let Some(cell) = self.heap.remembered.pop() {
            self.trace(cell);
        }
    }

    /// The Cheney scan: turns grey objects black until none is left.
    ///
    /// Scanning an object may turn others grey, but those are added ahead of the cursor or to the list of large
    /// objects, so none is missed. At the end, the roots and the black objects point to no white object, so the white
    /// ones are garbage. The cursor is saved, so that whatever is next allocated in the old space is born grey.
    unsafe fn scan_grey_objects(mut self) -> Result<()> {
        let mut cursor = self.heap.unscanned;
        while self.fault.is_none()
            && let Some(object) = self.heap.old.advance(&mut cursor).or_else(|| self.heap.unscanned_large.pop())
        {
            self.scan(object);
            self.scan_outlined_objects(&mut cursor);
        }
        self.heap.unscanned = cursor;

        match self.fault {
            Some(fault) => Err(fault),
            None => Ok(()),
        }
    }

    /// The inner loop of the scan. It goes on while the objects have outlines, up to the end of the cursor's chunk.
    ///
    /// It keeps its state in local variables, since the compiler must take any store to an object to change the heap's.
    #[inline(always)]
    unsafe fn scan_outlined_objects(&mut self, cursor: &mut Cursor) {
        let collected = self.collected;
        let mut room = self.heap.old.room;
        let mut end = self.heap.old.end_of_chunk(*cursor);
        let mut address = cursor.address;

        while address != room.next && address != end {
            let Outline { bytes, mut tagged_fields } = RawObject(Word::address(address)).layout().outline();
            if bytes == 0 {
                break;
            }
            while tagged_fields != 0 {
                let cell = Cell(address + (RawObject::HEADER_WORDS + tagged_fields.trailing_zeros() as usize) * WORD);
                tagged_fields &= tagged_fields - 1;
                let value = cell.get();
                if !collected.contains(value) {
                    continue;
                }

                if let Some(moved) = evacuate_at_once(RawObject(value), &mut room) {
                    cell.set(moved);
                } else {
                    // This may close the cursor's chunk.
                    self.heap.old.room = room;
                    cell.set(self.evacuate(RawObject(value)));
                    room = self.heap.old.room;
                    end = self.heap.old.end_of_chunk(*cursor);
                }
            }
            address += usize::from(bytes);
        }

        self.heap.old.room = room;
        cursor.address = address;
    }

    /// Traces the tagged fields of an object. A typed number can look like a pointer, so the layout decides.
    #[inline(always)]
    unsafe fn scan(&mut self, object: RawObject) {
        let layout = object.layout();
        match layout.kind() {
            Kind::Record | Kind::Static | Kind::Wrapper => {
                for (field, &repr) in layout.fields().iter().enumerate() {
                    if repr == Repr::Tagged {
                        self.trace(object.cell(RawObject::HEADER_WORDS + field));
                    }
                }
            }
            Kind::Text | Kind::StaticText => {}
            Kind::Elements => {
                if layout.element_repr() == Repr::Tagged {
                    for index in RawObject::PREFIX..object.words() {
                        self.trace(object.cell(index));
                    }
                }
            }
        }
    }
}

/// Turns a white object grey, and returns where the object now is. Gives `None`, having changed nothing, for an object
/// that must move but has no outline or does not fit.
///
/// Each object turns grey once, which preserves sharing and cycles: a small object leaves a forwarding address in place
/// of its header, and a large one gets a mark. A static object points to no other kind, so it needs no colour.
#[inline(always)]
#[allow(unsafe_op_in_unsafe_fn, reason = "it rests on the contract of `Heap::collect`")]
unsafe fn evacuate_at_once(object: RawObject, room: &mut Room) -> Option<Word> {
    if let Some(moved) = object.forwarding_address() {
        return Some(moved);
    }

    let layout = object.layout();
    let bytes = usize::from(layout.outline().bytes);
    if bytes == 0 {
        return layout.is_static().then_some(object.0);
    }
    Some(object.move_to(room.take(bytes)?, bytes))
}
