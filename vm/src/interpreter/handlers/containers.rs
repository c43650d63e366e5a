//! Handlers for globals, tuples, closures, boxes and vectors.

use super::casts::slowly;
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Heap, Repr, Value, Word};
use crate::interpreter::Interpreter;
use crate::runtime::View;
use crate::runtime::shortcuts::{apply_at_once, coercer_at};
use std::marker::PhantomData;

/// A tagged global that is zero has not been set.
pub struct Global<const IS_TAGGED: bool>;

impl<const IS_TAGGED: bool> Handler for Global<IS_TAGGED> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = Cell(registers.code.word().as_address()).get();
        if IS_TAGGED && value == Word(0) { None } else { registers.give(value) }
    }
}

pub struct Field<A>(PhantomData<A>);

impl<A: Source> Handler for Field<A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = RawObject(A::read(registers)).get(registers.code.half_word());
        registers.give(value)
    }
}

/// A tuple, a closure or a box, whose `N` words after the header are in slots.
pub struct Allocate<const N: usize>;

impl<const N: usize> Handler for Allocate<N> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        allocate(registers, interpreter, N)
    }
}

/// The same for any number of words that is not large, which is its first operand.
pub struct AllocateMany;

impl Handler for AllocateMany {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let count = registers.code.half_word();
        allocate(registers, interpreter, count)
    }
}

#[inline(always)]
unsafe fn allocate(registers: &mut Registers, interpreter: &mut Interpreter, count: usize) -> Option<Flow> {
    let object = interpreter.runtime.heap().try_allocate(registers.code.word(), 1 + count)?;
    for index in 0..count {
        object.set(1 + index, registers.slot().get());
    }
    registers.give_word(object.0)
}

/// For a closure that is not large.
pub struct Sibling<A>(PhantomData<A>);

impl<A: Source> Handler for Sibling<A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let running = RawObject(A::read(registers));
        let closure = interpreter.runtime.heap().try_allocate(registers.code.word(), running.words())?;
        (1..running.words()).for_each(|index| closure.set(index, running.get(index)));
        registers.give_word(closure.0)
    }
}

pub struct Vector<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for Vector<A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (length, element) = (A::read(registers), B::read(registers));
        let words =
            usize::try_from(length.0).ok()?.checked_add(RawObject::PREFIX).filter(|&words| !Heap::is_large(words))?;
        let vector = interpreter.runtime.heap().try_allocate(registers.code.word(), words)?;
        registers.give_word(vector.fill(length.as_address(), element))
    }
}

#[inline(always)]
pub unsafe fn tagged(word: Word) -> Value {
    Value::from_word(word, Repr::Tagged)
}

/// The object that holds a container's elements.
#[inline(always)]
pub unsafe fn storage(container: RawObject) -> RawObject {
    container.wrapped().unwrap_or(container)
}

pub struct Length<A>(PhantomData<A>);

impl<A: Source> Handler for Length<A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let length = storage(RawObject(A::read(registers))).length();
        registers.give_word(Word::int(length as i64))
    }
}

pub struct Read<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for Read<A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        RawObject(A::read(registers))
            .element(B::read(registers))
            .map_or_else(instead::<ReadWrapped<A, B>>, |cell| registers.give(cell.get()))
    }
}

/// Applies the read side of a wrapper whose summary is not enough. It gives up on a monotonic cell.
#[inline(always)]
pub unsafe fn read_through(interpreter: &mut Interpreter, wrapper: RawObject, value: Word) -> Option<Word> {
    wrapper.wrapped()?;
    apply_at_once(interpreter.runtime.heap(), coercer_at(wrapper.header()).part(1)?, value)
}

struct ReadWrapped<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for ReadWrapped<A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (wrapper, index) = (RawObject(A::read(registers)), B::read(registers));
        let value = wrapper.wrapped()?.element(index)?.get();
        let result = match wrapper.layout().describe().access.read {
            Conversion::General => read_through(interpreter, wrapper, value),
            conversion => conversion.apply(value),
        };
        result.map_or_else(instead::<ReadSlowly<A, B>>, |result| registers.give(result))
    }
}

struct ReadSlowly<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for ReadSlowly<A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (container, index) = (A::read(registers), B::read(registers));
        let result = slowly(interpreter, container, index, |interpreter, container, index| {
            interpreter.runtime.read(View::of(tagged(container)), index.as_int())
        })?;
        registers.give(result)
    }
}

pub struct Write<const IS_TAGGED: bool, A, B, C>(PhantomData<(A, B, C)>);

impl<const IS_TAGGED: bool, A: Source, B: Source, C: Source> Handler for Write<IS_TAGGED, A, B, C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let Some(cell) = RawObject(A::read(registers)).element(B::read(registers)) else {
            return instead::<WriteWrapped<A, B, C>>();
        };
        let value = C::read(registers);
        if IS_TAGGED && interpreter.runtime.heap().needs_barrier(cell, value) {
            return instead::<WriteSlowly<A, B, C>>();
        }
        cell.set(value);
        Some(Flow::Next)
    }
}

/// The value may be a number that only looks like a young pointer; the slow handlers tell the difference.
#[inline(always)]
pub unsafe fn write_at_once(interpreter: &mut Interpreter, cell: Cell, value: Option<Word>) -> Option<Flow> {
    let value = value?;
    (!interpreter.runtime.heap().needs_barrier(cell, value)).then(|| {
        cell.set(value);
        Flow::Next
    })
}

struct WriteWrapped<A, B, C>(PhantomData<(A, B, C)>);

impl<A: Source, B: Source, C: Source> Handler for WriteWrapped<A, B, C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (wrapper, index, value) = (RawObject(A::read(registers)), B::read(registers), C::read(registers));
        write_at_once(
            interpreter,
            wrapper.wrapped()?.element(index)?,
            wrapper.layout().describe().access.write.apply(value),
        )
        .or_else(instead::<WriteSlowly<A, B, C>>)
    }
}

struct WriteSlowly<A, B, C>(PhantomData<(A, B, C)>);

impl<A: Source, B: Source, C: Source> Handler for WriteSlowly<A, B, C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (place, value) = ((A::read(registers), B::read(registers)), C::read(registers));
        slowly(interpreter, place, value, |interpreter, (container, index), value| {
            let value = Value::from_word(value, RawObject(container).layout().describe().access.repr);
            interpreter.runtime.write(View::of(tagged(container)), index.as_int(), value)
        })?;
        Some(Flow::Next)
    }
}
