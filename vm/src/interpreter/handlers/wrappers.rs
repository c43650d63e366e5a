//! Handlers for the code of a function's wrapper.
//!
//! That code coerces the arguments in place, merges the result coercion into the frame, and jumps to the function
//! inside. It takes no frame, so a tail call through a wrapper stays a tail call.

use super::calls::entry_of;
use super::casts::{apply_by_runtime, defer_at_once, defer_by_runtime};
use super::{Flow, Handler, Registers};
use crate::heap::Word;
use crate::heap::raw::RawObject;
use crate::interpreter::Interpreter;
use crate::interpreter::slots::Slot;
use crate::interpreter::stack::Frame;
use crate::runtime::Coercer;
use crate::runtime::shortcuts::{apply_at_once, coercer_at};

/// For a wrapper of `N` parameters whose coercions are all first-order.
pub struct EnterWrapper<const N: usize>;

impl<const N: usize> Handler for EnterWrapper<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        enter::<N, FirstOrder>(registers.frame, interpreter).or_else(|| self.instead(EnterWrapperCached))
    }
}

/// For a wrapper whose arguments may be wrapped as they were last time.
#[repr(transparent)]
struct EnterWrapperCached<const N: usize>(EnterWrapper<N>);

impl<const N: usize> Handler for EnterWrapperCached<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        enter::<N, Cached>(registers.frame, interpreter).or_else(|| self.0.instead(EnterWrapperByRuntime))
    }
}

/// For any wrapper.
#[repr(transparent)]
struct EnterWrapperByRuntime<const N: usize>(EnterWrapper<N>);

impl<const N: usize> Handler for EnterWrapperByRuntime<N> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        enter::<N, ByRuntime>(registers.frame, interpreter)
    }
}

#[inline(always)]
unsafe fn enter<const N: usize, E: Effort>(frame: Frame, interpreter: &mut Interpreter) -> Option<Flow> {
    let wrapper = RawObject(frame.get(Slot::CLOSURE));
    let coercer = coercer_at(wrapper.header());

    // Nothing in the frame changes until it is certain that the handler will not give up.
    let mut arguments = [Word(0); N];
    for (index, argument) in arguments.iter_mut().enumerate() {
        let value = frame.get(Slot(Slot::FIRST_PARAMETER.0 + index as u32));
        *argument = E::coerce_argument(interpreter, coercer, index, value)?;
    }
    if let Some(result) = coercer.result() {
        E::defer(interpreter, frame, result)?;
    }

    let function = wrapper.inside().0;
    frame.cell(Slot::CLOSURE).set(function);
    frame.fill(Slot::FIRST_PARAMETER, &arguments);
    Some(Flow::Jump(entry_of(function)))
}

/// How hard a handler tries. The less it does, the fewer processor registers it must save.
trait Effort {
    unsafe fn coerce_argument<'r>(
        interpreter: &mut Interpreter<'r>,
        wrapper: &'r Coercer<'r>,
        index: usize,
        value: Word,
    ) -> Option<Word>;

    #[inline(always)]
    unsafe fn defer<'r>(interpreter: &mut Interpreter<'r>, frame: Frame, result: &'r Coercer<'r>) -> Option<()> {
        defer_at_once(interpreter, frame, result)
    }
}

struct FirstOrder;

impl Effort for FirstOrder {
    #[inline(always)]
    unsafe fn coerce_argument(_: &mut Interpreter, wrapper: &Coercer, index: usize, value: Word) -> Option<Word> {
        wrapper.part_conversion(index).apply(value)
    }
}

struct Cached;

impl Effort for Cached {
    #[inline(always)]
    unsafe fn coerce_argument<'r>(
        interpreter: &mut Interpreter<'r>,
        wrapper: &'r Coercer<'r>,
        index: usize,
        value: Word,
    ) -> Option<Word> {
        apply_at_once(interpreter.runtime.heap(), wrapper.part(index)?, value)
    }
}

struct ByRuntime;

impl Effort for ByRuntime {
    #[inline(always)]
    unsafe fn coerce_argument<'r>(
        interpreter: &mut Interpreter<'r>,
        wrapper: &'r Coercer<'r>,
        index: usize,
        value: Word,
    ) -> Option<Word> {
        apply_by_runtime(interpreter, wrapper.part(index)?, value)
    }

    #[inline(always)]
    unsafe fn defer<'r>(interpreter: &mut Interpreter<'r>, frame: Frame, result: &'r Coercer<'r>) -> Option<()> {
        if defer_at_once(interpreter, frame, result).is_some() {
            return Some(());
        }
        defer_by_runtime(interpreter, frame, result)
    }
}
