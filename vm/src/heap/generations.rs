//! A nursery in front of an old generation, both collected by copying.
//!
//! Allocating never collects. When the nursery is full, objects go straight to the old generation and the heap asks
//! for a collection, which an engine runs between operations. So no Rust code holds roots.

use super::memory::{Allocation, Exhausted, Result, WORD};
use super::raw::{Cell, RawObject};
use super::sizing::Sizing;
use super::space::{CHUNK_BYTES, LARGE_WORDS, LargeObjects, Space, Walk};
use super::value::Object;
use super::word::{Repr, Word};
use std::marker::PhantomData;
use std::ops::Range;

/// With less room than this, the nursery is collected before the next allocation instead of overflowing.
const NEARLY_FULL_BYTES: usize = 256;

/// What allocating in line and the write barrier look at.
#[repr(C)]
pub struct Nursery {
    pub next: usize,
    /// Zero once a collection is wanted.
    pub end: usize,
    pub start: usize,
    pub bytes: usize,
}

impl Nursery {
    pub(super) fn in_memory(memory: &Allocation) -> Nursery {
        Nursery { next: memory.start(), end: memory.end(), start: memory.start(), bytes: memory.bytes() }
    }
}

/// `'r` is how long the layouts of its objects live.
#[repr(C)]
pub struct Heap<'r> {
    pub(super) nursery: Nursery,
    pub(super) nursery_memory: Allocation,
    pub(super) old: Space,
    /// The old objects from here on may point into the nursery.
    pub(super) unscanned: Walk,
    pub(super) large: LargeObjects,
    pub(super) unscanned_large: Vec<RawObject>,
    /// The other cells of old objects that may point into the nursery.
    pub(super) remembered: Vec<Cell>,
    /// The addresses of the objects that have come to hold numbers since some of their cells were remembered.
    pub(super) untagged: Vec<Range<usize>>,
    /// The bytes that survived the last full collection, in chunks and in large objects.
    pub(super) survivors: (usize, usize),
    pub(super) wants_full_collection: bool,
    pub(super) max_bytes: usize,
    /// Leaving out what the engines allocate in line.
    allocated_bytes: u64,
    pub(super) peak_bytes: usize,
    pub(super) sizing: Sizing,
    /// Each is one static object.
    pub(super) statics: Vec<Allocation>,
    /// A tagged one is zero until it is set.
    pub(super) globals: Allocation,
    pub(super) global_reprs: Vec<Repr>,
    layouts: PhantomData<&'r mut &'r ()>,
}

impl<'r> Heap<'r> {
    /// # Safety
    /// No value that the heap gives may be used after it is dropped, or be given to another heap.
    pub unsafe fn new(max_bytes: usize, nursery_bytes: usize, global_reprs: Vec<Repr>) -> Result<Heap<'r>> {
        let nursery_bytes = nursery_bytes.min(max_bytes) / WORD * WORD;
        let (nursery, old) = (Allocation::new(nursery_bytes)?, Space::new()?);
        let globals = Allocation::new(global_reprs.len() * WORD)?;
        // SAFETY: the cells are inside the allocation.
        (0..global_reprs.len()).for_each(|index| unsafe { Cell(globals.start() + index * WORD).set(Word(0)) });
        Ok(Heap {
            nursery: Nursery::in_memory(&nursery),
            nursery_memory: nursery,
            unscanned: old.start(),
            old,
            large: LargeObjects::default(),
            unscanned_large: Vec::with_capacity(4),
            remembered: Vec::with_capacity(256),
            untagged: Vec::new(),
            survivors: (0, 0),
            wants_full_collection: false,
            max_bytes,
            allocated_bytes: 0,
            peak_bytes: 0,
            sizing: Sizing::new(nursery_bytes, max_bytes),
            statics: Vec::new(),
            globals,
            global_reprs,
            layouts: PhantomData,
        })
    }

    /// The fast way to allocate.
    ///
    /// # Safety
    /// The header must be of a layout that lives for `'r`, and the size must be right for it and not large. The
    /// object's fields must be set as [`RawObject`] says.
    #[inline(always)]
    pub unsafe fn try_allocate(&mut self, header: Word, words: usize) -> Option<RawObject> {
        let (start, end) = (self.nursery.next, self.nursery.next + words * WORD);
        (end <= self.nursery.end).then(|| {
            self.nursery.next = end;
            // SAFETY: the memory is fresh.
            unsafe { RawObject::create(start, header) }
        })
    }

    pub fn nursery_address(&mut self) -> usize {
        (&raw mut self.nursery).expose_provenance()
    }

    pub const LARGE_WORDS: usize = LARGE_WORDS;

    pub fn is_large(words: usize) -> bool {
        words >= LARGE_WORDS
    }

    /// # Safety
    /// As for [`Heap::try_allocate`], except that the object may be large, and so may never be left unfilled.
    #[inline(always)]
    pub(super) unsafe fn allocate(&mut self, header: Word, words: usize) -> Result<RawObject> {
        self.allocated_bytes += (words * WORD) as u64;
        // SAFETY: the caller's promise, and the memory is fresh.
        unsafe {
            match (!Self::is_large(words)).then(|| self.try_allocate(header, words)).flatten() {
                Some(object) => Ok(object),
                None => Ok(RawObject::create(self.reserve_old(words)?, header)),
            }
        }
    }

    #[cold]
    fn reserve_old(&mut self, words: usize) -> Result<usize> {
        // One operation can copy a whole structure, so there must be a stop short of the next collection.
        if self.old_bytes() > self.max_bytes.saturating_mul(2).saturating_add(self.nursery.bytes + CHUNK_BYTES) {
            return Err(Exhausted::HeapLimit);
        }
        let is_large = Self::is_large(words);
        let address = if is_large { self.large.allocate(words)? } else { self.old.allocate(words)? };
        self.unscanned_large.extend(is_large.then_some(RawObject(Word::address(address))));
        if !is_large || self.is_due_for_full_collection() {
            self.request_collection(false);
        }
        Ok(address)
    }

    /// Makes every fast allocation fail, so that the engine comes to ask.
    pub fn request_collection(&mut self, is_full: bool) {
        self.nursery.end = 0;
        self.wants_full_collection |= is_full;
    }

    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        self.nursery.end == 0 || (self.nursery.next + NEARLY_FULL_BYTES > self.nursery.end && self.has_young_objects())
    }

    pub fn has_young_objects(&self) -> bool {
        self.nursery.next != self.nursery.start
    }

    pub fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes
    }

    /// The most that the nursery and the old generation have taken together, before any collection or now.
    pub fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.nursery.bytes + self.old_bytes())
    }

    pub fn old_bytes(&self) -> usize {
        self.old.bytes() + self.large.bytes()
    }

    /// Whether `bytes` more are within the limit, if all old objects are live.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= self.max_bytes.saturating_sub(self.old_bytes())
    }

    /// Waiting for the heap to double keeps the total cost of full collections linear.
    pub(super) fn is_due_for_full_collection(&self) -> bool {
        let (small, large) = self.survivors;
        let has_doubled = self.old.bytes() > (2 * small + large).max(CHUNK_BYTES / 2)
            || self.large.bytes() > (small + 2 * large).max(self.nursery.bytes);
        has_doubled || self.old_bytes() > self.max_bytes.max(small + large + self.max_bytes / 8)
    }

    /// For a tagged word.
    #[inline(always)]
    pub fn is_young(&self, value: Word) -> bool {
        value.is_pointer() && self.nursery_holds(value.as_address())
    }

    #[inline(always)]
    fn nursery_holds(&self, address: usize) -> bool {
        address.wrapping_sub(self.nursery.start) < self.nursery.bytes
    }

    /// Whether the collector must be told before this tagged word goes into this cell.
    ///
    /// # Safety
    /// The cell must be an element of a live object.
    #[inline(always)]
    pub unsafe fn needs_barrier(&self, cell: Cell, value: Word) -> bool {
        // SAFETY: the caller's promise.
        self.is_young(value) && !self.nursery_holds(cell.0) && !self.is_young(unsafe { cell.get() })
    }

    /// # Safety
    /// The cell must be a tagged element of a live object.
    pub unsafe fn remember(&mut self, cell: Cell) {
        // A loop that allocates nothing can store into one cell for ever.
        if self.remembered.len() == self.remembered.capacity() {
            self.remembered.sort_unstable();
            self.remembered.dedup();
            self.remembered.reserve(self.remembered.len());
        }
        self.remembered.push(cell);
    }

    /// Straight after a full collection, these are the live objects.
    pub fn old_objects(&self) -> impl Iterator<Item = Object> {
        let mut walk = self.old.start();
        // SAFETY: the walk starts at the start, and between operations every old object is whole.
        std::iter::from_fn(move || unsafe { self.old.advance(&mut walk) }).chain(self.large.objects()).map(Object)
    }
}
