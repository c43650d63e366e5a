//! Handlers for moves, primitives, branches and loops.

use super::operands::Source;
use super::{Flow, Handler, Registers};
use crate::heap::Word;
use crate::heap::processor::optimisation_barrier;
use crate::heap::raw::Cell;
use crate::interpreter::Interpreter;
use crate::runtime::evaluate;
use castvm_assembler::primitive::Primitive;
use std::marker::PhantomData;

pub struct Move<A>(PhantomData<A>);

impl<A: Source> Handler for Move<A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = A::read(registers);
        registers.give(value)
    }
}

/// `P` is a [`Primitive`], by its number. One that takes a single operand ignores `B`.
pub struct Compute<const P: usize, A, B>(PhantomData<(A, B)>);

impl<const P: usize, A: Source, B: Source> Handler for Compute<P, A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let primitive = const { Primitive::ALL[P] };
        let result = evaluate(primitive, A::read(registers), B::read(registers))?;
        registers.give_as(const { Primitive::ALL[P].result() }, result)
    }
}

/// Division by a constant from 2 up, as a multiplication by its reciprocal.
pub struct DivideByConstant<const GIVES_REMAINDER: bool, A>(PhantomData<A>);

impl<const GIVES_REMAINDER: bool, A: Source> Handler for DivideByConstant<GIVES_REMAINDER, A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let dividend = A::read(registers).as_int();
        let (divisor, multiplier, shift) =
            (registers.code.word().as_int(), registers.code.word().0, registers.code.half_word());
        let divide = |magnitude: u64| {
            (((u128::from(magnitude) * u128::from(multiplier)) >> 64) as u64).wrapping_shr(shift as u32) as i64
        };
        let quotient = if dividend >= 0 {
            divide(dividend as u64)
        } else {
            optimisation_barrier();
            -divide(dividend.unsigned_abs())
        };
        registers.give_word(Word::int(if GIVES_REMAINDER { dividend - quotient * divisor } else { quotient }))
    }
}

/// Jumps if the comparison `P` gives `WHEN`.
pub struct Branch<const P: usize, const WHEN: bool, A, B>(PhantomData<(A, B)>);

impl<const P: usize, const WHEN: bool, A: Source, B: Source> Handler for Branch<P, WHEN, A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let answer = evaluate(const { Primitive::ALL[P] }, A::read(registers), B::read(registers))?;
        registers.jump_if(answer.as_bool() == WHEN)
    }
}

/// Adds one to a loop's index in place, and jumps while it is below the bound.
pub struct NextTurn<Bound>(PhantomData<Bound>);

impl<Bound: Source> Handler for NextTurn<Bound> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let index = registers.slot();
        let next = index.get().as_int() + 1;
        index.set(Word::int(next));
        let bound = Bound::read(registers).as_int();
        registers.jump_if(next < bound)
    }
}

/// Its operand is the passes that it has left, which it counts down in place.
pub struct Gate;

impl Handler for Gate {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        Cell(registers.code.0).set(Word(registers.code.word().0.checked_sub(1)?));
        Some(Flow::Next)
    }
}

pub struct Step;

impl Handler for Step {
    #[inline(always)]
    unsafe fn run(_: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.runtime.try_step().map(|()| Flow::Next)
    }
}
