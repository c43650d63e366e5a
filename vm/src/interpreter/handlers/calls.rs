//! Handlers for calls and returns. `N` counts operands, including the closure if there is one.

use super::casts::{apply_slowly, defer_at_once, defer_slowly, slowly};
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::heap::raw::RawObject;
use crate::heap::{Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::code::CallSite;
use crate::interpreter::slots::Slot;
use crate::interpreter::stack::Frame;
use crate::runtime::shortcuts::{apply_at_once, coercer_at};
use std::marker::PhantomData;

impl Registers {
    /// Reads the operands that are the call's [`CallSite`].
    #[inline(always)]
    unsafe fn push_frame(&mut self, interpreter: &Interpreter, first: Slot, operands: &[Word]) -> Option<()> {
        let return_address = Word::address(self.code.0 + CallSite::BYTES);
        self.code.half_word();
        self.frame =
            Some(Frame(self.frame.0 + self.code.half_word())).filter(|&it| interpreter.stack.has_room_for(it))?;
        self.frame.open(return_address);
        self.frame.fill(first, operands);
        Some(())
    }

    #[inline(always)]
    unsafe fn pop_frame(&mut self, return_address: Word, result: Word) -> Option<Flow> {
        let call = CallSite::of(self.frame, return_address);
        call.caller.cell_at(call.result).set(result);
        (self.frame, self.word, self.float) = (call.caller, result, result.as_float());
        self.jump(return_address)
    }
}

/// Where a call of a closure or a wrapper goes.
#[inline(always)]
unsafe fn entry_of(function: Word) -> Word {
    Word::address(RawObject(function).layout().entry.get())
}

pub struct Call<const N: usize, const HAS_CLOSURE: bool>;

impl<const N: usize, const HAS_CLOSURE: bool> Handler for Call<N, HAS_CLOSURE> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (operands, destination) = (registers.slots::<N>(), registers.code.word());
        registers.push_frame(
            interpreter,
            if HAS_CLOSURE { Slot::CLOSURE } else { Slot::FIRST_PARAMETER },
            &operands,
        )?;
        registers.jump(destination)
    }
}

pub struct CallUnknown<const N: usize>;

impl<const N: usize> Handler for CallUnknown<N> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.last_unknown_call = registers.code;
        let operands = registers.slots::<N>();
        registers.push_frame(interpreter, Slot::CLOSURE, &operands)?;
        registers.jump(entry_of(*operands.first()?))
    }
}

/// A jump after `N` simultaneous moves: to a block or to a known function, without the arguments that are in place.
pub struct Jump<const N: usize>;

impl<const N: usize> Handler for Jump<N> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        for value in registers.slots::<N>() {
            registers.slot().set(value);
        }
        let destination = registers.code.word();
        registers.jump(destination)
    }
}

pub struct TailCallUnknown<const N: usize>;

impl<const N: usize> Handler for TailCallUnknown<N> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        interpreter.last_unknown_call = registers.code;
        let operands = registers.slots::<N>();
        registers.frame.fill(Slot::CLOSURE, &operands);
        registers.jump(entry_of(*operands.first()?))
    }
}

/// Its last operand is the value's [`Repr`], by its number.
pub struct Return<A>(PhantomData<A>);

impl<A: Source> Handler for Return<A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let Some(return_address) = registers.frame.plain_return_address() else { return instead::<ReturnPending<A>>() };
        let result = A::read(registers);
        registers.pop_frame(return_address, result)
    }
}

/// `EFFORT` is as for [`EnterWrapper`].
struct ReturnPending<A, const EFFORT: u8 = 0>(PhantomData<A>);

impl<A: Source, const EFFORT: u8> Handler for ReturnPending<A, EFFORT> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (frame, value) = (registers.frame, A::read(registers));
        let repr =
            if EFFORT == 2 { [Repr::Int, Repr::Float, Repr::Tagged][registers.code.half_word()] } else { Repr::Tagged };
        let total = interpreter.runtime.pending().lone_total();
        let result = match EFFORT {
            0 => total.and_then(|total| total.summary().conversion.apply(value)),
            1 => total.and_then(|total| apply_at_once(interpreter.runtime.heap(), total, value)),
            _ => slowly(interpreter, value, repr, |interpreter, value, repr| {
                interpreter.runtime.apply_pending(Value::from_word(value, repr))
            }),
        };
        if EFFORT < 2 && result.is_some() {
            interpreter.runtime.pending().end_lone();
        }
        match (result, EFFORT) {
            (Some(result), _) => registers.pop_frame(frame.return_address(), result),
            (None, 0) => instead::<ReturnPending<A, 1>>(),
            (None, 1) => instead::<ReturnPending<A, 2>>(),
            (None, _) => None,
        }
    }
}

/// For a wrapper of `N` parameters. At `EFFORT` 0 they must all be first-order, at 1 they may be wrapped as they
/// were last time, and at 2 the handler can do whatever the runtime can. The lower, the fewer registers it must save.
pub struct EnterWrapper<const N: usize, const EFFORT: u8 = 0>;

impl<const N: usize, const EFFORT: u8> EnterWrapper<N, EFFORT> {
    #[inline(always)]
    unsafe fn enter(frame: Frame, interpreter: &mut Interpreter) -> Option<Word> {
        let wrapper = RawObject(frame.get(Slot::CLOSURE));
        let coercer = coercer_at(wrapper.header());
        // Nothing in the frame changes until it is certain that the handler will not give up.
        let mut arguments = [Word(0); N];
        for (index, argument) in arguments.iter_mut().enumerate() {
            let value = frame.get(Slot(Slot::FIRST_PARAMETER.0 + index as u32));
            *argument = match EFFORT {
                0 => coercer.part_conversion(index).apply(value)?,
                1 => apply_at_once(interpreter.runtime.heap(), coercer.part(index)?, value)?,
                _ => apply_slowly(interpreter, coercer.part(index)?, value)?,
            };
        }
        if let Some(result) = coercer.result()
            && defer_at_once(interpreter, frame, result).is_none()
        {
            (EFFORT == 2).then(|| defer_slowly(interpreter, frame, result))??;
        }
        let function = wrapper.inside().0;
        frame.cell(Slot::CLOSURE).set(function);
        frame.fill(Slot::FIRST_PARAMETER, &arguments);
        Some(entry_of(function))
    }
}

impl<const N: usize, const EFFORT: u8> Handler for EnterWrapper<N, EFFORT> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        match (Self::enter(registers.frame, interpreter), EFFORT) {
            (Some(code), _) => registers.jump(code),
            (None, 0) => instead::<EnterWrapper<N, 1>>(),
            (None, 1) => instead::<EnterWrapper<N, 2>>(),
            (None, _) => None,
        }
    }
}
