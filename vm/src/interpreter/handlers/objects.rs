//! Handlers that allocate objects, and that read globals and immutable fields.
//!
//! Allocation is a bump of the nursery's pointer. When the nursery is full, it is left to `step`.

use super::operands::Source;
use super::{Flow, Handler, Registers};
use crate::heap::memory;
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Heap, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::{InSlot, bytes_of};
use crate::interpreter::position::Cursor;

#[repr(C, packed)]
pub struct Global<const IS_TAGGED: bool> {
    pub cell: Cell,
    pub result: InSlot,
}

impl<const IS_TAGGED: bool> Handler for Global<IS_TAGGED> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = self.cell.get();
        // No tagged value is zero, so this global has not been set.
        if IS_TAGGED && value == Word(0) {
            return None;
        }
        registers.give(self.result, value)
    }
}

/// Gives a static object.
#[repr(C, packed)]
pub struct Constant {
    pub value: Word,
    pub result: InSlot,
}

impl Handler for Constant {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        registers.give_word(self.result, self.value)
    }
}

/// Reads a part of a tuple, a capture of a closure, or a field of a data value whose variant has been tested.
#[repr(C, packed)]
pub struct Field<A> {
    pub object: A,
    /// Which of the object's words, counting its header.
    pub word: u32,
    pub result: InSlot,
}

impl<A: Source> Handler for Field<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let object = RawObject(self.object.get(registers));
        registers.give(self.result, object.get(self.word as usize))
    }
}

/// Makes a tuple, a data value, a closure or a box, of a header and `N` more words.
#[repr(C, packed)]
pub struct Allocate<const N: usize> {
    pub header: Word,
    pub fields: [InSlot; N],
    pub result: InSlot,
}

impl<const N: usize> Handler for Allocate<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let object = interpreter.runtime.heap().try_allocate(self.header, 1 + N)?;
        for index in 0..N {
            object.set(1 + index, self.fields[index].get(registers));
        }
        registers.give_word(self.result, object.0)
    }
}

/// Makes an object with too many fields for [`Allocate`], but not a large one. The instruction is followed by an
/// [`InSlot`] for each field.
#[repr(C, packed)]
pub struct AllocateMany {
    pub header: Word,
    pub field_count: u32,
    pub result: InSlot,
}

impl Handler for AllocateMany {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let field_count = self.field_count as usize;
        let object = interpreter.runtime.heap().try_allocate(self.header, 1 + field_count)?;

        let Cursor(mut address) = registers.code.after::<Self>();
        for index in 0..field_count {
            let field: InSlot = memory::read(address);
            object.set(1 + index, field.get(registers));
            address += bytes_of::<InSlot>();
        }

        registers.give_word(self.result, object.0);
        Some(Flow::Jump(Cursor(address)))
    }
}

/// Makes a closure that has the captures of another, and is not large.
#[repr(C, packed)]
pub struct Sibling<A> {
    pub closure: A,
    pub header: Word,
    pub result: InSlot,
}

impl<A: Source> Handler for Sibling<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let original = RawObject(self.closure.get(registers));
        let sibling = interpreter.runtime.heap().try_allocate(self.header, original.words())?;
        for index in 1..original.words() {
            sibling.set(index, original.get(index));
        }
        registers.give_word(self.result, sibling.0)
    }
}

/// Gives a closure that has this header, without its wrapper if it has one.
#[repr(C, packed)]
pub struct Callee<A> {
    pub closure: A,
    pub header: Word,
    pub result: InSlot,
}

impl<A: Source> Handler for Callee<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = self.closure.get(registers);
        let object = value.is_pointer().then_some(RawObject(value))?;
        let closure = object.wrapped().unwrap_or(object);
        if closure.header() != { self.header } {
            return None;
        }
        registers.give_word(self.result, closure.0)
    }
}

/// Makes a vector, unless its length is negative or large.
#[repr(C, packed)]
pub struct Vector<A, B> {
    pub length: A,
    pub element: B,
    pub header: Word,
    pub result: InSlot,
}

impl<A: Source, B: Source> Handler for Vector<A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let length = usize::try_from(self.length.get(registers).0).ok()?;
        let element = self.element.get(registers);
        let words = length.checked_add(RawObject::PREFIX)?;
        if Heap::is_large(words) {
            return None;
        }

        let vector = interpreter.runtime.heap().try_allocate(self.header, words)?;
        registers.give_word(self.result, vector.fill(length, element))
    }
}
