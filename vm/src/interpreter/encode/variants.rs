//! Chooses handlers for tests and fields of data values, and for tests of shapes.

use super::Encoder;
use super::writer::{Input, Writer};
use crate::interpreter::handlers::data::{
    DynField, DynVariant, HasBaseType, HasConstructor, IsTupleOf, UntestedField, Variant,
};
use crate::interpreter::instruction::InSlot;
use crate::runtime::shortcuts::{DynFieldAccess, variant_keys};
use castvm_assembler::bytecode::{CastId, DynFieldId};
use castvm_assembler::types::{Constructor, DataId, InstanceField, ShapeTest, Type};

impl Encoder<'_, '_> {
    pub(super) fn untested_field(&mut self, value: Input, field: InstanceField, result: InSlot) {
        let header = self.runtime.variant_layout(field.variant).header();
        let value = self.writer.word(value);
        with_places!([value] => self.writer.emit(UntestedField { value, header, word: 1 + field.index, result }));
    }

    pub(super) fn dyn_variant(&mut self, value: Input, data: DataId, result: InSlot) {
        let Some(keys) = variant_keys(self.runtime, data) else { return self.writer.leave_to_step() };
        let value = self.writer.word(value);
        with_places!([value] => self.writer.emit(DynVariant { value, keys, result }));
    }

    pub(super) fn dyn_field(&mut self, holder: Input, field: DynFieldId, then: Option<CastId>, result: InSlot) {
        let Some(DynFieldAccess { key, .. }) = DynFieldAccess::of(self.runtime, field) else {
            return self.writer.leave_to_step();
        };
        let index = field.field.index;
        let holder = self.writer.word(holder);
        with_atom!(
            ELEMENT = self.type_after(then) =>
                with_places!([holder] => self.writer.emit(DynField::<ELEMENT, _> { holder, key, index, result })),
            else => self.writer.leave_to_step()
        );
    }
}

impl Writer {
    pub(super) fn variant(&mut self, value: Input, result: InSlot) {
        let value = self.word(value);
        with_places!([value] => self.emit(Variant { value, result }));
    }

    pub(super) fn has_shape(&mut self, value: Input, test: ShapeTest, result: InSlot) {
        let value = self.word(value);
        let constructors = match test {
            ShapeTest::Function => [Constructor::Function; 2],
            ShapeTest::Tuple => [Constructor::Tuple; 2],
            ShapeTest::Box => [Constructor::Ref, Constructor::MRef],
            ShapeTest::Vector => [Constructor::Vect, Constructor::MVect],
            ShapeTest::TupleOf(width) => return with_places!([value] => self.emit(IsTupleOf { value, width, result })),
            ShapeTest::Int
            | ShapeTest::Float
            | ShapeTest::Bool
            | ShapeTest::Char
            | ShapeTest::String
            | ShapeTest::Unit => {
                return with_atom!(
                    BASE = test.base().expect("the test is for a base type") =>
                        with_places!([value] => self.emit(HasBaseType::<BASE, _> { value, result })),
                    else => self.leave_to_step()
                );
            }
        };
        let constructors = constructors.map(Constructor::discriminant);
        with_places!([value] => self.emit(HasConstructor { value, result, constructors }));
    }
}
