//! The heap's state, and allocation: a bump pointer in the nursery, which overflows into the old generation.
//!
//! Allocating never collects. When the nursery is full, objects go straight to the old space and the heap asks for a
//! collection, which an engine runs between operations. This file also decides when a collection must be a full one.

use super::large::{LARGE_WORDS, LargeObjects};
use super::memory::{Allocation, Exhausted, Result, WORD};
use super::origins::PartOrigins;
use super::raw::{Cell, RawObject};
use super::sizing::Sizing;
use super::space::{CHUNK_BYTES, Cursor, Space};
use super::value::Object;
use super::weak_table::WeakTable;
use super::word::{Repr, Word};
use castvm_assembler::bytecode::CastId;
use std::marker::PhantomData;
use std::ops::Range;

/// With less room than this, the nursery is collected before the next allocation instead of overflowing.
const NEARLY_FULL_BYTES: usize = 256;

/// Near the heap's limit, full collections are still at least this fraction of the limit apart, so that a program
/// that lives just under the limit does not collect at every allocation.
const LIMIT_SLACK_DIVISOR: usize = 8;

/// The young generation's addresses: all that bump allocation and the write barrier look at, in Rust or in native code.
#[repr(C)]
pub struct Nursery {
    /// Where the next object goes.
    pub next: usize,
    /// The allocation limit: the end of the memory, or zero while a collection is requested. Zero makes every fast
    /// allocation fail, so that fast paths need no second test to notice the request.
    pub end: usize,
    pub start: usize,
    pub bytes: usize,
}

impl Nursery {
    /// The value of `end` that requests a collection.
    const CLOSED: usize = 0;

    pub(super) fn in_memory(memory: &Allocation) -> Nursery {
        Nursery { next: memory.start(), end: memory.end(), start: memory.start(), bytes: memory.bytes() }
    }

    #[inline(always)]
    pub(super) fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.bytes
    }

    pub(super) fn used_bytes(&self) -> usize {
        self.next - self.start
    }
}

/// A size of the old generation, by where its objects are.
#[derive(Clone, Copy, Default)]
pub(super) struct OldBytes {
    pub small: usize,
    pub large: usize,
}

/// All the objects of one run, and its global variables. `'r` is how long the objects' layouts live.
#[repr(C)]
pub struct Heap<'r> {
    /// This is the first field, so machine code finds it at the heap's own address.
    pub(super) nursery: Nursery,
    pub(super) nursery_memory: Allocation,

    /// The old generation's small objects.
    pub(super) old: Space,
    /// The old objects from here onwards are grey: they have not been scanned, and may point into the nursery.
    pub(super) unscanned: Cursor,
    pub(super) large: LargeObjects,
    /// The large objects that are grey.
    pub(super) unscanned_large: Vec<RawObject>,

    /// The remembered set: the cells of scanned old objects that may point into the nursery.
    pub(super) remembered: Vec<Cell>,
    /// The addresses of the containers that have come to hold typed numbers, and may still have remembered cells.
    pub(super) untagged: Vec<Range<usize>>,

    /// What survived the last full collection.
    pub(super) survivors: OldBytes,
    pub(super) wants_full_collection: bool,
    /// The limit on live data.
    pub(super) max_bytes: usize,
    allocated_bytes: u64,
    pub(super) peak_bytes: usize,
    pub(super) sizing: Sizing,

    /// The memory of the static objects, one allocation for each.
    pub(super) statics: Vec<Allocation>,
    /// One word for each global variable.
    pub(super) globals: Allocation,
    pub(super) global_reprs: Vec<Repr>,
    /// The cast that made each wrapper. Only a profile fills this in.
    pub(super) wrapper_makers: WeakTable<CastId>,
    /// Where the values in each object came from. Only a run that explains a blame fills this in.
    pub(super) part_origins: WeakTable<PartOrigins>,

    /// Makes the type invariant in `'r`, so that the heap cannot be given a layout that dies before it does.
    layouts: PhantomData<&'r mut &'r ()>,
}

const _: () = assert!(std::mem::offset_of!(Heap, nursery) == 0);

impl<'r> Heap<'r> {
    /// Makes an empty heap. Its lists start with some room, so that a small program's memory never grows.
    ///
    /// # Safety
    /// No value that the heap gives may be used after the heap is dropped, or be given to another heap.
    pub unsafe fn new(max_bytes: usize, nursery_bytes: usize, global_reprs: Vec<Repr>) -> Result<Heap<'r>> {
        let nursery_bytes = nursery_bytes.min(max_bytes) / WORD * WORD;
        let nursery_memory = Allocation::new(nursery_bytes)?;
        let old = Space::new()?;

        let globals = Allocation::new(global_reprs.len() * WORD)?;
        for index in 0..global_reprs.len() {
            // SAFETY: the cell is inside the allocation.
            unsafe { Cell(globals.start() + index * WORD).set(Word::NULL) };
        }

        Ok(Heap {
            nursery: Nursery::in_memory(&nursery_memory),
            nursery_memory,
            unscanned: old.start(),
            old,
            large: LargeObjects::default(),
            unscanned_large: Vec::with_capacity(4),
            remembered: Vec::with_capacity(256),
            untagged: Vec::new(),
            survivors: OldBytes::default(),
            wants_full_collection: false,
            max_bytes,
            allocated_bytes: 0,
            peak_bytes: 0,
            sizing: Sizing::new(nursery_bytes, max_bytes),
            statics: Vec::new(),
            globals,
            global_reprs,
            wrapper_makers: WeakTable::new(),
            part_origins: WeakTable::new(),
            layouts: PhantomData,
        })
    }

    /// Whether an object of this size is large, so that [`Heap::try_allocate`] must not be asked for it.
    pub fn is_large(words: usize) -> bool {
        words >= LARGE_WORDS
    }

    /// Bump-allocates in the nursery. Gives `None` if there is no room, or if a collection has been requested.
    ///
    /// # Safety
    /// The header must be of a layout that lives for `'r`, and the size must be right for that layout and not large.
    /// The object's fields must be set as [`RawObject`] says.
    #[inline(always)]
    pub unsafe fn try_allocate(&mut self, header: Word, words: usize) -> Option<RawObject> {
        let start = self.nursery.next;
        let end = start + words * WORD;
        if end > self.nursery.end {
            return None;
        }

        self.nursery.next = end;
        // SAFETY: the memory is fresh.
        Some(unsafe { RawObject::create(start, header) })
    }

    /// Allocates an object of any size: in the nursery if possible, and otherwise in the old generation.
    ///
    /// # Safety
    /// As for [`Heap::try_allocate`], except that the object may be large. It may also be born old, where it will be
    /// scanned even if it is garbage, so its fields must always be set.
    #[inline(always)]
    pub(super) unsafe fn allocate(&mut self, header: Word, words: usize) -> Result<RawObject> {
        self.allocated_bytes += (words * WORD) as u64;

        // SAFETY: the caller's promise, and the memory is fresh.
        unsafe {
            if !Self::is_large(words)
                && let Some(object) = self.try_allocate(header, words)
            {
                return Ok(object);
            }
            Ok(RawObject::create(self.reserve_old(words)?, header))
        }
    }

    /// Finds room in the old generation. The new object is grey, so its fields can be set without the write barrier.
    #[cold]
    fn reserve_old(&mut self, words: usize) -> Result<usize> {
        // The limit is normally enforced by a collection. But one operation can copy a whole structure, so there must
        // also be a stop within an operation.
        let hard_limit = self.max_bytes.saturating_mul(2).saturating_add(self.nursery.bytes + CHUNK_BYTES);
        if self.old_bytes() > hard_limit {
            return Err(Exhausted::HeapLimit);
        }

        if Self::is_large(words) {
            let address = self.large.allocate(words)?;
            self.unscanned_large.push(RawObject(Word::address(address)));
            if self.is_due_for_full_collection() {
                self.request_minor_collection();
            }
            Ok(address)
        } else {
            let address = self.old.allocate(words)?;
            self.request_minor_collection();
            Ok(address)
        }
    }

    /// Makes every fast allocation fail, so that the engine comes to collect. If a full collection is due by then, the
    /// engine gets a full one.
    pub fn request_minor_collection(&mut self) {
        self.nursery.end = Nursery::CLOSED;
    }

    /// Makes the engine come to collect, and makes that collection a full one.
    pub fn request_full_collection(&mut self) {
        self.request_minor_collection();
        self.wants_full_collection = true;
    }

    /// Whether a collection has been requested, or the nursery is nearly full.
    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        let Nursery { next, end, .. } = self.nursery;
        end == Nursery::CLOSED || (next + NEARLY_FULL_BYTES > end && self.has_young_objects())
    }

    /// Whether the old generation has doubled since the last full collection, or has passed the heap's limit.
    ///
    /// A full collection costs as much as what survives it. Waiting until the small or the large objects have grown by
    /// that much keeps the total cost linear in what is allocated.
    pub(super) fn is_due_for_full_collection(&self) -> bool {
        let OldBytes { small, large } = self.survivors;
        let survived = small + large;

        let small_have_grown = self.old.bytes() > (small + survived).max(CHUNK_BYTES / 2);
        let large_have_grown = self.large.bytes() > (large + survived).max(self.nursery.bytes);
        let is_over_limit = self.old_bytes() > self.max_bytes.max(survived + self.max_bytes / LIMIT_SLACK_DIVISOR);
        small_have_grown || large_have_grown || is_over_limit
    }

    pub fn has_young_objects(&self) -> bool {
        self.nursery.used_bytes() != 0
    }

    /// Whether a tagged word points into the nursery.
    #[inline(always)]
    pub fn is_young(&self, value: Word) -> bool {
        value.is_pointer() && self.nursery.contains(value.as_address())
    }

    /// The bytes allocated so far, except by [`Heap::try_allocate`] and by native code. A measured run uses neither.
    pub fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes
    }

    /// The most that the nursery and the old generation have taken together, before any collection or now.
    pub fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.nursery.bytes + self.old_bytes())
    }

    /// The size of the old generation, with its large objects and its garbage.
    pub fn old_bytes(&self) -> usize {
        self.old.bytes() + self.large.bytes()
    }

    /// Whether `bytes` more are within the limit, supposing that all old objects are live.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= self.max_bytes.saturating_sub(self.old_bytes())
    }

    /// The objects of the old generation. Straight after a full collection, these are exactly the live objects.
    pub fn old_objects(&self) -> impl Iterator<Item = Object> {
        let mut cursor = self.old.start();
        // SAFETY: the cursor is new, and between operations every old object is whole.
        let small = std::iter::from_fn(move || unsafe { self.old.advance(&mut cursor) });
        small.chain(self.large.objects()).map(Object)
    }
}
