//! Access to objects.
//!
//! # Safety
//!
//! The methods here are unchecked. They rest on what the verifier shows: a word of a function, tuple, box or
//! vector type points to a live object of that type, and a field that the code names exists. No [`Object`] is
//! held across a collection, which runs only between operations.
#![allow(unsafe_code)]

use super::layout::{Header, Kind, Layout};
use crate::heap::memory::{self, IS_CHECKED, WORD};
use crate::heap::processor::optimisation_barrier;
use crate::heap::word::{Repr, Word};
use castvm_assembler::types::Type;
use std::ops::Deref;

impl Deref for Header {
    type Target = Layout;

    #[inline(always)]
    fn deref(&self) -> &Layout {
        // SAFETY: `Layouts` outlives the heap, and compacting the coercions rewrites every wrapper's header.
        unsafe { memory::borrow(self.0.as_address()) }
    }
}

impl Layout {
    #[inline(always)]
    pub fn fields(&self) -> &[Repr] {
        // SAFETY: the slice is static, or in the same arena as the layout.
        unsafe { &*self.fields }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub Word);

impl Word {
    /// The type that a tagged word was injected from.
    pub fn tag(self) -> Type {
        self.immediate_type().unwrap_or_else(|| Object(self).header().tag)
    }

    /// The typed value in a tagged word of a base type, which may be boxed.
    pub fn content(self) -> Word {
        self.project(self.tag()).unwrap_or_else(|| Object(self).get(1))
    }
}

impl Object {
    /// The words before a closure's captures or a vector's elements.
    pub const PREFIX: usize = 2;
    pub const WRAPPER_WORDS: usize = 3;
    /// In place of a header, marks the address that the collector has moved the object to.
    const FORWARDED: u64 = 1;

    /// Starts an object in fresh memory. Its other words must be set before the next collection.
    #[inline(always)]
    pub fn create(address: usize, header: Header) -> Object {
        let object = Object(Word::address(address));
        object.set_header(header);
        object
    }

    #[inline(always)]
    pub fn header(self) -> Header {
        // SAFETY: the object is live.
        Header(unsafe { memory::read(self.0.as_address()) })
    }

    #[inline(always)]
    pub fn set_header(self, header: Header) {
        // SAFETY: the object is live.
        unsafe { memory::write(self.0.as_address(), header.0) }
    }

    /// The word at `index`, counting the header.
    #[inline(always)]
    pub fn cell(self, index: usize) -> Cell {
        if IS_CHECKED {
            let is_length = index == 1 && self.header().kind == Kind::Elements;
            assert!(is_length || (1..self.words()).contains(&index), "word {index} is outside its object");
        }
        Cell(self.0.as_address() + index * WORD)
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Word {
        self.cell(index).get()
    }

    #[inline(always)]
    pub fn set(self, index: usize, value: Word) {
        self.cell(index).set(value);
    }

    #[inline(always)]
    pub fn words(self) -> usize {
        let layout = self.header();
        if layout.kind == Kind::Elements { Self::PREFIX + self.length() } else { 1 + layout.fields().len() }
    }

    /// Of a box or a vector. A wrapper's is zero, so one bounds check also turns wrappers away.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.get(1).as_address()
    }

    #[inline(always)]
    pub fn element(self, index: Word) -> Option<Cell> {
        (index.0 < self.length() as u64).then(|| self.cell(Self::PREFIX + index.as_address()))
    }

    /// Fills in this new vector.
    #[inline(always)]
    pub fn fill(self, length: usize, element: Word) -> Word {
        self.set(1, Word::int(length as i64));
        (0..length).for_each(|index| self.set(Self::PREFIX + index, element));
        self.0
    }

    /// Where a call of this closure or wrapper goes.
    #[inline(always)]
    pub fn code(self) -> Word {
        self.get(1)
    }

    /// The value inside, if this is a wrapper.
    #[inline(always)]
    pub fn wrapped(self) -> Option<Object> {
        (self.header().kind == Kind::Wrapper).then(|| self.inside())
    }

    /// The value inside this wrapper.
    #[inline(always)]
    pub fn inside(self) -> Object {
        Object(self.get(2))
    }

    /// Fills in this new wrapper.
    #[inline(always)]
    pub fn wrap(self, diversion: Word, value: Object) -> Word {
        self.set(1, diversion);
        self.set(2, value.0);
        self.0
    }

    /// Fills in this new wrapper, to take the place of an old one.
    #[inline(always)]
    pub fn rewrap(self, old: Object) -> Word {
        self.wrap(old.get(1), old.inside())
    }

    /// The value inside all wrappers. There are several only without merging.
    pub fn innermost(mut self) -> Object {
        while let Some(inner) = self.wrapped() {
            self = inner;
        }
        self
    }

    #[inline(always)]
    pub(super) fn forwarded(self) -> Option<Word> {
        let Header(Word(first)) = self.header();
        (first & Self::FORWARDED != 0).then(|| Word(first - Self::FORWARDED))
    }

    /// Copies the object's `words` to fresh memory, and leaves the new address behind.
    #[inline(always)]
    pub(super) fn move_to(self, address: usize, words: usize) -> Word {
        let mut offset = 0;
        while offset < words * WORD {
            Cell(address + offset).set(Cell(self.0.as_address() + offset).get());
            offset += WORD;
            // Most objects are a few words, too few for the vectorised loop that this would become.
            optimisation_barrier();
        }
        self.set_header(Header(Word(address as u64 + Self::FORWARDED)));
        Word::address(address)
    }
}

/// The address of one word: in an object, in a frame, or among the globals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(pub usize);

impl Cell {
    #[inline(always)]
    pub fn get(self) -> Word {
        // SAFETY: verified code reads only cells that exist and have been set.
        unsafe { memory::read(self.0) }
    }

    #[inline(always)]
    pub fn set(self, value: Word) {
        // SAFETY: verified code writes only cells that exist.
        unsafe { memory::write(self.0, value) }
    }
}
