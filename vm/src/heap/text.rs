//! Strings: one object each, with one, two or four bytes for every character, as in Python's PEP 393.
//!
//! A string is a header, its number of characters, and then the characters, padded with zeros to a whole word. The
//! layout gives the width, which is always the least that the string's characters allow. So equal strings have equal
//! words after their headers.

use super::generations::Heap;
use super::layout::{CharWidth, Layout};
use super::memory::{Allocation, Result, WORD};
use super::raw::{Cell, RawObject};
use super::regions;
use super::value::Object;
use super::word::Word;

/// The characters of a string.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub width: CharWidth,
    pub bytes: &'a [u8],
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn length(self) -> usize {
        self.bytes.len() >> self.width.shift()
    }

    /// The character at this index, if there is one.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<char> {
        let code = match self.width {
            CharWidth::One => u32::from(*self.bytes.get(index)?),
            CharWidth::Two => u32::from(u16::from_ne_bytes(*self.bytes.as_chunks().0.get(index)?)),
            CharWidth::Four => u32::from_ne_bytes(*self.bytes.as_chunks().0.get(index)?),
        };
        char::from_u32(code)
    }

    pub fn chars(self) -> impl Iterator<Item = char> + Clone + use<'a> {
        (0..self.length()).filter_map(move |index| self.get(index))
    }

    /// The characters from `start` to below `end`, if those are in range. They may be wider than they need be.
    #[inline(always)]
    pub fn slice(self, start: usize, end: usize) -> Option<Text<'a>> {
        if start > end || end > self.length() {
            return None;
        }
        let shift = self.width.shift();
        Some(Text { width: self.width, bytes: &self.bytes[start << shift..end << shift] })
    }
}

impl Object {
    /// The characters, if the object is a string.
    #[inline]
    pub fn text(&self) -> Option<Text<'_>> {
        self.layout().char_width()?;
        // SAFETY: the object is a live string.
        Some(unsafe { self.0.text() })
    }
}

impl RawObject {
    /// The characters of this string.
    ///
    /// # Safety
    /// The object must be a string, and must stay where it is for `'a`.
    #[inline(always)]
    pub unsafe fn text<'a>(self) -> Text<'a> {
        // SAFETY: a string holds this many bytes, and never changes.
        unsafe {
            let width = self.layout().unchecked_char_width();
            let byte_count = self.length() << width.shift();
            regions::check(self.0.as_address(), RawObject::PREFIX * WORD + byte_count);
            Text { width, bytes: std::slice::from_raw_parts(first_byte(self), byte_count) }
        }
    }
}

#[inline(always)]
fn first_byte(string: RawObject) -> *mut u8 {
    std::ptr::with_exposed_provenance_mut(string.0.as_address() + RawObject::PREFIX * WORD)
}

impl<'r> Heap<'r> {
    /// Makes a string of `length` characters. `fill` must write them all, at the layout's width, and that must be the
    /// least width that holds them. With a static layout, the string lasts until the heap is dropped.
    #[inline]
    pub fn string(&mut self, layout: &'r Layout<'r>, length: usize, fill: impl FnOnce(&mut [u8])) -> Result<Object> {
        let width = layout.char_width().expect("the layout is a string's");
        assert!(length < isize::MAX as usize / WORD);
        let words = RawObject::PREFIX + width.words_for(length);

        // SAFETY: the memory is fresh and holds no pointer. It is zeroed before the slice of it is made.
        unsafe {
            let string = if layout.is_static() {
                let memory = self.statics.push_mut(Allocation::new(words * WORD)?);
                RawObject::create(memory.start(), layout.header())
            } else {
                self.allocate(layout.header(), words)?
            };
            string.set(RawObject::LENGTH_INDEX, Word::int(length as i64));
            first_byte(string).write_bytes(0, (words - RawObject::PREFIX) * WORD);
            fill(std::slice::from_raw_parts_mut(first_byte(string), length << width.shift()));
            Ok(Object(string))
        }
    }

    /// Makes a string as [`Heap::string`] does, but only in the nursery. Gives `None` if it does not go there.
    ///
    /// # Safety
    /// The layout must be that of a string in the heap. `fill` must set every byte, and read none.
    #[inline(always)]
    pub unsafe fn try_string(
        &mut self,
        layout: &'r Layout<'r>,
        length: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Option<Word> {
        let width = layout.unchecked_char_width();
        let words = RawObject::PREFIX + width.words_for(length);
        if Heap::is_large(words) {
            return None;
        }

        // SAFETY: the memory is fresh. The last word is zeroed for the padding, unless it is the length.
        unsafe {
            let string = self.try_allocate(layout.header(), words)?;
            Cell(string.0.as_address() + (words - 1) * WORD).set(Word::NULL);
            string.set(RawObject::LENGTH_INDEX, Word::int(length as i64));
            fill(std::slice::from_raw_parts_mut(first_byte(string), length << width.shift()));
            Some(string.0)
        }
    }
}
