//! Safe values and objects: types that prove their own validity, so that safe code can take them apart.
//!
//! If a [`Value`] is a pointer, then it points to a live object. Only the heap, or an `unsafe` caller, can make such a
//! value. It stays valid until the heap collects or is dropped, and whoever lets either happen promises that no value
//! is used afterwards.

use super::conversion::Conversion;
use super::layout::{Kind, Layout};
use super::raw::RawObject;
use super::word::{Repr, Word};
use castvm_assembler::types::Type;

/// A valid word, together with how it is held.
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

    /// A value that is wholly in its word: a number, a `Bool`, a `Char` or the unit value. Panics on a pointer.
    #[inline(always)]
    pub fn base(ty: Type, word: Word) -> Value {
        let repr = Repr::of(ty);
        assert!(repr != Repr::Tagged || !word.is_pointer());
        Value { word, repr }
    }

    #[inline(always)]
    pub fn int(value: i64) -> Value {
        Value { word: Word::int(value), repr: Repr::Int }
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        self.word
    }

    #[inline(always)]
    pub fn repr(self) -> Repr {
        self.repr
    }

    /// The value as a function, a tuple, a data value, a box or a vector, wrapped or not. A value of a base type does
    /// not count, even if it is a string or a boxed number.
    #[inline(always)]
    pub fn object(self) -> Option<Object> {
        self.pointer().filter(|object| !object.layout().describe().constructor.is_atom())
    }

    /// The value as a string, typed or inside `Dyn`.
    #[inline(always)]
    pub fn string(self) -> Option<Object> {
        self.pointer().filter(|object| object.layout().char_width().is_some())
    }

    /// The object that the value points to, which may be a string or a boxed number.
    #[inline(always)]
    pub(super) fn pointer(self) -> Option<Object> {
        (self.repr == Repr::Tagged && self.word.is_pointer()).then_some(Object(RawObject(self.word)))
    }

    /// The value's type or, for a `Dyn`, the type that it was injected from.
    pub fn tag(self) -> Type {
        match self.repr {
            Repr::Int => Type::INT,
            Repr::Float => Type::FLOAT,
            Repr::Tagged => match self.pointer() {
                Some(object) => object.layout().describe().tag,
                None => self.word.immediate_type().expect("a tagged word has a tag"),
            },
        }
    }

    /// The typed value inside a `Dyn`. Only a number differs from its injection, so any other value is its own content.
    pub fn content(self) -> Value {
        let tag = self.tag();
        let is_injected_number = self.repr == Repr::Tagged && Repr::of(tag) != Repr::Tagged;
        if !is_injected_number {
            return self;
        }

        match self.pointer() {
            Some(boxed) => boxed.field(0),
            None => self.convert(Conversion::projecting(tag)).expect("the tag matches"),
        }
    }

    /// Applies a conversion. Like [`Conversion::apply`], gives `None` if the cast needs the slow path.
    #[inline(always)]
    pub fn convert(self, conversion: Conversion) -> Option<Value> {
        let (input, output) = conversion.reprs().unwrap_or((self.repr, self.repr));
        assert_eq!(input, self.repr);
        // SAFETY: the value is valid, and is held as the conversion takes it.
        let word = unsafe { conversion.apply(self.word)? };
        Some(Value { word, repr: output })
    }
}

/// A pointer to a live object. Every access is checked against the object's layout, and equality is identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub(super) RawObject);

impl From<Object> for Value {
    #[inline(always)]
    fn from(object: Object) -> Value {
        Value { word: object.word(), repr: Repr::Tagged }
    }
}

impl Object {
    #[inline(always)]
    pub(super) fn word(self) -> Word {
        let Object(RawObject(word)) = self;
        word
    }

    #[inline(always)]
    pub fn layout(&self) -> &Layout<'_> {
        // SAFETY: the object is live, and so is its heap.
        unsafe { self.0.layout() }
    }

    /// The object's own size, with its header.
    pub fn bytes(self) -> usize {
        // SAFETY: the object is live.
        unsafe { self.0.words() * size_of::<Word>() }
    }

    /// A tuple's part, a data value's field, a closure's capture, or the number in a boxed number.
    #[inline(always)]
    pub fn field(self, index: usize) -> Value {
        assert_ne!(self.layout().kind(), Kind::Elements);
        let repr = self.layout().fields()[index];
        // SAFETY: the layout has this field, and says how it is held.
        Value { word: unsafe { self.0.get(RawObject::HEADER_WORDS + index) }, repr }
    }

    pub fn fields(self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.layout().fields().len()).map(move |index| self.field(index))
    }

    /// The number of elements of a box or a vector that is not wrapped.
    pub fn length(self) -> usize {
        assert_eq!(self.layout().kind(), Kind::Elements);
        // SAFETY: an object of this kind has a length.
        unsafe { self.0.length() }
    }

    /// An element of a box or a vector that is not wrapped, or `None` if the index is out of range.
    pub fn element(self, index: usize) -> Option<Value> {
        if index >= self.length() {
            return None;
        }
        // SAFETY: the object has elements, and this is one of them.
        let word = unsafe { self.0.get(RawObject::PREFIX + index) };
        Some(Value { word, repr: self.layout().element_repr() })
    }

    /// The object inside, if this is a wrapper.
    #[inline(always)]
    pub fn wrapped(self) -> Option<Object> {
        // SAFETY: the object is live, and a wrapper always holds an object.
        unsafe { self.0.wrapped().map(Object) }
    }

    /// The object inside all wrappers. Wrappers nest only in a run that does not merge them.
    pub fn innermost(mut self) -> Object {
        while let Some(inner) = self.wrapped() {
            self = inner;
        }
        self
    }
}
