//! Handlers for jumps, branches, loops and counters.

use super::operands::{Source, jump_if};
use super::{Flow, Handler, Jumping, Registers};
use crate::heap::{Word, memory};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::{Countdown, Destination, InSlot, bytes_of};
use crate::runtime::evaluate;
use castvm_assembler::primitive::Primitive;
use std::mem::offset_of;

/// A jump after a parallel move of `N` slots: to a block, or to a known function as a tail call.
#[repr(C)]
pub struct Jump<const N: usize> {
    pub from: [InSlot; N],
    pub to: [InSlot; N],
    pub destination: Destination,
}

impl<const N: usize> Handler for Jump<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let values = registers.get_all(&self.from);
        for (slot, &value) in self.to.iter().zip(&values) {
            slot.cell(registers.frame).set(value);
        }
        Some(Flow::Jump(self.destination.0))
    }
}

impl<const N: usize> Jumping for Jump<N> {
    const DESTINATION_OFFSET: usize = offset_of!(Self, destination);
}

/// Jumps if the comparison gives `WHEN`. `COMPARISON` is an index of [`Primitive::ALL`].
#[repr(C, packed)]
pub struct Branch<const COMPARISON: usize, const WHEN: bool, A, B> {
    pub left: A,
    pub right: B,
    pub destination: Destination,
}

impl<const COMPARISON: usize, const WHEN: bool, A: Source, B: Source> Handler for Branch<COMPARISON, WHEN, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let comparison = const { Primitive::ALL[COMPARISON] };
        let answer = evaluate(comparison, self.left.get(registers), self.right.get(registers))?;
        jump_if(answer.as_bool() == WHEN, &self.destination)
    }
}

impl<const COMPARISON: usize, const WHEN: bool, A: Source, B: Source> Jumping for Branch<COMPARISON, WHEN, A, B> {
    const DESTINATION_OFFSET: usize = offset_of!(Self, destination);
}

/// Jumps through a table. The instruction is followed by a [`Destination`] for each case, and one for any other index.
#[repr(C, packed)]
pub struct Switch<A> {
    pub index: A,
    pub first: i64,
    pub case_count: u64,
}

impl<A: Source> Handler for Switch<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        // Taken as unsigned, a position before the first case is too large.
        let position = self.index.get(registers).as_int().wrapping_sub(self.first) as u64;
        let entry = position.min(self.case_count) as usize;
        let Destination(code) = memory::read(registers.code.after::<Self>().0 + entry * bytes_of::<Destination>());
        Some(Flow::Jump(code))
    }
}

/// The end of a loop's turn: adds one to the index in place, and jumps while it is below the bound.
#[repr(C, packed)]
pub struct NextTurn<A> {
    pub index: InSlot,
    pub bound: A,
    pub destination: Destination,
}

impl<A: Source> Handler for NextTurn<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let index = self.index.cell(registers.frame);
        let next = index.get().as_int() + 1;
        index.set(Word::int(next));
        jump_if(next < self.bound.get(registers).as_int(), &self.destination)
    }
}

impl<A: Source> Jumping for NextTurn<A> {
    const DESTINATION_OFFSET: usize = offset_of!(Self, destination);
}

impl Handler for Countdown {
    #[inline(always)]
    unsafe fn run(&self, _: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        self.take_one().then_some(Flow::Next)
    }
}

/// Counts a step against the run's limit.
pub struct CountStep;

impl Handler for CountStep {
    #[inline(always)]
    unsafe fn run(&self, _: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.runtime.try_step()?;
        Some(Flow::Next)
    }
}
