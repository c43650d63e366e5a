//! Unchecked access to objects, for the collector and the engines' fast paths.
//!
//! A word of an object is named by its index, where the header is word 0. The `checked` feature tests every index
//! against the object's size.
#![allow(unsafe_op_in_unsafe_fn, reason = "each type states one contract for all its methods")]

use super::conversion::Conversion;
use super::layout::{Kind, Layout};
use super::memory::{self, WORD};
use super::processor::optimisation_barrier;
use super::regions::IS_CHECKED;
use super::word::Word;
use castvm_assembler::types::Type;

/// A word that is taken to point to an object.
///
/// # Safety
///
/// One contract holds for every method:
///
/// - the object is live, and has the kind and the words that the method names;
/// - a word that is stored is valid for its field;
/// - a new object's fields are all set before the next collection, unless the object is garbage in the nursery, which
///   nothing scans;
/// - a pointer that is stored in an older object has passed the write barrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RawObject(pub Word);

impl RawObject {
    /// The words before a record's fields.
    pub const HEADER_WORDS: usize = 1;
    /// The words before the elements of a box or a vector: the header and the length.
    pub const PREFIX: usize = 2;
    /// The size of a wrapper: the header, a length of zero, and the wrapped object.
    pub const WRAPPER_WORDS: usize = 3;

    pub(super) const LENGTH_INDEX: usize = 1;
    const WRAPPED_INDEX: usize = 2;

    /// The bit that tells a forwarding address from a header. Layouts are aligned, so no header has it.
    const FORWARDED: u64 = 1;

    /// Starts an object in fresh memory. The header's layout must outlive the heap.
    #[inline(always)]
    pub unsafe fn create(address: usize, header: Word) -> RawObject {
        let object = RawObject(Word::address(address));
        object.set_header(header);
        object
    }

    #[inline(always)]
    pub unsafe fn header(self) -> Word {
        Cell(self.0.as_address()).get()
    }

    #[inline(always)]
    pub(super) unsafe fn set_header(self, header: Word) {
        Cell(self.0.as_address()).set(header);
    }

    /// What the header points to. The reference must not outlive the heap.
    #[inline(always)]
    pub unsafe fn layout<'r>(self) -> &'r Layout<'r> {
        &*std::ptr::with_exposed_provenance(self.header().as_address())
    }

    /// The word at `index`, counting the header.
    #[inline(always)]
    pub unsafe fn cell(self, index: usize) -> Cell {
        if IS_CHECKED {
            // A vector's or a string's size comes from its length, so the length must be reachable without asking for the size.
            let is_length = index == Self::LENGTH_INDEX
                && matches!(self.layout().kind(), Kind::Elements | Kind::Text | Kind::StaticText);
            let is_inside = is_length || (Self::HEADER_WORDS..self.words()).contains(&index);
            assert!(is_inside, "word {index} is outside its object");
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

    /// The object's size, with its header.
    #[inline(always)]
    pub unsafe fn words(self) -> usize {
        let layout = self.layout();
        match layout.kind() {
            Kind::Elements => Self::PREFIX + self.length(),
            Kind::Record | Kind::Static | Kind::Wrapper => Self::HEADER_WORDS + layout.fields().len(),
            Kind::Text | Kind::StaticText => {
                Self::PREFIX + layout.char_width().map_or(0, |width| width.words_for(self.length()))
            }
        }
    }

    /// The number of elements of a box or a vector, or of characters of a string. For a wrapper, this is zero.
    #[inline(always)]
    pub unsafe fn length(self) -> usize {
        self.get(Self::LENGTH_INDEX).as_address()
    }

    /// An element of a box or a vector. Gives `None` if the index, an `Int`, is out of range, and for any wrapper.
    #[inline(always)]
    pub unsafe fn element(self, index: Word) -> Option<Cell> {
        // Taken as unsigned, a negative index is too large.
        let is_in_range = index.0 < self.length() as u64;
        is_in_range.then(|| self.cell(Self::PREFIX + index.as_address()))
    }

    /// Sets the length and every element of a new box or vector, and returns the finished value.
    #[inline(always)]
    pub unsafe fn fill(self, length: usize, element: Word) -> Word {
        self.set(Self::LENGTH_INDEX, Word::int(length as i64));
        for index in 0..length {
            self.set(Self::PREFIX + index, element);
        }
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
        RawObject(self.get(Self::WRAPPED_INDEX))
    }

    /// Sets the fields of a new wrapper, and returns the finished value.
    #[inline(always)]
    pub unsafe fn wrap(self, inside: RawObject) -> Word {
        self.set(Self::LENGTH_INDEX, Word::int(0));
        self.set(Self::WRAPPED_INDEX, inside.0);
        self.0
    }

    /// Where the running collection has moved the object to, if it has. No other method may be used on a moved object.
    #[inline(always)]
    pub(super) unsafe fn forwarding_address(self) -> Option<Word> {
        let Word(first) = self.header();
        (first & Self::FORWARDED != 0).then(|| Word(first - Self::FORWARDED))
    }

    /// Copies the object's `bytes` to fresh memory, and leaves a forwarding address in place of its header.
    #[inline(always)]
    pub(super) unsafe fn move_to(self, address: usize, bytes: usize) -> Word {
        // Two words go at a time. The last two may overlap those before them.
        const STRIDE: usize = 2 * WORD;
        let source = self.0.as_address();
        let copy_at = |offset| memory::write(address + offset, memory::read::<[Word; 2]>(source + offset));
        if let Some(last) = bytes.checked_sub(STRIDE) {
            let mut offset = 0;
            while offset < last {
                copy_at(offset);
                offset += STRIDE;
                // Most objects are a few words, too few for the call of `memcpy` that this would become.
                optimisation_barrier();
            }
            copy_at(last);
        } else {
            Cell(address).set(self.header());
        }

        self.set_header(Word(address as u64 + Self::FORWARDED));
        Word::address(address)
    }
}

impl Conversion {
    /// Converts a word. Gives `None` if the cast needs the slow path: the conversion is general, a number is boxed or
    /// needs a box, or there is blame.
    ///
    /// # Safety
    /// The word must be a valid value, held as the conversion takes it.
    #[inline(always)]
    pub unsafe fn apply(self, value: Word) -> Option<Word> {
        self.apply_with(value, |word| word.is_pointer() && RawObject(word).layout().describe().ty == Type::STRING)
    }
}

/// The address of one word: in an object, in a frame, or among the globals.
///
/// # Safety
///
/// For every method: the word is inside a live allocation. It has been set before it is read, and it is set only to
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

    /// Sets the word, and returns what it was.
    pub(super) unsafe fn replace(self, value: Word) -> Word {
        let old = self.get();
        self.set(value);
        old
    }
}
