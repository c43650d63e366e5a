//! Where handlers get their operands, and put their results.

use super::code::Cursor;
use super::optimisation_barrier;
use super::{Flow, Registers};
use crate::coercion::Coercion;
use crate::heap::word::Word;
use crate::heap::{Cell, Header};
use castvm_assembler::types::Type;

/// Handlers are generic in this, so that each combination of places gets code of its own.
pub trait Source: 'static {
    fn read(registers: &mut Registers) -> Word;
}

/// A slot of the frame.
pub struct Slot;
/// A constant in the code.
pub struct Immediate;
/// The last result, in the integer register.
pub struct Last;
/// The last result, in the float register.
pub struct LastFloat;

impl Source for Slot {
    #[inline(always)]
    fn read(registers: &mut Registers) -> Word {
        registers.slot().get()
    }
}

impl Source for Immediate {
    #[inline(always)]
    fn read(registers: &mut Registers) -> Word {
        registers.code.word()
    }
}

impl Source for Last {
    #[inline(always)]
    fn read(registers: &mut Registers) -> Word {
        registers.word
    }
}

impl Source for LastFloat {
    #[inline(always)]
    fn read(registers: &mut Registers) -> Word {
        Word::float(registers.float)
    }
}

impl Registers {
    #[inline(always)]
    pub(super) fn slot(&mut self) -> Cell {
        self.frame.cell_at(self.code.half_word())
    }

    #[inline(always)]
    pub(super) fn slots<const N: usize>(&mut self) -> [Word; N] {
        let mut values = [Word(0); N];
        for value in &mut values {
            *value = self.slot().get();
        }
        values
    }

    #[inline(always)]
    pub(super) fn coercion(&mut self) -> Coercion {
        Coercion::from_word(self.code.word())
    }

    #[inline(always)]
    pub(super) fn header(&mut self) -> Header {
        Header(self.code.word())
    }

    /// Ends an operation whose result is not a float.
    #[inline(always)]
    pub(super) fn give_word(&mut self, result: Word) -> Option<Flow> {
        self.slot().set(result);
        self.word = result;
        Some(Flow::Next)
    }

    #[inline(always)]
    pub(super) fn give_float(&mut self, result: Word) -> Option<Flow> {
        self.slot().set(result);
        self.float = result.as_float();
        Some(Flow::Next)
    }

    /// Ends an operation whose result may be of any type.
    #[inline(always)]
    pub(super) fn give(&mut self, result: Word) -> Option<Flow> {
        self.float = result.as_float();
        self.give_word(result)
    }

    /// Ends an operation whose result has this type.
    #[inline(always)]
    pub(super) fn give_as(&mut self, ty: Type, result: Word) -> Option<Flow> {
        if ty == Type::FLOAT { self.give_float(result) } else { self.give_word(result) }
    }

    #[inline(always)]
    pub(super) fn jump(&mut self, address: Word) -> Option<Flow> {
        self.code = Cursor::at(address);
        Some(Flow::Jump)
    }

    #[inline(always)]
    pub(super) fn jump_if(&mut self, is_taken: bool) -> Option<Flow> {
        let target = self.code.word();
        if !is_taken {
            return Some(Flow::Next);
        }
        // A conditional move would make every later load wait for the test.
        optimisation_barrier();
        self.jump(target)
    }
}
