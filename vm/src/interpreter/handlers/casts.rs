//! Handlers for casts: those that run now, and those that are deferred until the frame returns.

use super::operands::{CoercerAddress, Source};
use super::{Flow, Handler, Registers, ask_runtime};
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::InSlot;
use crate::interpreter::stack::Frame;
use crate::runtime::Coercer;
use crate::runtime::shortcuts::{apply_at_once, plan_for, wrap};
use castvm_assembler::types::Type;

/// Tags a number. One that must be boxed is left to `step`.
#[repr(C, packed)]
pub struct Inject<const IS_FLOAT: bool, A> {
    pub number: A,
    pub result: InSlot,
}

impl<const IS_FLOAT: bool, A: Source> Handler for Inject<IS_FLOAT, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let repr = if IS_FLOAT { Repr::Float } else { Repr::Int };
        let injected = self.number.get(registers).inject(repr)?;
        registers.give_word(self.result, injected)
    }
}

/// Turns a `Dyn` into a value of a base type, or leaves it as it is if `target` is `Dyn`.
#[inline(always)]
pub(super) unsafe fn project(value: Word, target: Type) -> Option<Word> {
    Conversion::projecting(target).apply(value)
}

/// A cast from `Dyn` to the base [`Type`] with the number `TARGET`.
#[repr(C, packed)]
pub struct Project<const TARGET: u32, A> {
    pub value: A,
    pub result: InSlot,
}

impl<const TARGET: u32, A: Source> Handler for Project<TARGET, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let content = project(self.value.get(registers), Type(TARGET))?;
        registers.give_as(Type(TARGET), self.result, content)
    }
}

/// A cast of a tagged word, which the coercer's inline cache says to keep, wrap or unwrap.
#[repr(C, packed)]
pub struct Cast<A> {
    pub value: A,
    pub coercer: CoercerAddress,
    pub result: InSlot,
}

impl<A: Source> Handler for Cast<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let value = self.value.get(registers);
        if let Some(plan) = plan_for(self.coercer.get(), value)
            && let Some(result) = wrap(interpreter.runtime.heap(), plan, RawObject(value))
        {
            return registers.give(self.result, result);
        }
        self.instead(CastAtOnce)
    }
}

/// A cast that may also be first-order, or copy a small tuple.
#[repr(transparent)]
pub struct CastAtOnce<A>(pub Cast<A>);

impl<A: Source> Handler for CastAtOnce<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let cast = &self.0;
        match apply_at_once(interpreter.runtime.heap(), cast.coercer.get(), cast.value.get(registers)) {
            Some(result) => registers.give(cast.result, result),
            None => cast.instead(CastByRuntime),
        }
    }
}

/// Any cast that does not fail.
#[repr(transparent)]
struct CastByRuntime<A>(Cast<A>);

impl<A: Source> Handler for CastByRuntime<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let cast = &self.0;
        let result = apply_by_runtime(interpreter, cast.coercer.get(), cast.value.get(registers))?;
        registers.give(cast.result, result)
    }
}

#[inline(always)]
pub(super) unsafe fn apply_by_runtime<'r>(
    interpreter: &mut Interpreter<'r>,
    coercer: &'r Coercer<'r>,
    value: Word,
) -> Option<Word> {
    // ι serves every type, so it cannot say how its input is held.
    if coercer.summary().conversion == Conversion::Keep {
        return Some(value);
    }
    ask_runtime(interpreter, coercer, value, |interpreter, coercer, value| {
        interpreter.runtime.cast(coercer, Value::from_word(value, coercer.summary().input))
    })
}

/// Merges a coercion into the frame's pending casts, if there are none or the composition is in the inline cache.
#[repr(C)]
pub struct Defer {
    pub coercer: CoercerAddress,
}

impl Handler for Defer {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        match defer_at_once(interpreter, registers.frame, self.coercer.get()) {
            Some(()) => Some(Flow::Next),
            None => self.instead(DeferByRuntime),
        }
    }
}

#[repr(transparent)]
struct DeferByRuntime(Defer);

impl Handler for DeferByRuntime {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        defer_by_runtime(interpreter, registers.frame, self.0.coercer.get())?;
        Some(Flow::Next)
    }
}

#[inline(always)]
pub(super) unsafe fn defer_at_once<'r>(
    interpreter: &mut Interpreter<'r>,
    frame: Frame,
    coercer: &'r Coercer<'r>,
) -> Option<()> {
    let pending = interpreter.runtime.pending();
    if frame.has_pending() {
        return pending.try_merge(coercer);
    }
    pending.try_begin(coercer)?;
    frame.mark_pending();
    Some(())
}

#[inline(always)]
pub(super) unsafe fn defer_by_runtime<'r>(
    interpreter: &mut Interpreter<'r>,
    frame: Frame,
    coercer: &'r Coercer<'r>,
) -> Option<()> {
    ask_runtime(interpreter, frame, coercer, |interpreter, frame, coercer| {
        interpreter.frame = frame;
        interpreter.defer(coercer)?;
        Ok(Value::UNIT)
    })?;
    Some(())
}
