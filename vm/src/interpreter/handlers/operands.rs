//! Where handlers get their operands, and put their results.

use super::{Flow, Registers};
use crate::heap::Word;
use crate::heap::processor::optimisation_barrier;
use crate::heap::raw::Cell;
use crate::interpreter::code::Cursor;
use crate::runtime::Coercer;
use crate::runtime::shortcuts::coercer_at;
use castvm_assembler::types::Type;

/// Handlers are generic in this, so that each combination of places gets code of its own.
pub trait Source: 'static {
    unsafe fn read(registers: &mut Registers) -> Word;
}

/// A slot of the frame.
pub struct InSlot;
/// A constant in the code.
pub struct Immediate;
/// The last result, in the integer register.
pub struct Last;
/// The last result, in the float register.
pub struct LastFloat;

impl Source for InSlot {
    #[inline(always)]
    unsafe fn read(registers: &mut Registers) -> Word {
        registers.slot().get()
    }
}

impl Source for Immediate {
    #[inline(always)]
    unsafe fn read(registers: &mut Registers) -> Word {
        registers.code.word()
    }
}

impl Source for Last {
    #[inline(always)]
    unsafe fn read(registers: &mut Registers) -> Word {
        registers.word
    }
}

impl Source for LastFloat {
    #[inline(always)]
    unsafe fn read(registers: &mut Registers) -> Word {
        Word::float(registers.float)
    }
}

impl Registers {
    #[inline(always)]
    pub(super) unsafe fn slot(&mut self) -> Cell {
        self.frame.cell_at(self.code.half_word())
    }

    #[inline(always)]
    pub(super) unsafe fn slots<const N: usize>(&mut self) -> [Word; N] {
        let mut values = [Word(0); N];
        for value in &mut values {
            *value = self.slot().get();
        }
        values
    }

    #[inline(always)]
    pub(super) unsafe fn coercer<'r>(&mut self) -> &'r Coercer<'r> {
        coercer_at(self.code.word())
    }

    /// Ends an operation whose result is not a float.
    #[inline(always)]
    pub(super) unsafe fn give_word(&mut self, result: Word) -> Option<Flow> {
        self.slot().set(result);
        self.word = result;
        Some(Flow::Next)
    }

    #[inline(always)]
    pub(super) unsafe fn give_float(&mut self, result: Word) -> Option<Flow> {
        self.slot().set(result);
        self.float = result.as_float();
        Some(Flow::Next)
    }

    /// Ends an operation whose result may be of any type.
    #[inline(always)]
    pub(super) unsafe fn give(&mut self, result: Word) -> Option<Flow> {
        self.float = result.as_float();
        self.give_word(result)
    }

    /// Ends an operation whose result has this type.
    #[inline(always)]
    pub(super) unsafe fn give_as(&mut self, ty: Type, result: Word) -> Option<Flow> {
        if ty == Type::FLOAT { self.give_float(result) } else { self.give_word(result) }
    }

    #[inline(always)]
    pub(super) unsafe fn jump(&mut self, address: Word) -> Option<Flow> {
        self.code = Cursor(address.as_address());
        Some(Flow::Jump)
    }

    #[inline(always)]
    pub(super) unsafe fn jump_if(&mut self, is_taken: bool) -> Option<Flow> {
        let destination = self.code.word();
        if !is_taken {
            return Some(Flow::Next);
        }
        // A conditional move would make every later load wait for the test.
        optimisation_barrier();
        self.jump(destination)
    }
}
