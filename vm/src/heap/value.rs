//! Values that prove their own validity, so that safe code can take them apart.
//!
//! A [`Value`] that points, points to a live object. Only the heap makes such a value, or an `unsafe` caller. It stays
//! valid until the heap collects or is dropped, and whoever lets either happen promises that none is used afterwards.

use super::conversion::Conversion;
use super::layout::{Kind, Layout};
use super::raw::RawObject;
use super::word::{Repr, Word};
use castvm_assembler::types::{Constructor, Type};

#[derive(Clone, Copy, Debug)]
pub struct Value {
    word: Word,
    repr: Repr,
}

impl Value {
    pub const UNIT: Value = Value { word: Word::UNIT, repr: Repr::Tagged };

    /// # Safety
    /// A tagged word that is a pointer must point to a live object.
    #[inline(always)]
    pub unsafe fn from_word(word: Word, repr: Repr) -> Value {
        Value { word, repr }
    }

    /// A value of a base type, which is no pointer.
    #[inline(always)]
    pub fn base(ty: Type, word: Word) -> Value {
        let repr = Repr::of(ty);
        assert!(repr != Repr::Tagged || !word.is_pointer());
        Value { word, repr }
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        self.word
    }

    #[inline(always)]
    pub fn repr(self) -> Repr {
        self.repr
    }

    /// The function, tuple, box or vector that it is, if it is one.
    #[inline(always)]
    pub fn object(self) -> Option<Object> {
        self.pointer().filter(|object| object.layout().describe().constructor != Constructor::Atom)
    }

    #[inline(always)]
    fn pointer(self) -> Option<Object> {
        (self.repr == Repr::Tagged && self.word.is_pointer()).then_some(Object(RawObject(self.word)))
    }

    /// Its type or, for a `Dyn`, the type that it was injected from.
    pub fn tag(self) -> Type {
        match (self.repr, self.pointer()) {
            (Repr::Int, _) => Type::INT,
            (Repr::Float, _) => Type::FLOAT,
            (_, Some(object)) => object.layout().describe().tag,
            (_, None) => self.word.immediate_type().expect("a tagged word has a tag"),
        }
    }

    /// The typed value inside a `Dyn`. Any other value is its own content.
    pub fn content(self) -> Value {
        match self.tag() {
            _ if self.repr != Repr::Tagged => self,
            number @ (Type::INT | Type::FLOAT) => match self.pointer() {
                Some(boxed) => boxed.field(0),
                None => self.convert(Conversion::projecting(number)).expect("the tag matches"),
            },
            _ => self,
        }
    }

    /// `None` where [`Conversion::apply`] gives that.
    #[inline(always)]
    pub fn convert(self, conversion: Conversion) -> Option<Value> {
        let (input, output) = conversion.reprs().unwrap_or((self.repr, self.repr));
        assert_eq!(input, self.repr);
        Some(Value { word: conversion.apply(self.word)?, repr: output })
    }
}

/// A [`Value`] that points. Every access is checked against its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub(super) RawObject);

impl From<Object> for Value {
    #[inline(always)]
    fn from(object: Object) -> Value {
        Value { word: object.0.0, repr: Repr::Tagged }
    }
}

impl Object {
    #[inline(always)]
    pub fn layout(&self) -> &Layout<'_> {
        // SAFETY: the object is live, and so is its heap.
        unsafe { self.0.layout() }
    }

    pub fn bytes(self) -> usize {
        // SAFETY: the object is live.
        unsafe { self.0.words() * size_of::<Word>() }
    }

    /// Keeps a number in this wrapper, as its first field.
    ///
    /// # Safety
    /// No fast path may meet the wrapper, since those take that field for a length.
    pub unsafe fn mark_wrapper(self, number: u64) {
        assert_eq!(self.layout().kind(), Kind::Wrapper);
        // SAFETY: the field is a number.
        unsafe { self.0.set(1, Word(number)) }
    }

    /// A part, a capture, or a boxed number.
    #[inline(always)]
    pub fn field(self, index: usize) -> Value {
        assert_ne!(self.layout().kind(), Kind::Elements);
        let repr = self.layout().fields()[index];
        // SAFETY: the layout has this field, and says how it is held.
        Value { word: unsafe { self.0.get(1 + index) }, repr }
    }

    pub fn fields(self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.layout().fields().len()).map(move |index| self.field(index))
    }

    /// Of a box or a vector that is not wrapped.
    pub fn length(self) -> usize {
        assert_eq!(self.layout().kind(), Kind::Elements);
        // SAFETY: it has a length.
        unsafe { self.0.length() }
    }

    pub fn element(self, index: usize) -> Option<Value> {
        let repr = self.layout().fields()[0];
        // SAFETY: it has elements, and this is one of them.
        (index < self.length()).then(|| Value { word: unsafe { self.0.get(RawObject::PREFIX + index) }, repr })
    }

    /// The object inside, if this is a wrapper.
    #[inline(always)]
    pub fn wrapped(self) -> Option<Object> {
        // SAFETY: the object is live, and a wrapper always holds an object.
        unsafe { self.0.wrapped().map(Object) }
    }

    /// The object inside all wrappers. There are several only without merging.
    pub fn innermost(mut self) -> Object {
        while let Some(inner) = self.wrapped() {
            self = inner;
        }
        self
    }
}
