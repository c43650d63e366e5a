//! Handlers for tuples, boxes and vectors that are inside `Dyn`.
//!
//! `T` is the type, by its number, of the value that is read or written: `Dyn`, or a base type. Where the container
//! holds numbers of that type, they are neither injected nor projected on the way.

use super::casts::slowly;
use super::data::{read_through, storage, write_at_once};
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::coercion::Action;
use crate::heap::word::{Repr, Word};
use crate::heap::{Cell, Object};
use crate::runtime::Machine;
use castvm_assembler::types::{Constructor, Type};
use std::marker::PhantomData;

pub const DYN: u32 = Type::DYN.0;
pub const INT: u32 = Type::INT.0;
pub const FLOAT: u32 = Type::FLOAT.0;

/// The object in a `Dyn`, if it has the constructor with this number.
#[inline(always)]
fn object_in(value: Word, constructor: usize) -> Option<Object> {
    Some(Object(value)).filter(|object| value.is_pointer() && object.header().constructor as usize == constructor)
}

pub struct DynField<const T: u32, A>(PhantomData<A>);

impl<const T: u32, A: Source> Handler for DynField<T, A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let (tuple, index) = (object_in(A::read(registers), Constructor::Tuple as usize)?, registers.code.half_word());
        let (repr, field) = (*tuple.header().fields().get(index)?, tuple.get(1 + index));
        let result = match repr {
            Repr::Tagged => field.project(Type(T))?,
            _ if repr == Repr::of(Type(T)) => field,
            _ => field.inject(repr)?.project(Type(T))?,
        };
        registers.give_as(Type(T), result)
    }
}

pub struct DynLength<A>(PhantomData<A>);

impl<A: Source> Handler for DynLength<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let vector = object_in(A::read(registers), registers.code.half_word())?;
        registers.give_word(Word::int(storage(vector).length() as i64))
    }
}

/// Trying the container itself first spares a plain one the test for a wrapper.
#[inline(always)]
fn element(container: Object, index: Word) -> Option<Cell> {
    container.element(index).or_else(|| container.wrapped()?.element(index))
}

pub struct DynRead<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynRead<T, A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let (holder, index, constructor, _) =
            (A::read(registers), B::read(registers), registers.code.half_word(), registers.coercion());
        let container = object_in(holder, constructor)?;
        let (value, action) = (element(container, index)?.get(), container.header().element.dyn_read);
        if action == Action::injecting(Type(T)) && Repr::of(Type(T)) != Repr::Tagged {
            registers.give_as(Type(T), value)
        } else if action == Action::Keep {
            registers.give_as(Type(T), value.project(Type(T))?)
        } else {
            instead::<DynReadThrough<T, A, B>>()
        }
    }
}

struct DynReadThrough<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynReadThrough<T, A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (container, index, _, _) =
            (Object(A::read(registers)), B::read(registers), registers.code.half_word(), registers.coercion());
        let (value, access) = (element(container, index)?.get(), container.header().element);
        let injected = match access.dyn_read {
            Action::General if access.repr == Repr::Tagged => read_through(machine, container, value),
            action => action.apply(value),
        };
        let Some(injected) = injected else { return instead::<DynReadSlowly<T, A, B>>() };
        registers.give_as(Type(T), injected.project(Type(T))?)
    }
}

struct DynReadSlowly<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynReadSlowly<T, A, B> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (place, _, coercion) =
            ((A::read(registers), B::read(registers)), registers.code.half_word(), registers.coercion());
        let injected = slowly(machine, coercion, place, |machine, coercion, (container, index)| {
            machine.dyn_read(coercion, container, index)
        })?;
        registers.give_as(Type(T), injected.project(Type(T))?)
    }
}

pub struct DynWrite<const T: u32, A, B, C, const EFFORT: u8 = 0>(PhantomData<(A, B, C)>);

impl<const T: u32, A: Source, B: Source, C: Source, const EFFORT: u8> Handler for DynWrite<T, A, B, C, EFFORT> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (holder, index, value) = (A::read(registers), B::read(registers), C::read(registers));
        let (container, _) = (object_in(holder, registers.code.half_word())?, registers.coercion());
        let (cell, action) = (element(container, index)?, container.header().element.dyn_write);
        if T != DYN && EFFORT == 0 {
            if action != Action::projecting(Type(T)) {
                return instead::<DynWrite<T, A, B, C, 1>>();
            }
            cell.set(value);
            return Some(Flow::Next);
        }
        let stored = action.apply(value.inject(Repr::of(Type(T)))?);
        write_at_once(machine, cell, stored).or_else(instead::<DynWriteSlowly<T, A, B, C>>)
    }
}

struct DynWriteSlowly<const T: u32, A, B, C>(PhantomData<(A, B, C)>);

impl<const T: u32, A: Source, B: Source, C: Source> Handler for DynWriteSlowly<T, A, B, C> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (place, value) = ((A::read(registers), B::read(registers)), C::read(registers).inject(Repr::of(Type(T)))?);
        let (_, coercion) = (registers.code.half_word(), registers.coercion());
        slowly(machine, place, (coercion, value), |machine, (container, index), (coercion, value)| {
            machine.dyn_write(coercion, container, index, value)
        })?;
        Some(Flow::Next)
    }
}
