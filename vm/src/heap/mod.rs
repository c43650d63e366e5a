//! The heap: a nursery in front of an old generation, both collected by copying.
//!
//! Allocating never collects. When the nursery is full, objects go straight to the old generation and
//! the heap asks for a collection, which the machine runs between operations. So no Rust code holds roots.

mod collector;
mod layout;
pub mod memory;
mod object;
pub mod processor;
mod space;
pub mod word;

pub use layout::{Element, Header, Kind, Layout, Layouts};
pub use object::{Cell, Object};

use crate::api::outcome::LimitKind;
use crate::heap::memory::{Block, WORD};
use crate::heap::word::Word;
use crate::runtime::fault::{Result, limit};
use space::{CHUNK_BYTES, LARGE_WORDS, LargeObjects, Space, Walk};

/// Fits in a second-level cache.
pub const NURSERY_BYTES: usize = 256 << 10;

pub struct Heap {
    next: usize,
    /// The end of the nursery, or zero once a collection is wanted.
    end: usize,
    nursery: Block,
    old: Space,
    /// The old objects from here on may point into the nursery.
    unscanned: Walk,
    large: LargeObjects,
    unscanned_large: Vec<Object>,
    /// The other cells of old objects that may point into the nursery.
    remembered: Vec<Cell>,
    /// The bytes that survived the last full collection, in chunks and in large objects.
    survivors: (usize, usize),
    max_bytes: usize,
    min_nursery_bytes: usize,
}

impl Heap {
    pub fn new(max_bytes: usize, nursery_bytes: usize) -> Result<Heap> {
        let nursery_bytes = nursery_bytes.min(max_bytes) / WORD * WORD;
        let (nursery, old) = (Block::new(nursery_bytes)?, Space::new()?);
        Ok(Heap {
            next: nursery.start(),
            end: nursery.end(),
            nursery,
            unscanned: old.start(),
            old,
            large: LargeObjects::default(),
            unscanned_large: Vec::with_capacity(4),
            remembered: Vec::with_capacity(256),
            survivors: (0, 0),
            max_bytes,
            min_nursery_bytes: nursery_bytes,
        })
    }

    /// The fast way to allocate, for an object that is known not to be large.
    #[inline(always)]
    pub fn try_allocate(&mut self, header: Header, words: usize) -> Option<Object> {
        let (start, end) = (self.next, self.next + words * WORD);
        (end <= self.end).then(|| {
            self.next = end;
            Object::create(start, header)
        })
    }

    pub fn is_large(words: usize) -> bool {
        words >= LARGE_WORDS
    }

    #[inline(always)]
    pub fn allocate(&mut self, header: Header, words: usize) -> Result<Object> {
        match (!Self::is_large(words)).then(|| self.try_allocate(header, words)).flatten() {
            Some(object) => Ok(object),
            None => self.allocate_old(header, words),
        }
    }

    #[cold]
    fn allocate_old(&mut self, header: Header, words: usize) -> Result<Object> {
        // One operation can copy a whole structure, so there must be a stop short of the next collection.
        if self.old_bytes() > self.max_bytes.saturating_mul(2).saturating_add(self.nursery.bytes() + CHUNK_BYTES) {
            return limit(LimitKind::Heap);
        }
        let is_large = Self::is_large(words);
        let object =
            Object::create(if is_large { self.large.allocate(words)? } else { self.old.allocate(words)? }, header);
        self.unscanned_large.extend(is_large.then_some(object));
        if !is_large || self.is_due_for_full_collection() {
            self.request_collection();
        }
        // The collector scans old objects unasked, so one that a failing cast leaves half-made must be harmless.
        (1..=header.fields().len()).for_each(|index| object.set(index, Word::UNIT));
        Ok(object)
    }

    /// Makes every fast allocation fail, so that control comes back to the machine.
    pub fn request_collection(&mut self) {
        self.end = 0;
    }

    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        self.end == 0
    }

    pub fn has_young_objects(&self) -> bool {
        self.next != self.nursery.start()
    }

    pub fn old_bytes(&self) -> usize {
        self.old.bytes() + self.large.bytes()
    }

    /// Whether `bytes` more are within the limit, if all old objects are live.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= self.max_bytes.saturating_sub(self.old_bytes())
    }

    /// Waiting for the heap to double keeps the total cost of full collections linear.
    fn is_due_for_full_collection(&self) -> bool {
        let (small, large) = self.survivors;
        let has_doubled = self.old.bytes() > (2 * small + large).max(CHUNK_BYTES / 2)
            || self.large.bytes() > (small + 2 * large).max(self.nursery.bytes());
        has_doubled || self.old_bytes() > self.max_bytes.max(small + large + self.max_bytes / 8)
    }

    /// For a tagged word.
    #[inline(always)]
    pub fn is_young(&self, value: Word) -> bool {
        value.is_pointer() && self.nursery_holds(value.as_address())
    }

    #[inline(always)]
    fn nursery_holds(&self, address: usize) -> bool {
        address.wrapping_sub(self.nursery.start()) < self.nursery.bytes()
    }

    /// Whether the collector must be told before this tagged word goes into this cell.
    #[inline(always)]
    pub fn needs_barrier(&self, cell: Cell, value: Word) -> bool {
        self.is_young(value) && !self.nursery_holds(cell.0) && !self.is_young(cell.get())
    }

    /// Stores a tagged word in an object that may be old.
    pub fn store(&mut self, cell: Cell, value: Word) {
        if self.needs_barrier(cell, value) {
            // A loop that allocates nothing can store into one cell for ever.
            if self.remembered.len() == self.remembered.capacity() {
                self.remembered.sort_unstable();
                self.remembered.dedup();
                self.remembered.reserve(self.remembered.len());
            }
            self.remembered.push(cell);
        }
        cell.set(value);
    }

    /// Straight after a full collection, these are all the live objects that are not large.
    pub fn small_objects(&self) -> impl Iterator<Item = Object> {
        let mut walk = self.old.start();
        std::iter::from_fn(move || self.old.advance(&mut walk))
    }
}
