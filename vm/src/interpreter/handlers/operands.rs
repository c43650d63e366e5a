//! Where handlers get their operands, and put their results.

use super::{Flow, Registers};
use crate::heap::Word;
use crate::heap::processor::optimisation_barrier;
use crate::interpreter::instruction::{Destination, InSlot};
use crate::runtime::Coercer;
use crate::runtime::shortcuts::coercer_at;
use castvm_assembler::types::Type;

/// An operand that gives a value. Handlers are generic in this, so that each combination of places gets code of its
/// own, with no test of where an operand is.
pub trait Source: Copy + 'static {
    unsafe fn get(self, registers: &Registers) -> Word;
}

/// A constant in the code.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct Immediate(pub Word);

/// The last result, in the integer register. It takes no room in the code.
#[derive(Clone, Copy)]
pub struct Last;

/// The last result, in the float register.
#[derive(Clone, Copy)]
pub struct LastFloat;

impl Source for InSlot {
    #[inline(always)]
    unsafe fn get(self, registers: &Registers) -> Word {
        self.cell(registers.frame).get()
    }
}

impl Source for Immediate {
    #[inline(always)]
    unsafe fn get(self, _: &Registers) -> Word {
        self.0
    }
}

impl Source for Last {
    #[inline(always)]
    unsafe fn get(self, registers: &Registers) -> Word {
        registers.word
    }
}

impl Source for LastFloat {
    #[inline(always)]
    unsafe fn get(self, registers: &Registers) -> Word {
        Word::float(registers.float)
    }
}

/// The coercer of a cast in the code. The runtime keeps those for the whole run, and never moves them.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct CoercerAddress(Word);

impl CoercerAddress {
    pub fn of(coercer: &Coercer) -> CoercerAddress {
        CoercerAddress(Word(coercer.key()))
    }

    #[inline(always)]
    pub(super) unsafe fn get<'r>(self) -> &'r Coercer<'r> {
        coercer_at(self.0)
    }
}

impl Registers {
    #[inline(always)]
    pub(super) unsafe fn get_all<const N: usize>(&self, slots: &[InSlot; N]) -> [Word; N] {
        let mut values = [Word(0); N];
        for (value, slot) in values.iter_mut().zip(slots) {
            *value = slot.get(self);
        }
        values
    }

    /// Ends an operation whose result is not a float.
    #[inline(always)]
    pub(super) unsafe fn give_word(&mut self, slot: InSlot, result: Word) -> Option<Flow> {
        slot.cell(self.frame).set(result);
        self.word = result;
        Some(Flow::Next)
    }

    /// Ends an operation whose result is a float.
    #[inline(always)]
    unsafe fn give_float(&mut self, slot: InSlot, result: Word) -> Option<Flow> {
        slot.cell(self.frame).set(result);
        self.float = result.as_float();
        Some(Flow::Next)
    }

    /// Ends an operation whose result may be of any type.
    #[inline(always)]
    pub(super) unsafe fn give(&mut self, slot: InSlot, result: Word) -> Option<Flow> {
        self.float = result.as_float();
        self.give_word(slot, result)
    }

    /// Ends an operation whose result has this type.
    #[inline(always)]
    pub(super) unsafe fn give_as(&mut self, ty: Type, slot: InSlot, result: Word) -> Option<Flow> {
        if ty == Type::FLOAT { self.give_float(slot, result) } else { self.give_word(slot, result) }
    }
}

#[inline(always)]
pub(super) fn jump_if(is_taken: bool, destination: &Destination) -> Option<Flow> {
    if !is_taken {
        return Some(Flow::Next);
    }
    // A conditional move would make every later load wait for the test.
    optimisation_barrier();
    Some(Flow::Jump(destination.0))
}
