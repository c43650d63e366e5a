//! Handlers that test data values and take them apart, be they typed or inside `Dyn`, and the tests of shapes.
//!
//! A data value is made as a tuple is, and a field of one whose variant has been tested is read as a tuple's part is.

use super::casts::apply_by_runtime;
use super::dynamic::field_as;
use super::operands::{CoercerAddress, Source};
use super::{Flow, Handler, Registers};
use crate::heap::raw::RawObject;
use crate::heap::{Description, VariantKey, VariantKeys, Word};
use crate::interpreter::Interpreter;
use crate::interpreter::instruction::InSlot;
use crate::runtime::shortcuts::apply_at_once;
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::types::{Constructor, Type};

#[inline(always)]
unsafe fn variant_key(value: Word) -> VariantKey {
    if value.is_pointer() { RawObject(value).layout().variant_key() } else { VariantKey::NONE }
}

#[inline(always)]
unsafe fn description_of(value: Word) -> Option<Description> {
    if value.is_pointer() { Some(RawObject(value).layout().describe()) } else { None }
}

#[repr(C, packed)]
pub struct Variant<A> {
    pub value: A,
    pub result: InSlot,
}

impl<A: Source> Handler for Variant<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let variant = RawObject(self.value.get(registers)).layout().describe().variant;
        registers.give_word(self.result, Word::int(variant.into()))
    }
}

/// Reads a field of a value that may have another variant, and so another header.
#[repr(C, packed)]
pub struct UntestedField<A> {
    pub value: A,
    pub header: Word,
    /// Which of the object's words, counting its header.
    pub word: u32,
    pub result: InSlot,
}

impl<A: Source> Handler for UntestedField<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let object = RawObject(self.value.get(registers));
        if object.header() != { self.header } {
            return None;
        }
        registers.give(self.result, object.get(self.word as usize))
    }
}

#[repr(C, packed)]
pub struct DynVariant<A> {
    pub value: A,
    pub keys: VariantKeys,
    pub result: InSlot,
}

impl<A: Source> Handler for DynVariant<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let variant = self.keys.variant_with(variant_key(self.value.get(registers)));
        registers.give_word(self.result, Word::int(variant.map_or(Instruction::NO_VARIANT, i64::from)))
    }
}

/// `ELEMENT` is the number of the [`Type`] that is wanted: `Dyn`, or the base type to which the field is projected.
#[repr(C, packed)]
pub struct DynField<const ELEMENT: u32, A> {
    pub holder: A,
    pub key: VariantKey,
    pub index: u32,
    pub result: InSlot,
}

impl<const ELEMENT: u32, A: Source> Handler for DynField<ELEMENT, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let holder = self.holder.get(registers);
        if !holder.is_pointer() || variant_key(holder) != { self.key } {
            return None;
        }
        let field = field_as(RawObject(holder), self.index as usize, Type(ELEMENT))?;
        registers.give_as(Type(ELEMENT), self.result, field)
    }
}

/// A cast from `Dyn` to a data type. A value that was injected from that very type is kept, whatever its variant.
#[repr(C, packed)]
pub struct ProjectToData<A> {
    pub value: A,
    pub target: Type,
    pub coercer: CoercerAddress,
    pub result: InSlot,
}

impl<A: Source> Handler for ProjectToData<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = self.value.get(registers);
        let Description { ty, tag, .. } = description_of(value)?;
        if ty != { self.target } || tag != ty {
            return self.instead(ProjectOtherInstance);
        }
        registers.give_word(self.result, value)
    }
}

#[repr(transparent)]
struct ProjectOtherInstance<A>(ProjectToData<A>);

impl<A: Source> Handler for ProjectOtherInstance<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow> {
        let coercer = self.0.coercer.get();
        let value = self.0.value.get(registers);
        let result = match apply_at_once(interpreter.runtime.heap(), coercer, value) {
            Some(result) => result,
            None => apply_by_runtime(interpreter, coercer, value)?,
        };
        registers.give_word(self.0.result, result)
    }
}

/// Tests whether a `Dyn` holds a value of the base [`Type`] with the number `BASE`, in its word or in an object.
#[repr(C, packed)]
pub struct HasBaseType<const BASE: u32, A> {
    pub value: A,
    pub result: InSlot,
}

impl<const BASE: u32, A: Source> Handler for HasBaseType<BASE, A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = self.value.get(registers);
        let has_type = match description_of(value) {
            Some(description) => description.ty == Type(BASE),
            None => value.is_immediate(Type(BASE)),
        };
        registers.give_word(self.result, Word::bool(has_type))
    }
}

/// Tests whether a `Dyn` holds an object, wrapped or not, whose type has either of two constructors.
#[repr(C, packed)]
pub struct HasConstructor<A> {
    pub value: A,
    pub result: InSlot,
    /// Each is a [`Constructor::discriminant`].
    pub constructors: [u8; 2],
}

impl<A: Source> Handler for HasConstructor<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let found = description_of(self.value.get(registers)).map(|it| it.constructor.discriminant());
        let [first, second] = self.constructors;
        registers.give_word(self.result, Word::bool(found == Some(first) || found == Some(second)))
    }
}

#[repr(C, packed)]
pub struct IsTupleOf<A> {
    pub value: A,
    pub width: u32,
    pub result: InSlot,
}

impl<A: Source> Handler for IsTupleOf<A> {
    #[inline(always)]
    unsafe fn run(&self, registers: &mut Registers, _: &mut Interpreter) -> Option<Flow> {
        let value = self.value.get(registers);
        let is_tuple = description_of(value).is_some_and(|it| Constructor::is_tuple(it.constructor));
        let has_width = is_tuple && RawObject(value).layout().fields().len() == self.width as usize;
        registers.give_word(self.result, Word::bool(has_width))
    }
}
