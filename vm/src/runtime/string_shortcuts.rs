//! The fast paths for strings, on raw words. Both engines use them, and `strings.rs` is their slow path.
//!
//! A function that makes a string bumps the nursery's pointer. It gives `None`, having changed nothing, where it would
//! have to report an error or to leave the nursery. None of them recurses or calls the system's allocator, so native
//! code calls them on its own stack.
//!
//! # Safety
//!
//! For every function: each word is a valid value of the type that the operation takes, and is of this runtime's run.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole file has one contract")]

use super::Runtime;
use super::strings::{self, Decimal, narrowest_width, write_characters, write_text, write_texts};
use crate::heap::raw::RawObject;
use crate::heap::{CharWidth, Text, Word};

#[inline(always)]
unsafe fn text<'a>(string: Word) -> Text<'a> {
    RawObject(string).text()
}

#[inline(always)]
unsafe fn allocate(
    runtime: &mut Runtime,
    width: CharWidth,
    length: usize,
    fill: impl FnOnce(&mut [u8]),
) -> Option<Word> {
    let layout = runtime.string_layout(width);
    runtime.heap.try_string(layout, length, fill)
}

#[inline(always)]
pub unsafe fn character_at(string: Word, index: Word) -> Option<Word> {
    text(string).get(usize::try_from(index.0).ok()?).map(Word::char)
}

#[inline(never)]
pub unsafe fn are_equal(left: Word, right: Word) -> bool {
    left == right || strings::are_equal(text(left), text(right))
}

#[inline(always)]
pub unsafe fn is_less(left: Word, right: Word) -> bool {
    let [left_text, right_text] = [text(left), text(right)];
    if left_text.width != CharWidth::One || right_text.width != CharWidth::One {
        return strings::is_less(left_text, right_text);
    }

    // The padding is zero, so comparing whole words puts a prefix first, as comparing characters would.
    let common_words = CharWidth::One.words_for(left_text.length().min(right_text.length()));
    for index in RawObject::PREFIX..RawObject::PREFIX + common_words {
        let [left_word, right_word] = [RawObject(left).get(index), RawObject(right).get(index)];
        if left_word != right_word {
            return u64::from_be(left_word.0) < u64::from_be(right_word.0);
        }
    }
    left_text.length() < right_text.length()
}

#[inline(always)]
pub unsafe fn substring(runtime: &mut Runtime, string: Word, start: Word, end: Word) -> Option<Word> {
    // Taken as unsigned, a negative bound is too large.
    let slice = text(string).slice(usize::try_from(start.0).ok()?, usize::try_from(end.0).ok()?)?;
    let width = narrowest_width(slice);
    allocate(runtime, width, slice.length(), |bytes| write_text(bytes, width, slice))
}

#[inline(always)]
pub unsafe fn append(runtime: &mut Runtime, strings: impl Iterator<Item = Word> + Clone) -> Option<Word> {
    let texts = strings.map(|string| text(string));
    let (width, length) = strings::measure(texts.clone());
    allocate(runtime, width, length, |bytes| write_texts(bytes, width, texts))
}

#[inline(always)]
pub unsafe fn int_to_string(runtime: &mut Runtime, number: Word) -> Option<Word> {
    let decimal = Decimal::of(number.as_int());
    allocate(runtime, CharWidth::One, decimal.length(), |bytes| decimal.write(bytes))
}

#[inline(always)]
pub unsafe fn char_to_string(runtime: &mut Runtime, character: Word) -> Option<Word> {
    let character = character.as_char();
    let width = CharWidth::of(character);
    allocate(runtime, width, 1, |bytes| write_characters(bytes, width, std::iter::once(character)))
}
