//! The large-object space: objects that cost too much to copy, and so are collected by mark and sweep.
//!
//! Each has an allocation of its own, which is a mark word followed by the object. A large object is old from its
//! birth, so only a full collection marks or frees one.

use super::layout::Outline;
use super::memory::{Allocation, Result, WORD};
use super::raw::{Cell, RawObject};
use super::space::CHUNK_BYTES;
use super::word::Word;

/// From this size on, an object is large. So less than a quarter of a chunk of the old space is ever left unused.
pub const LARGE_WORDS: usize = CHUNK_BYTES / WORD / 4;

// The collector copies an object that has an outline without asking whether it is large.
const _: () = assert!(Outline::MAX_FIELDS + 1 < LARGE_WORDS);

const UNMARKED: Word = Word(0);
const MARKED: Word = Word(1);

/// Between collections, no object is marked.
#[derive(Default)]
pub struct LargeObjects {
    allocations: Vec<Allocation>,
    bytes: usize,
}

impl LargeObjects {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Gives the address of uninitialised room for an object.
    pub fn allocate(&mut self, words: usize) -> Result<usize> {
        let memory = Allocation::new((1 + words) * WORD)?;
        let object = object_in(&memory);
        // SAFETY: the mark is the allocation's first word.
        unsafe { mark_of(object).set(UNMARKED) };

        self.bytes += memory.bytes();
        self.allocations.push(memory);
        Ok(object.0.as_address())
    }

    pub fn objects(&self) -> impl Iterator<Item = RawObject> {
        self.allocations.iter().map(object_in)
    }

    /// Marks an object as reached, and says whether this is the first time.
    ///
    /// # Safety
    /// The object must be live and large.
    pub unsafe fn mark(object: RawObject) -> bool {
        // SAFETY: the caller's promise.
        unsafe { mark_of(object).replace(MARKED) == UNMARKED }
    }

    /// Whether the collection that is under way has reached an object.
    ///
    /// # Safety
    /// The object must be large, and not yet freed.
    pub unsafe fn is_marked(object: RawObject) -> bool {
        // SAFETY: the caller's promise.
        unsafe { mark_of(object).get() == MARKED }
    }

    /// Frees the objects that are not marked, and clears the marks of the others.
    pub fn sweep(&mut self) {
        // SAFETY: each allocation starts with a mark.
        self.allocations.retain(|memory| unsafe { mark_of(object_in(memory)).replace(UNMARKED) } == MARKED);
        self.bytes = self.allocations.iter().map(Allocation::bytes).sum();
    }
}

fn object_in(memory: &Allocation) -> RawObject {
    RawObject(Word::address(memory.start() + WORD))
}

fn mark_of(object: RawObject) -> Cell {
    Cell(object.0.as_address() - WORD)
}
