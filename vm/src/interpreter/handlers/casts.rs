//! Handlers for casts.

use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::stack::Frame;
use crate::runtime::shortcuts::{apply_at_once, plan_for, wrap};
use crate::runtime::{Coercer, Result, Runtime};
use castvm_assembler::types::Type;
use std::marker::PhantomData;

/// Calls the runtime without leaving the handlers. After a fault `step` does the operation again to report it, so
/// `work` must change nothing unless it succeeds. Arguments go by value: a closure that captured them would live on
/// the native stack, and the handler could then not end in a jump.
#[inline(never)]
pub fn slowly<'r, A, B>(
    interpreter: &mut Interpreter<'r>,
    first: A,
    second: B,
    work: impl FnOnce(&mut Interpreter<'r>, A, B) -> Result<Value>,
) -> Option<Word> {
    if interpreter.runtime.is_collection_due() {
        return None;
    }
    Runtime::attempt(interpreter, Interpreter::runtime, |interpreter| work(interpreter, first, second)).map(Value::word)
}

/// A word that is about to meet the coercer, which is not ι.
#[inline(always)]
unsafe fn value_for(coercer: &Coercer, value: Word) -> Value {
    Value::from_word(value, coercer.summary().input)
}

#[inline(always)]
pub unsafe fn apply_slowly<'r>(
    interpreter: &mut Interpreter<'r>,
    coercer: &'r Coercer<'r>,
    value: Word,
) -> Option<Word> {
    if coercer.summary().conversion == Conversion::Keep {
        return Some(value);
    }
    slowly(interpreter, coercer, value, |interpreter, coercer, value| {
        interpreter.runtime.cast(coercer, value_for(coercer, value))
    })
}

#[inline(always)]
pub unsafe fn defer_at_once<'r>(
    interpreter: &mut Interpreter<'r>,
    frame: Frame,
    coercer: &'r Coercer<'r>,
) -> Option<()> {
    let pending = interpreter.runtime.pending();
    if frame.has_pending() {
        pending.try_merge(coercer)
    } else {
        pending.try_begin(coercer).map(|()| frame.mark_pending())
    }
}

#[inline(always)]
pub unsafe fn defer_slowly<'r>(
    interpreter: &mut Interpreter<'r>,
    frame: Frame,
    coercer: &'r Coercer<'r>,
) -> Option<Word> {
    slowly(interpreter, frame, coercer, |interpreter, frame, coercer| {
        interpreter.frame = frame;
        interpreter.defer(coercer).map(|()| Value::UNIT)
    })
}

pub struct Inject<const IS_FLOAT: bool, A>(PhantomData<A>);

impl<const IS_FLOAT: bool, A: Source> Handler for Inject<IS_FLOAT, A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let injected = A::read(registers).inject(if IS_FLOAT { Repr::Float } else { Repr::Int })?;
        registers.give_word(injected)
    }
}

/// `BASE` is a [`Type`], by its number.
pub struct Project<const BASE: u32, A>(PhantomData<A>);

impl<const BASE: u32, A: Source> Handler for Project<BASE, A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let content = A::read(registers).project(Type(BASE))?;
        registers.give_as(Type(BASE), content)
    }
}

/// At `EFFORT` 0, for a tagged word that is kept or wrapped. Above that, as for `EnterWrapper`.
pub struct Cast<A, const EFFORT: u8 = 0>(PhantomData<A>);

impl<A: Source, const EFFORT: u8> Handler for Cast<A, EFFORT> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (value, coercer) = (A::read(registers), registers.coercer());
        let result = match EFFORT {
            0 if let Some(plan) = plan_for(coercer, value) => wrap(interpreter.runtime.heap(), plan, RawObject(value)),
            0 => None,
            1 => apply_at_once(interpreter.runtime.heap(), coercer, value),
            _ => apply_slowly(interpreter, coercer, value),
        };
        match (result, EFFORT) {
            (Some(result), _) => registers.give(result),
            (None, 0) => instead::<Cast<A, 1>>(),
            (None, 1) => instead::<Cast<A, 2>>(),
            (None, _) => None,
        }
    }
}

pub struct Defer;

impl Handler for Defer {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        defer_at_once(interpreter, registers.frame, registers.coercer())
            .map_or_else(instead::<DeferSlowly>, |()| Some(Flow::Next))
    }
}

struct DeferSlowly;

impl Handler for DeferSlowly {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        defer_slowly(interpreter, registers.frame, registers.coercer()).map(|_| Flow::Next)
    }
}
