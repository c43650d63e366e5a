//! Unchecked access to objects, for the collector and the engines' fast paths.
#![allow(unsafe_op_in_unsafe_fn, reason = "each type states one contract for all its methods")]

use super::layout::{Kind, Layout};
use super::memory::{self, IS_CHECKED, WORD};
use super::processor::optimisation_barrier;
use super::word::Word;

/// A word that is taken to point to an object.
///
/// # Safety
///
/// For every method: the object is live, and has the kind and the words that the method names. A word that is stored
/// is valid for its field. A new object's fields are all set before the next collection, unless it is garbage in the
/// nursery, which nothing scans. A pointer that is stored in an older object has passed the heap's barrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RawObject(pub Word);

impl RawObject {
    /// The words before a vector's elements.
    pub const PREFIX: usize = 2;
    pub const WRAPPER_WORDS: usize = 3;
    /// In place of a header, marks the address that the collector has moved the object to.
    const FORWARDED: u64 = 1;

    /// Starts an object in fresh memory. The header's layout must outlive the heap.
    #[inline(always)]
    pub unsafe fn create(address: usize, header: Word) -> RawObject {
        Cell(address).set(header);
        RawObject(Word::address(address))
    }

    #[inline(always)]
    pub unsafe fn header(self) -> Word {
        Cell(self.0.as_address()).get()
    }

    /// The reference must not outlive the heap.
    #[inline(always)]
    pub unsafe fn layout<'r>(self) -> &'r Layout<'r> {
        &*std::ptr::with_exposed_provenance(self.header().as_address())
    }

    /// The word at `index`, counting the header.
    #[inline(always)]
    pub unsafe fn cell(self, index: usize) -> Cell {
        if IS_CHECKED {
            let is_length = index == 1 && self.layout().kind() == Kind::Elements;
            assert!(is_length || (1..self.words()).contains(&index), "word {index} is outside its object");
        }
        Cell(self.0.as_address() + index * WORD)
    }

    #[inline(always)]
    pub unsafe fn get(self, index: usize) -> Word {
        self.cell(index).get()
    }

    #[inline(always)]
    pub unsafe fn set(self, index: usize, value: Word) {
        self.cell(index).set(value);
    }

    #[inline(always)]
    pub unsafe fn words(self) -> usize {
        let layout = self.layout();
        if layout.kind() == Kind::Elements { Self::PREFIX + self.length() } else { 1 + layout.fields().len() }
    }

    /// Of a box, a vector or a wrapper.
    #[inline(always)]
    pub unsafe fn length(self) -> usize {
        self.get(1).as_address()
    }

    /// Of a box, a vector or a wrapper.
    #[inline(always)]
    pub unsafe fn element(self, index: Word) -> Option<Cell> {
        (index.0 < self.length() as u64).then(|| self.cell(Self::PREFIX + index.as_address()))
    }

    /// Fills in this new vector.
    #[inline(always)]
    pub unsafe fn fill(self, length: usize, element: Word) -> Word {
        self.set(1, Word::int(length as i64));
        (0..length).for_each(|index| self.set(Self::PREFIX + index, element));
        self.0
    }

    /// The object inside, if this is a wrapper.
    #[inline(always)]
    pub unsafe fn wrapped(self) -> Option<RawObject> {
        (self.layout().kind() == Kind::Wrapper).then(|| self.inside())
    }

    /// The object inside this wrapper.
    #[inline(always)]
    pub unsafe fn inside(self) -> RawObject {
        RawObject(self.get(2))
    }

    /// Fills in this new wrapper.
    #[inline(always)]
    pub unsafe fn wrap(self, inside: RawObject) -> Word {
        self.set(1, Word(0));
        self.set(2, inside.0);
        self.0
    }

    /// During a collection, the object may also be one that has been moved.
    #[inline(always)]
    pub(super) unsafe fn forwarded(self) -> Option<Word> {
        let Word(first) = self.header();
        (first & Self::FORWARDED != 0).then(|| Word(first - Self::FORWARDED))
    }

    /// Copies the object's `words` to fresh memory, and leaves the new address behind.
    #[inline(always)]
    pub(super) unsafe fn move_to(self, address: usize, words: usize) -> Word {
        let mut offset = 0;
        while offset < words * WORD {
            Cell(address + offset).set(Cell(self.0.as_address() + offset).get());
            offset += WORD;
            // Most objects are a few words, too few for the vectorised loop that this would become.
            optimisation_barrier();
        }
        Cell(self.0.as_address()).set(Word(address as u64 + Self::FORWARDED));
        Word::address(address)
    }
}

/// The address of one word: in an object, in a frame, or among the globals.
///
/// # Safety
///
/// For both methods: the word is inside a live allocation. It has been set before it is read, and it is set only to
/// what its readers expect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(pub usize);

impl Cell {
    #[inline(always)]
    pub unsafe fn get(self) -> Word {
        memory::read(self.0)
    }

    #[inline(always)]
    pub unsafe fn set(self, value: Word) {
        memory::write(self.0, value);
    }
}
