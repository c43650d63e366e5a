//! Handlers for tuples, boxes and vectors that are inside `Dyn`.
//!
//! `T` is the type, by its number, of the value that is read or written: `Dyn`, or a base type. Where the container
//! holds numbers of that type, they are neither injected nor projected on the way.

use super::casts::slowly;
use super::containers::{read_through, storage, tagged, write_at_once};
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Repr, Word};
use crate::interpreter::Interpreter;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Constructor, Type};
use std::marker::PhantomData;

pub const DYN: u32 = Type::DYN.0;
pub const INT: u32 = Type::INT.0;
pub const FLOAT: u32 = Type::FLOAT.0;

/// The object in a `Dyn`, if it has the constructor with this number.
#[inline(always)]
unsafe fn object_in(value: Word, constructor: usize) -> Option<RawObject> {
    Some(RawObject(value))
        .filter(|object| value.is_pointer() && object.layout().describe().constructor as usize == constructor)
}

pub struct DynPart<const T: u32, A>(PhantomData<A>);

impl<const T: u32, A: Source> Handler for DynPart<T, A> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let (tuple, index) = (object_in(A::read(registers), Constructor::Tuple as usize)?, registers.code.half_word());
        let (repr, field) = (*tuple.layout().fields().get(index)?, tuple.get(1 + index));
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
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let vector = object_in(A::read(registers), registers.code.half_word())?;
        registers.give_word(Word::int(storage(vector).length() as i64))
    }
}

/// Trying the container itself first spares a plain one the test for a wrapper.
#[inline(always)]
unsafe fn element(container: RawObject, index: Word) -> Option<Cell> {
    container.element(index).or_else(|| container.wrapped()?.element(index))
}

pub struct DynRead<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynRead<T, A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let (holder, index, constructor, _) =
            (A::read(registers), B::read(registers), registers.code.half_word(), registers.code.half_word());
        let container = object_in(holder, constructor)?;
        let (value, conversion) = (element(container, index)?.get(), container.layout().describe().access.dyn_read);
        if conversion == Conversion::injecting(Type(T)) && Repr::of(Type(T)) != Repr::Tagged {
            registers.give_as(Type(T), value)
        } else if conversion == Conversion::Keep {
            registers.give_as(Type(T), value.project(Type(T))?)
        } else {
            instead::<DynReadThrough<T, A, B>>()
        }
    }
}

struct DynReadThrough<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynReadThrough<T, A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (container, index, _, _) =
            (RawObject(A::read(registers)), B::read(registers), registers.code.half_word(), registers.code.half_word());
        let (value, access) = (element(container, index)?.get(), container.layout().describe().access);
        let injected = match access.dyn_read {
            Conversion::General if access.repr == Repr::Tagged => read_through(interpreter, container, value),
            conversion => conversion.apply(value),
        };
        let Some(injected) = injected else { return instead::<DynReadSlowly<T, A, B>>() };
        registers.give_as(Type(T), injected.project(Type(T))?)
    }
}

struct DynReadSlowly<const T: u32, A, B>(PhantomData<(A, B)>);

impl<const T: u32, A: Source, B: Source> Handler for DynReadSlowly<T, A, B> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (place, _, cast) =
            ((A::read(registers), B::read(registers)), registers.code.half_word(), registers.code.half_word());
        let injected = slowly(interpreter, cast, place, |interpreter, cast, (container, index)| {
            let view = interpreter.runtime.view(CastId(cast as u32), tagged(container))?;
            interpreter.runtime.read(view, index.as_int())
        })?;
        registers.give_as(Type(T), injected.project(Type(T))?)
    }
}

pub struct DynWrite<const T: u32, A, B, C, const EFFORT: u8 = 0>(PhantomData<(A, B, C)>);

impl<const T: u32, A: Source, B: Source, C: Source, const EFFORT: u8> Handler for DynWrite<T, A, B, C, EFFORT> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (holder, index, value) = (A::read(registers), B::read(registers), C::read(registers));
        let (container, _) = (object_in(holder, registers.code.half_word())?, registers.code.half_word());
        let (cell, conversion) = (element(container, index)?, container.layout().describe().access.dyn_write);
        if T != DYN && EFFORT == 0 {
            if conversion != Conversion::projecting(Type(T)) {
                return instead::<DynWrite<T, A, B, C, 1>>();
            }
            cell.set(value);
            return Some(Flow::Next);
        }
        let stored = conversion.apply(value.inject(Repr::of(Type(T)))?);
        write_at_once(interpreter, cell, stored).or_else(instead::<DynWriteSlowly<T, A, B, C>>)
    }
}

struct DynWriteSlowly<const T: u32, A, B, C>(PhantomData<(A, B, C)>);

impl<const T: u32, A: Source, B: Source, C: Source> Handler for DynWriteSlowly<T, A, B, C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (place, value) = ((A::read(registers), B::read(registers)), C::read(registers).inject(Repr::of(Type(T)))?);
        let (_, cast) = (registers.code.half_word(), registers.code.half_word());
        slowly(interpreter, place, (cast, value), |interpreter, (container, index), (cast, value)| {
            let view = interpreter.runtime.view(CastId(cast as u32), tagged(container))?;
            interpreter.runtime.write(view, index.as_int(), tagged(value))
        })?;
        Some(Flow::Next)
    }
}
