//! Handlers for globals, tuples, closures, boxes and vectors.

use super::casts::{apply_at_once, slowly};
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::coercion::{Action, Coercion};
use crate::heap::word::Word;
use crate::heap::{Cell, Heap, Object};
use crate::runtime::Machine;

use std::marker::PhantomData;

/// A tagged global that is zero has not been set.
pub struct Global<const IS_TAGGED: bool>;

impl<const IS_TAGGED: bool> Handler for Global<IS_TAGGED> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let value = Cell(registers.code.word().as_address()).get();
        if IS_TAGGED && value == Word(0) { None } else { registers.give(value) }
    }
}

pub struct Field<A>(PhantomData<A>);

impl<A: Source> Handler for Field<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let value = Object(A::read(registers)).get(registers.code.half_word());
        registers.give(value)
    }
}

/// An object of `N` words from slots, after a code address if it is a closure.
pub struct Allocate<const N: usize, const IS_CLOSURE: bool>;

impl<const N: usize, const IS_CLOSURE: bool> Handler for Allocate<N, IS_CLOSURE> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let first = if IS_CLOSURE { Object::PREFIX } else { 1 };
        let object = machine.heap.try_allocate(registers.header(), first + N)?;
        if IS_CLOSURE {
            object.set(1, registers.code.word());
        }
        for index in first..first + N {
            object.set(index, registers.slot().get());
        }
        registers.give_word(object.0)
    }
}

/// The same for any number of words that is not large.
pub struct AllocateMany<const IS_CLOSURE: bool>;

impl<const IS_CLOSURE: bool> Handler for AllocateMany<IS_CLOSURE> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let header = registers.header();
        let object = machine.heap.try_allocate(header, 1 + header.fields().len())?;
        for index in 1..=header.fields().len() {
            object.set(index, if IS_CLOSURE && index == 1 { registers.code.word() } else { registers.slot().get() });
        }
        registers.give_word(object.0)
    }
}

pub struct Sibling<A>(PhantomData<A>);

impl<A: Source> Handler for Sibling<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (running, pattern) = (Object(A::read(registers)), Object(registers.code.word()));
        let closure = slowly(machine, pattern, running, |machine, pattern, running| machine.sibling(pattern, running))?;
        registers.give_word(closure)
    }
}

pub struct Vector<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for Vector<A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (length, element) = (A::read(registers), B::read(registers));
        let words =
            usize::try_from(length.0).ok()?.checked_add(Object::PREFIX).filter(|&words| !Heap::is_large(words))?;
        let vector = machine.heap.try_allocate(registers.header(), words)?;
        registers.give_word(vector.fill(length.as_address(), element))
    }
}

/// The object that holds a container's elements.
#[inline(always)]
pub fn storage(container: Object) -> Object {
    container.wrapped().unwrap_or(container)
}

pub struct Length<A>(PhantomData<A>);

impl<A: Source> Handler for Length<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let length = storage(Object(A::read(registers))).length();
        registers.give_word(Word::int(length as i64))
    }
}

pub struct Read<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for Read<A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        Object(A::read(registers))
            .element(B::read(registers))
            .map_or_else(instead::<ReadWrapped<A, B>>, |cell| registers.give(cell.get()))
    }
}

/// Applies the read side of a wrapper whose summary is not enough.
#[inline(always)]
pub fn read_through(machine: &mut Machine, wrapper: Object, value: Word) -> Option<Word> {
    apply_at_once(machine, *Coercion::from_word(wrapper.header().0).parts().last()?, value)
}

struct ReadWrapped<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for ReadWrapped<A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (wrapper, index) = (Object(A::read(registers)), B::read(registers));
        let value = wrapper.wrapped()?.element(index)?.get();
        let result = match wrapper.header().element.read {
            Action::General => read_through(machine, wrapper, value),
            action => action.apply(value),
        };
        result.map_or_else(instead::<ReadSlowly<A, B>>, |result| registers.give(result))
    }
}

struct ReadSlowly<A, B>(PhantomData<(A, B)>);

impl<A: Source, B: Source> Handler for ReadSlowly<A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (container, index) = (Object(A::read(registers)), B::read(registers));
        let result =
            slowly(machine, container, index, |machine, container, index| machine.read(container, None, index))?;
        registers.give(result)
    }
}

pub struct Write<const IS_TAGGED: bool, A, B, C>(PhantomData<(A, B, C)>);

impl<const IS_TAGGED: bool, A: Source, B: Source, C: Source> Handler for Write<IS_TAGGED, A, B, C> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let Some(cell) = Object(A::read(registers)).element(B::read(registers)) else {
            return instead::<WriteWrapped<A, B, C>>();
        };
        let value = C::read(registers);
        if IS_TAGGED && machine.heap.needs_barrier(cell, value) {
            return instead::<WriteSlowly<A, B, C>>();
        }
        cell.set(value);
        Some(Flow::Next)
    }
}

/// The value may be a number that only looks like a young pointer; the slow handlers tell the difference.
#[inline(always)]
pub fn write_at_once(machine: &Machine, cell: Cell, value: Option<Word>) -> Option<Flow> {
    let value = value?;
    (!machine.heap.needs_barrier(cell, value)).then(|| {
        cell.set(value);
        Flow::Next
    })
}

struct WriteWrapped<A, B, C>(PhantomData<(A, B, C)>);

impl<A: Source, B: Source, C: Source> Handler for WriteWrapped<A, B, C> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (wrapper, index, value) = (Object(A::read(registers)), B::read(registers), C::read(registers));
        write_at_once(machine, wrapper.wrapped()?.element(index)?, wrapper.header().element.write.apply(value))
            .or_else(instead::<WriteSlowly<A, B, C>>)
    }
}

struct WriteSlowly<A, B, C>(PhantomData<(A, B, C)>);

impl<A: Source, B: Source, C: Source> Handler for WriteSlowly<A, B, C> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (place, value) = ((Object(A::read(registers)), B::read(registers)), C::read(registers));
        slowly(machine, place, value, |machine, (container, index), value| {
            machine.write(container, None, index, value)
        })?;
        Some(Flow::Next)
    }
}
