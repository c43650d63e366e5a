//! The operations that take or make strings.

use super::Runtime;
use super::fault::{Limit, Result, error, limit};
use crate::heap::{CharWidth, Layout, Object, Text, Value, Word};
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

fn write_characters(bytes: &mut [u8], width: CharWidth, characters: impl Iterator<Item = char>) {
    for (unit, character) in bytes.chunks_exact_mut(1 << width.shift()).zip(characters) {
        match width {
            CharWidth::One => unit[0] = character as u8,
            CharWidth::Two => unit.copy_from_slice(&(character as u16).to_ne_bytes()),
            CharWidth::Four => unit.copy_from_slice(&u32::from(character).to_ne_bytes()),
        }
    }
}

/// Copies the text into `bytes`, which have room for exactly its characters at this width.
fn write_text(bytes: &mut [u8], width: CharWidth, text: Text) {
    if text.width == width {
        bytes.copy_from_slice(text.bytes);
    } else {
        write_characters(bytes, width, text.chars());
    }
}

impl<'r> Runtime<'r> {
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

        let width = if slice.width == CharWidth::One { CharWidth::One } else { least_width(slice.chars()) };
        let layout = self.layouts.of_string(width);
        self.allocate_string(layout, slice.length(), |bytes| write_text(bytes, width, slice))
    }

    pub(super) fn append(&mut self, strings: &[Value]) -> Result<Value> {
        let objects: SmallVec<[Object; 4]> = strings.iter().copied().map(string_object).collect();
        let texts = || objects.iter().map(text_of);
        let width = texts().map(|text| text.width).max().unwrap_or(CharWidth::One);
        let length = texts().map(Text::length).sum();

        let layout = self.layouts.of_string(width);
        self.allocate_string(layout, length, |mut bytes| {
            for text in texts() {
                let (room, rest) = bytes.split_at_mut(text.length() << width.shift());
                write_text(room, width, text);
                bytes = rest;
            }
        })
    }

    /// One operation can ask for a string of any size, so one that could never fit is refused before it is made.
    #[inline]
    fn allocate_string(
        &mut self,
        layout: &'r Layout<'r>,
        length: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Value> {
        if length > self.settings.heap_bytes {
            return limit(Limit::Heap);
        }
        Ok(self.heap.string(layout, length, fill)?.into())
    }
}
