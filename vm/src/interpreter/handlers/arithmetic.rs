//! Handlers for constants and primitives.

use super::operands::{Immediate, Source};
use super::{Flow, Handler, Registers};
use crate::heap::Word;
use crate::heap::processor::optimisation_barrier;
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::InSlot;
use crate::runtime::evaluate;
use castvm_assembler::primitive::Primitive;

#[repr(C, packed)]
pub struct LoadConstant {
    pub value: Immediate,
    pub result: InSlot,
}

impl Handler for LoadConstant {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        registers.give(self.result, self.value.0)
    }
}

/// `PRIMITIVE` is an index of [`Primitive::ALL`], since a const parameter cannot be an enum. A primitive that takes a
/// single operand ignores `right`.
#[repr(C, packed)]
pub struct Compute<const PRIMITIVE: usize, A, B> {
    pub left: A,
    pub right: B,
    pub result: InSlot,
}

impl<const PRIMITIVE: usize, A: Source, B: Source> Handler for Compute<PRIMITIVE, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let primitive = const { Primitive::ALL[PRIMITIVE] };
        let ty = const { Primitive::ALL[PRIMITIVE].result() };
        let result = evaluate(primitive, self.left.get(registers), self.right.get(registers))?;
        registers.give_as(ty, self.result, result)
    }
}

/// Division by a constant from 2 up, as a multiplication by its reciprocal.
#[repr(C, packed)]
pub struct DivideByConstant<const GIVES_REMAINDER: bool, A> {
    pub dividend: A,
    pub divisor: i64,
    pub multiplier: u64,
    pub shift: u32,
    pub result: InSlot,
}

impl<const GIVES_REMAINDER: bool, A: Source> DivideByConstant<GIVES_REMAINDER, A> {
    #[inline(always)]
    fn divide(&self, magnitude: u64) -> i64 {
        let product = u128::from(magnitude) * u128::from(self.multiplier);
        let high_half = (product >> 64) as u64;
        high_half.wrapping_shr(self.shift) as i64
    }
}

impl<const GIVES_REMAINDER: bool, A: Source> Handler for DivideByConstant<GIVES_REMAINDER, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let dividend = self.dividend.get(registers).as_int();
        let quotient = if dividend >= 0 {
            self.divide(dividend as u64)
        } else {
            // The sign is easy to predict, so a branch is faster than computing both sides.
            optimisation_barrier();
            -self.divide(dividend.unsigned_abs())
        };

        let result = if GIVES_REMAINDER { dividend - quotient * self.divisor } else { quotient };
        registers.give_word(self.result, Word::int(result))
    }
}
