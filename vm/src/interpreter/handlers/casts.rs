//! Handlers for casts.

use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::heap::processor::optimisation_barrier;
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Layout, Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::stack::Frame;
use crate::runtime::{Coercer, Plan, Result, SUMMARISED_PARTS};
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
    if interpreter.runtime.is_collection_due() { None } else { work(interpreter, first, second).ok().map(Value::word) }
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

/// Applies a coercer if it is first-order, or has just met an object like this one that has no tuple inside.
#[inline(always)]
pub unsafe fn apply_at_once(interpreter: &mut Interpreter, coercer: &Coercer, value: Word) -> Option<Word> {
    if coercer.summary().conversion != Conversion::General {
        return coercer.summary().conversion.apply(value);
    }
    if coercer.summary().input != Repr::Tagged {
        return None;
    }
    match plan_for(coercer, value)? {
        Plan::Rebuild(coercer, layout) => rebuild(interpreter, coercer, layout, RawObject(value)),
        plan => wrap(interpreter, plan, RawObject(value)),
    }
}

/// For a tagged word.
#[inline(always)]
unsafe fn plan_for<'r>(coercer: &Coercer<'r>, value: Word) -> Option<Plan<'r>> {
    if value.is_pointer() { coercer.plans.get(RawObject(value).layout().describe().key) } else { None }
}

#[inline(always)]
unsafe fn wrap(interpreter: &mut Interpreter, plan: Plan, object: RawObject) -> Option<Word> {
    let mut wrap = |wrapper: &Coercer, inside| {
        Some(interpreter.runtime.heap().try_allocate(wrapper.layout.header(), RawObject::WRAPPER_WORDS)?.wrap(inside))
    };
    // Tests in turn are faster than the table that a `match` becomes.
    if let Plan::Keep = plan {
        return Some(object.0);
    }
    optimisation_barrier();
    if let Plan::Wrap(wrapper) = plan {
        return wrap(wrapper, object);
    }
    optimisation_barrier();
    match plan {
        Plan::Rewrap(wrapper) => wrap(wrapper, object.inside()),
        Plan::Unwrap => Some(object.inside().0),
        _ => None,
    }
}

/// A copy that is given up half-way is garbage in the nursery, which nothing scans.
#[inline(always)]
unsafe fn rebuild(interpreter: &mut Interpreter, coercer: &Coercer, layout: &Layout, tuple: RawObject) -> Option<Word> {
    let width = layout.fields().len();
    if width > SUMMARISED_PARTS || coercer.summary().ends_in_failure {
        return None;
    }
    let copy = interpreter.runtime.heap().try_allocate(layout.header(), 1 + width)?;
    for index in 0..width {
        let field = tuple.get(1 + index);
        let result = match coercer.part_conversion(index) {
            Conversion::General => {
                let part = coercer.part(index).filter(|part| part.summary().input == Repr::Tagged)?;
                wrap(interpreter, plan_for(part, field)?, RawObject(field))
            }
            conversion => conversion.apply(field),
        };
        copy.set(1 + index, result?);
        optimisation_barrier();
    }
    Some(copy.0)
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
            0 if let Some(plan) = plan_for(coercer, value) => wrap(interpreter, plan, RawObject(value)),
            0 => None,
            1 => apply_at_once(interpreter, coercer, value),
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
