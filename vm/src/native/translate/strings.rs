//! Emits the operations on strings. Reading and testing for equality are in line, and the rest are direct calls.

use super::branches::Sides;
use super::emitter::{Address, Emitter, Temperature};
use super::words::CONTENT_SHIFT;
use crate::heap::raw::RawObject;
use crate::heap::{CharWidth, Layout, Text, WORD, Word};
use crate::native::exchange::Exchange;
use crate::native::string_functions;
use castvm_assembler::primitive::Primitive;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

/// A constant of up to this many bytes is compared with immediates, and a longer one by a loop.
pub const MAX_UNROLLED_BYTES: usize = 4 * WORD;

impl Emitter<'_> {
    /// Emits a primitive that takes or makes a string, except `string=?`, which is a test. `None`, with nothing
    /// emitted, for any other primitive.
    pub fn string_primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        Some(match primitive {
            Primitive::StringLength => self.length(operands[0]),
            Primitive::StringRef => self.character_at(operands[0], operands[1]),
            Primitive::StringLess => {
                let is_less = self.call_helper(string_functions::is_less as *const (), operands);
                self.tag_like(is_less, Word::FALSE)
            }
            Primitive::Substring => self.make_string(string_functions::substring as *const (), operands),
            Primitive::IntToString => self.make_string(string_functions::int_to_string as *const (), operands),
            Primitive::CharToString => self.char_to_string(operands[0]),
            _ => return None,
        })
    }

    pub fn append(&mut self, strings: &[Value]) -> Value {
        if strings.len() == 2 {
            return self.make_string(string_functions::append_two as *const (), strings);
        }
        for (index, &string) in strings.iter().enumerate() {
            self.store_operand(index, string);
        }
        let first = self.int((self.links.exchange + offset_of!(Exchange, operands)) as i64);
        let count = self.int(strings.len() as i64);
        self.make_string(string_functions::append as *const (), &[first, count])
    }

    /// Calls one of the [`string_functions`] that take the runtime, and guards that it did not give up.
    fn make_string(&mut self, function: *const (), operands: &[Value]) -> Value {
        let runtime = self.int(self.links.runtime as i64);
        let string = self.call_helper(function, &[&[runtime], operands].concat());
        self.guard(string);
        string
    }

    /// The code of a character, as a word, is also that character and its padding, at any width.
    fn char_to_string(&mut self, character: Value) -> Value {
        let code = self.shift_right_unsigned(character, CONTENT_SHIFT);
        let [narrow, medium, wide] = self.links.string_headers;
        let header = self.join_paths(I64, |emitter, join| {
            for (header, greatest) in [(narrow, u8::MAX.into()), (medium, u16::MAX.into())] {
                let fits = emitter.compare_with_constant(code, IntCC::UnsignedLessThanOrEqual, greatest);
                let header = emitter.word(header);
                emitter.jump_if(fits, join, &[header]);
                emitter.mark_cold();
            }
            emitter.word(wide)
        });
        let length = self.int(1);
        self.new_record(header, &[length, code])
    }

    /// The number of a string's [`CharWidth`], as a byte.
    fn char_width(&mut self, string: Value) -> Value {
        self.load_from_layout(string, Layout::CHAR_WIDTH_OFFSET, I8)
    }

    fn character_at(&mut self, string: Value, index: Value) -> Value {
        let has_character = self.has_element(string, index);
        self.guard(has_character);

        let width = self.char_width(string);
        let code = self.join_paths(I64, |emitter, join| {
            for candidate in [CharWidth::One, CharWidth::Two] {
                let has_width = emitter.equals(width, candidate as u8);
                emitter.branch_off_if(has_width, |emitter| {
                    let code = emitter.load_character(string, index, candidate);
                    emitter.jump(join, &[code]);
                });
                emitter.mark_cold();
            }
            emitter.load_character(string, index, CharWidth::Four)
        });
        self.tag_like(code, Word::char('\0'))
    }

    fn load_character(&mut self, string: Value, index: Value, width: CharWidth) -> Value {
        let (ty, offset) = match width {
            CharWidth::One => (I8, index),
            CharWidth::Two => (I16, self.shift_left(index, width.shift())),
            CharWidth::Four => (I32, self.shift_left(index, width.shift())),
        };
        let base = self.cursor().ins().iadd(string, offset);
        let code = self.load(Address::word(base, RawObject::PREFIX), ty);
        self.widen(code)
    }

    /// Ends the block with the test of `string=?`. Equal strings have one length and one width, and the same words.
    pub fn test_strings_equal(&mut self, left: Value, right: Value, sides: Sides) {
        let [length, right_length] = [self.length(left), self.length(right)];
        self.leave_unless_same(length, right_length, sides.no);
        let are_distinct = self.compare(left, IntCC::NotEqual, right);
        self.jump_if_not(are_distinct, sides.yes);
        let [width, right_width] = [self.char_width(left), self.char_width(right)];
        self.leave_unless_same(width, right_width, sides.no);

        let byte_count = self.cursor().ins().ishl(length, width);
        let header = self.new_block();
        let offset = self.add_parameter(header, I64);
        let zero = self.int(0);
        self.jump(header, &[zero]);

        self.switch_to(header, Temperature::Hot);
        let has_more = self.compare(offset, IntCC::UnsignedLessThan, byte_count);
        self.jump_if_not(has_more, sides.yes);
        let [word, right_word] = [left, right].map(|string| {
            let base = self.cursor().ins().iadd(string, offset);
            self.load(Address::word(base, RawObject::PREFIX), I64)
        });
        self.leave_unless_same(word, right_word, sides.no);
        let next = self.add(offset, WORD as i64);
        self.jump(header, &[next]);
    }

    /// Ends the block with the test of `string=?`, where one operand is a constant of up to [`MAX_UNROLLED_BYTES`].
    pub fn test_string_is(&mut self, string: Value, constant: Text, sides: Sides) {
        let length = self.length(string);
        self.leave_unless_equal(length, constant.length() as i64, sides.no);

        // A string with as many characters has at least one word, but it may be narrower, and so have no more.
        for (index, bytes) in constant.bytes.chunks(WORD).enumerate() {
            let mut padded = [0; WORD];
            padded[..bytes.len()].copy_from_slice(bytes);
            let word = self.load(Address::word(string, RawObject::PREFIX + index), I64);
            self.leave_unless_equal(word, i64::from_ne_bytes(padded), sides.no);
            if index == 0 {
                let width = self.char_width(string);
                self.leave_unless_equal(width, constant.width as i64, sides.no);
            }
        }
        self.jump(sides.yes, &[]);
    }

    fn leave_unless_same(&mut self, left: Value, right: Value, otherwise: Block) {
        let are_same = self.compare(left, IntCC::Equal, right);
        self.jump_if_not(are_same, otherwise);
    }
}
