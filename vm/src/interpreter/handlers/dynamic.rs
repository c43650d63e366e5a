//! Handlers for tuples, boxes and vectors that are inside `Dyn`.
//!
//! The cast to the container's shape is not made: a handler checks the object's constructor, and its layout says how
//! to convert an element. `ELEMENT` is the number of the [`Type`] that is read or written, which is `Dyn` or a base
//! type. Where the container holds numbers of that type, they are neither injected nor projected on the way.

use super::casts::project;
use super::containers::{apply_read_side, length_of, store_at_once, tagged};
use super::operands::Source;
use super::{Flow, Handler, Registers, ask_runtime};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Repr, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::InSlot;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Constructor, Type};

/// The object in a `Dyn`, if it has this constructor.
#[inline(always)]
unsafe fn object_in(holder: Word, constructor: Constructor) -> Option<RawObject> {
    let object = RawObject(holder);
    (holder.is_pointer() && object.layout().describe().constructor == constructor).then_some(object)
}

/// An element of a container, or of the one inside a wrapper. Trying the container itself first spares a plain one the
/// test for a wrapper.
#[inline(always)]
unsafe fn element_of(container: RawObject, index: Word) -> Option<Cell> {
    container.element(index).or_else(|| container.wrapped()?.element(index))
}

/// A field of a record, if it has one there, as if the field were injected and then projected to `wanted`.
#[inline(always)]
pub(super) unsafe fn field_as(record: RawObject, index: usize, wanted: Type) -> Option<Word> {
    let repr = *record.layout().fields().get(index)?;
    let field = record.get(1 + index);
    match repr {
        Repr::Tagged => project(field, wanted),
        Repr::Int | Repr::Float if repr == Repr::of(wanted) => Some(field),
        Repr::Int | Repr::Float => project(field.inject(repr)?, wanted),
    }
}

#[repr(C, packed)]
pub struct DynPart<const ELEMENT: u32, A> {
    pub holder: A,
    pub index: u32,
    pub result: InSlot,
}

impl<const ELEMENT: u32, A: Source> Handler for DynPart<ELEMENT, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let tuple = object_in(self.holder.get(registers), Constructor::Tuple)?;
        let part = field_as(tuple, self.index as usize, Type(ELEMENT))?;
        registers.give_as(Type(ELEMENT), self.result, part)
    }
}

#[repr(C, packed)]
pub struct DynLength<A> {
    pub holder: A,
    pub result: InSlot,
    pub constructor: Constructor,
}

impl<A: Source> Handler for DynLength<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let vector = object_in(self.holder.get(registers), self.constructor)?;
        registers.give_word(self.result, length_of(vector))
    }
}

/// Reads an element that is stored as it is wanted, or as a `Dyn`.
#[repr(C, packed)]
pub struct DynRead<const ELEMENT: u32, A, B> {
    pub holder: A,
    pub index: B,
    /// The cast to the container's shape, and that shape's constructor.
    pub cast: CastId,
    pub constructor: Constructor,
    pub result: InSlot,
}

impl<const ELEMENT: u32, A: Source, B: Source> Handler for DynRead<ELEMENT, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let container = object_in(self.holder.get(registers), self.constructor)?;
        let stored = element_of(container, self.index.get(registers))?.get();
        let conversion = container.layout().describe().access.dyn_read;

        let wanted = Type(ELEMENT);
        if conversion == Conversion::injecting(wanted) && Repr::of(wanted) != Repr::Tagged {
            registers.give_as(wanted, self.result, stored)
        } else if conversion == Conversion::Keep {
            registers.give_as(wanted, self.result, project(stored, wanted)?)
        } else {
            self.instead(DynReadConverting)
        }
    }
}

/// Reads an element that must be injected first. The holder's constructor has been checked.
#[repr(transparent)]
struct DynReadConverting<const ELEMENT: u32, A, B>(DynRead<ELEMENT, A, B>);

impl<const ELEMENT: u32, A: Source, B: Source> Handler for DynReadConverting<ELEMENT, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let read = &self.0;
        let container = RawObject(read.holder.get(registers));
        let stored = element_of(container, read.index.get(registers))?.get();

        let access = container.layout().describe().access;
        let injected = match access.dyn_read {
            Conversion::General if access.repr == Repr::Tagged => apply_read_side(interpreter, container, stored),
            conversion => conversion.apply(stored),
        };
        let Some(injected) = injected else { return read.instead(DynReadByRuntime) };
        registers.give_as(Type(ELEMENT), read.result, project(injected, Type(ELEMENT))?)
    }
}

#[repr(transparent)]
struct DynReadByRuntime<const ELEMENT: u32, A, B>(DynRead<ELEMENT, A, B>);

impl<const ELEMENT: u32, A: Source, B: Source> Handler for DynReadByRuntime<ELEMENT, A, B> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let read = &self.0;
        let place = (read.holder.get(registers), read.index.get(registers));

        let injected = ask_runtime(interpreter, read.cast, place, |interpreter, cast, (holder, index)| {
            let view = interpreter.runtime.view(cast, tagged(holder))?;
            interpreter.runtime.read(view, index.as_int())
        })?;
        registers.give_as(Type(ELEMENT), read.result, project(injected, Type(ELEMENT))?)
    }
}

/// Writes a `Dyn`, or a number that is still to be injected.
#[repr(C, packed)]
pub struct DynWrite<const ELEMENT: u32, A, B, C> {
    pub holder: A,
    pub index: B,
    pub value: C,
    /// The cast to the container's shape, and that shape's constructor.
    pub cast: CastId,
    pub constructor: Constructor,
}

impl<const ELEMENT: u32, A: Source, B: Source, C: Source> DynWrite<ELEMENT, A, B, C> {
    /// The element, and how a `Dyn` is converted on its way there.
    #[inline(always)]
    unsafe fn place(&self, registers: &Registers) -> Option<(Cell, Conversion)> {
        let container = object_in(self.holder.get(registers), self.constructor)?;
        let cell = element_of(container, self.index.get(registers))?;
        Some((cell, container.layout().describe().access.dyn_write))
    }

    #[inline(always)]
    unsafe fn injected_value(&self, registers: &Registers) -> Option<Word> {
        self.value.get(registers).inject(Repr::of(Type(ELEMENT)))
    }

    #[inline(always)]
    unsafe fn write_injected(&self, registers: &Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let (cell, conversion) = self.place(registers)?;
        if store_at_once(interpreter, cell, conversion, self.injected_value(registers)?) {
            return Some(Flow::Next);
        }
        self.instead(DynWriteByRuntime)
    }
}

impl<const ELEMENT: u32, A: Source, B: Source, C: Source> Handler for DynWrite<ELEMENT, A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        if Type(ELEMENT) == Type::DYN {
            return self.write_injected(registers, interpreter);
        }

        // If the container would only project the number again, it is stored as it is.
        let (cell, conversion) = self.place(registers)?;
        if conversion != Conversion::projecting(Type(ELEMENT)) {
            return self.instead(DynWriteInjecting);
        }
        cell.set(self.value.get(registers));
        Some(Flow::Next)
    }
}

#[repr(transparent)]
struct DynWriteInjecting<const ELEMENT: u32, A, B, C>(DynWrite<ELEMENT, A, B, C>);

impl<const ELEMENT: u32, A: Source, B: Source, C: Source> Handler for DynWriteInjecting<ELEMENT, A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        self.0.write_injected(registers, interpreter)
    }
}

#[repr(transparent)]
struct DynWriteByRuntime<const ELEMENT: u32, A, B, C>(DynWrite<ELEMENT, A, B, C>);

impl<const ELEMENT: u32, A: Source, B: Source, C: Source> Handler for DynWriteByRuntime<ELEMENT, A, B, C> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let write = &self.0;
        let place = (write.holder.get(registers), write.index.get(registers));
        let value = write.injected_value(registers)?;

        ask_runtime(interpreter, place, (write.cast, value), |interpreter, (holder, index), (cast, value)| {
            let view = interpreter.runtime.view(cast, tagged(holder))?;
            interpreter.runtime.write(view, index.as_int(), tagged(value))
        })?;
        Some(Flow::Next)
    }
}
