//! The operations that take or make strings, in full. `string_shortcuts.rs` has their fast paths.

use super::Runtime;
use super::fault::{Limit, Result, error, limit};
use crate::heap::{CharWidth, Layout, Object, Text, Value, WORD, Word};
use castvm_assembler::source::counted;
use castvm_assembler::types::Type;
use smallvec::SmallVec;

/// The string that a value of type `String` points to.
pub(super) fn string_object(value: Value) -> Object {
    value.string().expect("the operand was verified")
}

pub(super) fn text_of(string: &Object) -> Text<'_> {
    string.text().expect("the object is a string")
}

pub(super) fn to_rust_string(value: Value) -> String {
    text_of(&string_object(value)).chars().collect()
}

#[inline(always)]
pub(super) fn are_equal(left: Text, right: Text) -> bool {
    left.width == right.width && left.bytes == right.bytes
}

pub(super) fn is_less(left: Text, right: Text) -> bool {
    if left.width == CharWidth::One && right.width == CharWidth::One {
        return left.bytes < right.bytes;
    }
    left.chars().lt(right.chars())
}

pub(super) fn character_at(text: Text, index: i64) -> Result<Value> {
    match usize::try_from(index).ok().and_then(|index| text.get(index)) {
        Some(character) => Ok(Value::base(Type::CHAR, Word::char(character))),
        None => error(format!("the index {index} is out of range for {}", a_string_of(text))),
    }
}

fn a_string_of(text: Text) -> String {
    format!("a string of {}", counted(text.length(), "character"))
}

fn least_width(characters: impl Iterator<Item = char>) -> CharWidth {
    CharWidth::of(characters.max().unwrap_or('\0'))
}

/// The least width for a slice of a string.
#[inline(always)]
pub(super) fn narrowest_width(slice: Text) -> CharWidth {
    if slice.width == CharWidth::One { CharWidth::One } else { least_width(slice.chars()) }
}

/// The width and the length of the string that joins these.
#[inline(always)]
pub(super) fn measure<'a>(texts: impl Iterator<Item = Text<'a>>) -> (CharWidth, usize) {
    texts.fold((CharWidth::One, 0), |(width, length), text| {
        (width.max(text.width), length.saturating_add(text.length()))
    })
}

/// An `Int` that is to be written in decimal, with no buffer in between.
#[derive(Clone, Copy)]
pub(super) struct Decimal {
    is_negative: bool,
    magnitude: u64,
}

impl Decimal {
    #[inline(always)]
    pub fn of(number: i64) -> Decimal {
        Decimal { is_negative: number < 0, magnitude: number.unsigned_abs() }
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        usize::from(self.is_negative) + self.magnitude.max(1).ilog10() as usize + 1
    }

    /// `bytes` must have the number's length.
    #[inline(always)]
    pub fn write(self, bytes: &mut [u8]) {
        let mut rest = self.magnitude;
        for byte in bytes.iter_mut().rev() {
            *byte = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        if self.is_negative {
            bytes[0] = b'-';
        }
    }
}

#[inline]
pub(super) fn write_characters(bytes: &mut [u8], width: CharWidth, characters: impl Iterator<Item = char>) {
    for (unit, character) in bytes.chunks_exact_mut(1 << width.shift()).zip(characters) {
        match width {
            CharWidth::One => unit[0] = character as u8,
            CharWidth::Two => unit.copy_from_slice(&(character as u16).to_ne_bytes()),
            CharWidth::Four => unit.copy_from_slice(&u32::from(character).to_ne_bytes()),
        }
    }
}

/// Copies the text into `bytes`, which have room for exactly its characters at this width.
#[inline(always)]
pub(super) fn write_text(bytes: &mut [u8], width: CharWidth, text: Text) {
    if text.width == width {
        bytes.copy_from_slice(text.bytes);
    } else {
        write_at_other_width(bytes, width, text);
    }
}

#[inline(never)]
fn write_at_other_width(bytes: &mut [u8], width: CharWidth, text: Text) {
    write_characters(bytes, width, text.chars());
}

/// Copies the texts, one after another, into `bytes`, which have room for exactly their characters at this width.
#[inline(always)]
pub(super) fn write_texts<'a>(mut bytes: &mut [u8], width: CharWidth, texts: impl Iterator<Item = Text<'a>>) {
    for text in texts {
        let (room, rest) = bytes.split_at_mut(text.length() << width.shift());
        write_text(room, width, text);
        bytes = rest;
    }
}

impl<'r> Runtime<'r> {
    /// The layout of the strings in the heap that have this width.
    #[inline(always)]
    pub fn string_layout(&self, width: CharWidth) -> &'r Layout<'r> {
        self.layouts.of_string(width)
    }

    pub(super) fn new_string(&mut self, text: &str) -> Result<Value> {
        let width = least_width(text.chars());
        let layout = self.layouts.of_string(width);
        self.allocate_string(layout, text.chars().count(), |bytes| write_characters(bytes, width, text.chars()))
    }

    /// A string that is outside the collected heap, for a constant of the code.
    pub(super) fn new_static_string(&mut self, text: &str) -> Result<Value> {
        let width = least_width(text.chars());
        let layout = self.layouts.of_static_string(width);
        let fill = |bytes: &mut [u8]| write_characters(bytes, width, text.chars());
        Ok(self.heap.string(layout, text.chars().count(), fill)?.into())
    }

    pub(super) fn substring(&mut self, text: Text, start: i64, end: i64) -> Result<Value> {
        let bounds = usize::try_from(start).ok().zip(usize::try_from(end).ok());
        let Some(slice) = bounds.and_then(|(start, end)| text.slice(start, end)) else {
            return error(format!("the range from {start} to below {end} is out of range for {}", a_string_of(text)));
        };

        let width = narrowest_width(slice);
        let layout = self.layouts.of_string(width);
        self.allocate_string(layout, slice.length(), |bytes| write_text(bytes, width, slice))
    }

    pub(super) fn append(&mut self, strings: &[Value]) -> Result<Value> {
        let objects: SmallVec<[Object; 4]> = strings.iter().copied().map(string_object).collect();
        let (width, length) = measure(objects.iter().map(text_of));
        let layout = self.layouts.of_string(width);
        self.allocate_string(layout, length, |bytes| write_texts(bytes, width, objects.iter().map(text_of)))
    }

    /// One operation can ask for a string of any size, so one that could never fit is refused before it is made.
    #[inline]
    fn allocate_string(
        &mut self,
        layout: &'r Layout<'r>,
        length: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Value> {
        let width = layout.char_width().expect("the layout is a string's");
        if length > self.settings.heap_bytes.min(isize::MAX as usize / WORD) >> width.shift() {
            return limit(Limit::Heap);
        }
        Ok(self.heap.string(layout, length, fill)?.into())
    }
}
