//! Handlers for calls and returns. A return applies the casts that are pending in its frame.

use super::operands::Source;
use super::{Flow, Handler, Jumping, Registers, ask_runtime};
use crate::heap::raw::RawObject;
use crate::heap::{Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::{CallSite, Destination, InSlot};
use crate::interpreter::position::Cursor;
use crate::interpreter::slots::Slot;
use crate::runtime::shortcuts::apply_at_once;
use std::mem::offset_of;

impl Registers {
    /// Opens the callee's frame for a call whose handler is `H`, unless the stack must grow first.
    #[inline(always)]
    unsafe fn push_frame<H>(&mut self, interpreter: &Interpreter, site: CallSite) -> Option<()> {
        let callee = site.callee(self.frame);
        if !interpreter.stack.has_room_for(callee) {
            return None;
        }
        callee.open(self.code.after::<H>());
        self.frame = callee;
        Some(())
    }

    #[inline(always)]
    unsafe fn pop_frame(&mut self, return_address: Cursor, result: Word) -> Option<Flow> {
        let site = CallSite::returning_to(return_address);
        self.frame = site.caller(self.frame);
        self.give(site.result, result);
        Some(Flow::Jump(return_address))
    }
}

/// Where a call of a closure or a wrapper goes. A wrapper has code like any closure, so a call never tests for one.
#[inline(always)]
pub(super) unsafe fn entry_of(function: Word) -> Cursor {
    Cursor(RawObject(function).layout().entry.get())
}

/// A call of a known function. Its `N` operands start with a closure only if the function needs one.
#[repr(C)]
pub struct Call<const N: usize, const HAS_CLOSURE: bool> {
    pub operands: [InSlot; N],
    pub destination: Destination,
    pub site: CallSite,
}

impl<const N: usize, const HAS_CLOSURE: bool> Handler for Call<N, HAS_CLOSURE> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let operands = registers.get_all(&self.operands);
        registers.push_frame::<Self>(interpreter, self.site)?;

        let first = if HAS_CLOSURE { Slot::CLOSURE } else { Slot::FIRST_PARAMETER };
        registers.frame.fill(first, &operands);
        Some(Flow::Jump(self.destination.0))
    }
}

impl<const N: usize, const HAS_CLOSURE: bool> Jumping for Call<N, HAS_CLOSURE> {
    const DESTINATION_OFFSET: usize = offset_of!(Self, destination);
}

/// A call of a closure or a wrapper, which is the first of the `N` operands.
#[repr(C)]
pub struct CallUnknown<const N: usize> {
    pub operands: [InSlot; N],
    pub site: CallSite,
}

impl<const N: usize> Handler for CallUnknown<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.last_unknown_call = registers.code;
        let operands = registers.get_all(&self.operands);
        registers.push_frame::<Self>(interpreter, self.site)?;

        registers.frame.fill(Slot::CLOSURE, &operands);
        Some(Flow::Jump(entry_of(*operands.first()?)))
    }
}

/// A tail call of a closure or a wrapper, which is the first of the `N` operands.
#[repr(C)]
pub struct TailCallUnknown<const N: usize> {
    pub operands: [InSlot; N],
}

impl<const N: usize> Handler for TailCallUnknown<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.last_unknown_call = registers.code;
        let operands = registers.get_all(&self.operands);

        registers.frame.fill(Slot::CLOSURE, &operands);
        Some(Flow::Jump(entry_of(*operands.first()?)))
    }
}

#[repr(C, packed)]
pub struct Return<A> {
    pub value: A,
    pub repr: Repr,
}

impl<A: Source> Handler for Return<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let Some(return_address) = registers.frame.plain_return_address() else {
            return self.instead(ReturnFirstOrder);
        };
        registers.pop_frame(return_address, self.value.get(registers))
    }
}

/// A return through one pending coercion that only tags, untags or checks a tag.
#[repr(transparent)]
struct ReturnFirstOrder<A>(Return<A>);

impl<A: Source> Handler for ReturnFirstOrder<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let value = self.0.value.get(registers);
        if let Some(total) = interpreter.runtime.pending().lone_total()
            && let Some(result) = total.summary().conversion.apply(value)
        {
            interpreter.runtime.pending().end_lone();
            return registers.pop_frame(registers.frame.return_address(), result);
        }
        self.0.instead(ReturnCached)
    }
}

/// A return through one pending coercion whose inline cache knows what to do with the value.
#[repr(transparent)]
struct ReturnCached<A>(Return<A>);

impl<A: Source> Handler for ReturnCached<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let value = self.0.value.get(registers);
        if let Some(total) = interpreter.runtime.pending().lone_total()
            && let Some(result) = apply_at_once(interpreter.runtime.heap(), total, value)
        {
            interpreter.runtime.pending().end_lone();
            return registers.pop_frame(registers.frame.return_address(), result);
        }
        self.0.instead(ReturnByRuntime)
    }
}

/// A return through any pending casts.
#[repr(transparent)]
struct ReturnByRuntime<A>(Return<A>);

impl<A: Source> Handler for ReturnByRuntime<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let value = self.0.value.get(registers);
        let result = ask_runtime(interpreter, value, self.0.repr, |interpreter, value, repr| {
            interpreter.runtime.apply_pending(Value::from_word(value, repr))
        })?;
        registers.pop_frame(registers.frame.return_address(), result)
    }
}
