//! Handlers for strings. The work is in [`crate::runtime::string_shortcuts`], which native code shares.
//!
//! Work that needs memory on the native stack is in a function of its own, so that the handler still ends in a jump.

use super::operands::Source;
use super::{Flow, Handler, Registers};
use crate::heap::raw::RawObject;
use crate::heap::{Word, memory};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::{InSlot, bytes_of};
use crate::interpreter::position::Cursor;
use crate::interpreter::stack::Frame;
use crate::runtime::Runtime;
use crate::runtime::string_shortcuts as strings;
use castvm_assembler::primitive::Primitive;

#[repr(C, packed)]
pub struct StringLength<A> {
    pub string: A,
    pub result: InSlot,
}

impl<A: Source> Handler for StringLength<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let length = RawObject(self.string.get(registers)).length();
        registers.give_word(self.result, Word::int(length as i64))
    }
}

#[repr(C, packed)]
pub struct StringRef<A, B> {
    pub string: A,
    pub index: B,
    pub result: InSlot,
}

impl<A: Source, B: Source> Handler for StringRef<A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let character = strings::character_at(self.string.get(registers), self.index.get(registers))?;
        registers.give_word(self.result, character)
    }
}

/// `string<?` if `IS_ORDER`, and otherwise `string=?`.
#[repr(C, packed)]
pub struct CompareStrings<const IS_ORDER: bool, A, B> {
    pub left: A,
    pub right: B,
    pub result: InSlot,
}

impl<const IS_ORDER: bool, A: Source, B: Source> Handler for CompareStrings<IS_ORDER, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let left = self.left.get(registers);
        let right = self.right.get(registers);
        let holds = if IS_ORDER {
            is_less(left, right)
        } else {
            RawObject(left).length() == RawObject(right).length() && strings::are_equal(left, right)
        };
        registers.give_word(self.result, Word::bool(holds))
    }
}

#[inline(never)]
unsafe fn is_less(left: Word, right: Word) -> bool {
    strings::is_less(left, right)
}

/// `int->string` or `char->string`. `PRIMITIVE` is an index of [`Primitive::ALL`].
#[repr(C, packed)]
pub struct ToString<const PRIMITIVE: usize, A> {
    pub value: A,
    pub result: InSlot,
}

impl<const PRIMITIVE: usize, A: Source> Handler for ToString<PRIMITIVE, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let string = to_string::<PRIMITIVE>(&mut interpreter.runtime, self.value.get(registers))?;
        registers.give_word(self.result, string)
    }
}

#[inline(never)]
unsafe fn to_string<const PRIMITIVE: usize>(runtime: &mut Runtime, value: Word) -> Option<Word> {
    if PRIMITIVE == Primitive::IntToString as usize {
        strings::int_to_string(runtime, value)
    } else {
        strings::char_to_string(runtime, value)
    }
}

#[repr(C, packed)]
pub struct Substring {
    /// The string, and its two bounds.
    pub operands: [InSlot; 3],
    pub result: InSlot,
}

impl Handler for Substring {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let [string, start, end] = registers.get_all(&self.operands);
        let part = substring(&mut interpreter.runtime, string, start, end)?;
        registers.give_word(self.result, part)
    }
}

#[inline(never)]
unsafe fn substring(runtime: &mut Runtime, string: Word, start: Word, end: Word) -> Option<Word> {
    strings::substring(runtime, string, start, end)
}

/// The instruction is followed by an [`InSlot`] for each string.
#[repr(C, packed)]
pub struct Append {
    pub count: u32,
    pub result: InSlot,
}

impl Handler for Append {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let Cursor(start) = registers.code.after::<Self>();
        let end = start + self.count as usize * bytes_of::<InSlot>();
        let string = append(&mut interpreter.runtime, registers.frame, start, self.count as usize)?;
        registers.give_word(self.result, string);
        Some(Flow::Jump(Cursor(end)))
    }
}

/// `operands` is the address of `count` [`InSlot`]s.
#[inline(never)]
unsafe fn append(runtime: &mut Runtime, frame: Frame, operands: usize, count: usize) -> Option<Word> {
    let slots = (0..count).map(|index| memory::read::<InSlot>(operands + index * bytes_of::<InSlot>()));
    strings::append(runtime, slots.map(|slot| slot.cell(frame).get()))
}
