//! Handlers that read and write boxes and vectors whose types are known.
//!
//! A wrapper has length zero, so the bounds check turns it away, and a plain access needs no test for one.

use super::operands::Source;
use super::{Flow, Handler, Registers, ask_runtime};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::InSlot;
use crate::runtime::View;
use crate::runtime::shortcuts::{apply_at_once, coercer_at};

/// Of the two parts of a container's coercion, the one for what is read.
const READ_SIDE: usize = 1;

#[inline(always)]
pub(super) unsafe fn tagged(word: Word) -> Value {
    Value::from_word(word, Repr::Tagged)
}

/// The length of a vector, or of the vector inside a wrapper.
#[inline(always)]
pub(super) unsafe fn length_of(container: RawObject) -> Word {
    let storage = container.wrapped().unwrap_or(container);
    Word::int(storage.length() as i64)
}

#[repr(C, packed)]
pub struct Length<A> {
    pub container: A,
    pub result: InSlot,
}

impl<A: Source> Handler for Length<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let container = RawObject(self.container.get(registers));
        registers.give_word(self.result, length_of(container))
    }
}

#[repr(C, packed)]
pub struct Read<A, B> {
    pub container: A,
    pub index: B,
    pub result: InSlot,
}

impl<A: Source, B: Source> Handler for Read<A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let container = RawObject(self.container.get(registers));
        match container.element(self.index.get(registers)) {
            Some(cell) => registers.give(self.result, cell.get()),
            None => self.instead(ReadWrapped),
        }
    }
}

#[repr(transparent)]
struct ReadWrapped<A, B>(Read<A, B>);

impl<A: Source, B: Source> Handler for ReadWrapped<A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let read = &self.0;
        let wrapper = RawObject(read.container.get(registers));
        let stored = wrapper.wrapped()?.element(read.index.get(registers))?.get();

        let result = match wrapper.layout().describe().access.read {
            Conversion::General => apply_read_side(interpreter, wrapper, stored),
            conversion => conversion.apply(stored),
        };
        match result {
            Some(result) => registers.give(read.result, result),
            None => read.instead(ReadByRuntime),
        }
    }
}

/// Applies the read side of a wrapper that is not first-order. It gives up on a monotonic cell, which is no wrapper.
#[inline(always)]
pub(super) unsafe fn apply_read_side(interpreter: &mut Interpreter, wrapper: RawObject, stored: Word) -> Option<Word> {
    wrapper.wrapped()?;
    let read_side = coercer_at(wrapper.header()).part(READ_SIDE)?;
    apply_at_once(interpreter.runtime.heap(), read_side, stored)
}

#[repr(transparent)]
struct ReadByRuntime<A, B>(Read<A, B>);

impl<A: Source, B: Source> Handler for ReadByRuntime<A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let read = &self.0;
        let container = read.container.get(registers);
        let index = read.index.get(registers);

        let result = ask_runtime(interpreter, container, index, |interpreter, container, index| {
            interpreter.runtime.read(View::of(tagged(container)), index.as_int())
        })?;
        registers.give(read.result, result)
    }
}

/// Only a tagged value may be a pointer, and so need the write barrier.
#[repr(C, packed)]
pub struct Write<const IS_TAGGED: bool, A, B, C> {
    pub container: A,
    pub index: B,
    pub value: C,
}

impl<const IS_TAGGED: bool, A: Source, B: Source, C: Source> Handler for Write<IS_TAGGED, A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        // The slower handlers need not know whether the value is tagged, so both kinds of write share them.
        let untyped = registers.code.operands::<Write<false, A, B, C>>();

        let container = RawObject(self.container.get(registers));
        let Some(cell) = container.element(self.index.get(registers)) else { return untyped.instead(WriteWrapped) };

        let value = self.value.get(registers);
        if IS_TAGGED && interpreter.runtime.heap().needs_barrier(cell, value) {
            return untyped.instead(WriteByRuntime);
        }
        cell.set(value);
        Some(Flow::Next)
    }
}

#[repr(transparent)]
struct WriteWrapped<A, B, C>(Write<false, A, B, C>);

impl<A: Source, B: Source, C: Source> Handler for WriteWrapped<A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let write = &self.0;
        let wrapper = RawObject(write.container.get(registers));
        let cell = wrapper.wrapped()?.element(write.index.get(registers))?;

        let conversion = wrapper.layout().describe().access.write;
        if store_at_once(interpreter, cell, conversion, write.value.get(registers)) {
            return Some(Flow::Next);
        }
        write.instead(WriteByRuntime)
    }
}

/// Stores a value if its conversion is first-order and succeeds, and the write barrier is not needed. The value may
/// be a number that only looks like a young pointer; the runtime then tells the difference.
#[inline(always)]
pub(super) unsafe fn store_at_once(
    interpreter: &mut Interpreter,
    cell: Cell,
    conversion: Conversion,
    value: Word,
) -> bool {
    let Some(stored) = conversion.apply(value) else { return false };
    if interpreter.runtime.heap().needs_barrier(cell, stored) {
        return false;
    }
    cell.set(stored);
    true
}

#[repr(transparent)]
struct WriteByRuntime<A, B, C>(Write<false, A, B, C>);

impl<A: Source, B: Source, C: Source> Handler for WriteByRuntime<A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let write = &self.0;
        let place = (write.container.get(registers), write.index.get(registers));

        ask_runtime(interpreter, place, write.value.get(registers), |interpreter, (container, index), value| {
            let repr = RawObject(container).layout().describe().access.repr;
            interpreter.runtime.write(View::of(tagged(container)), index.as_int(), Value::from_word(value, repr))
        })?;
        Some(Flow::Next)
    }
}
