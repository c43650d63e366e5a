//! Making data values, and taking them apart.

use super::Runtime;
use super::fault::{Annotate, Result, blame, error};
use super::paths::Hop;
use crate::coercion::{Failure, Label};
use crate::heap::{Object, Value};
use castvm_assembler::bytecode::{CastId, DynFieldId, Instruction};
use castvm_assembler::source::quoted;
use castvm_assembler::types::{DataId, FieldId, InstanceVariant, Type};

/// The object that a `Dyn` holds, if that is a value of this data type.
fn data_object(value: Value, data: DataId) -> Option<Object> {
    value.object().filter(|object| object.layout().describe().constructor.data() == Some(data))
}

/// The number of the value's variant, or [`Instruction::NO_VARIANT`] if it is not of this data type.
pub(super) fn dyn_variant(value: Value, data: DataId) -> i64 {
    data_object(value, data).map_or(Instruction::NO_VARIANT, |object| object.layout().describe().variant.into())
}

impl Runtime<'_> {
    pub(super) fn construct(&mut self, variant: InstanceVariant, fields: &[Value]) -> Result<Value> {
        let layout = self.variant_layout(variant);
        Ok(self.heap.record(layout, fields)?.into())
    }

    /// The value of a variant with no fields. Typed code compares addresses, so each layout has just this one object.
    pub(super) fn nullary(&mut self, variant: InstanceVariant, tag: Type) -> Result<Value> {
        if let Some(&known) = self.nullaries.get(&(variant, tag)) {
            return Ok(known);
        }

        let layout = self.layouts.of_variant(self.coercers.algebra.types_mut(), variant, tag);
        let value = self.heap.record(layout, &[])?.into();
        self.nullaries.insert((variant, tag), value);
        Ok(value)
    }

    /// The type of the hop's field, if its record were of the type `ty`. There is none if `ty` has another shape.
    pub(super) fn field_type(&mut self, ty: Type, Hop { record, index }: Hop) -> Option<Type> {
        let description = record.layout().describe();
        let types = self.coercers.algebra.types_mut();
        if !types.same_shape(ty, description.ty) {
            return None;
        }
        Some(match description.constructor.data() {
            Some(_) => types.instantiate(InstanceVariant { instance: ty, index: description.variant })[index],
            None => types.parts(ty)[index],
        })
    }

    pub(super) fn data_field(&self, object: Object, field: FieldId) -> Result<Value> {
        let description = object.layout().describe();
        if description.variant == field.variant {
            return Ok(object.field(field.index as usize));
        }

        let variants = &self.types().declaration_of(description.ty).expect("the object is a data value").variants;
        let wanted = &variants[field.variant as usize];
        error(format!(
            "cannot take the field {} of {}: the value was made by {}",
            quoted(&wanted.fields[field.index as usize].name),
            quoted(&wanted.name),
            quoted(&variants[description.variant as usize].name)
        ))
    }

    /// Takes a field of a data value that is in `Dyn`, and gives it as a `Dyn`. The value itself is not cast.
    pub(super) fn dyn_data_field(&mut self, DynFieldId { cast, field }: DynFieldId, holder: Value) -> Result<Value> {
        self.reach_cast(cast);
        self.count(|counts| counts.casts_applied += 1);

        let expected = self.program.cast(cast).target;
        let data = self.types().constructor(expected).data().expect("the cast was verified");
        let Some(object) = data_object(holder, data) else {
            let failure = Failure { label: Label::positive(cast), found: holder.tag(), expected };
            return blame(failure).on_blame(|blamed| self.find_offender(blamed, holder));
        };

        let taken = self.data_field(object, field)?;
        if !self.settings.rules.blames_upcasts || taken.object().is_none() {
            return self.inject(taken);
        }
        self.inject_by_way_of_shape(Hop { record: object, index: field.index as usize }, cast)
    }

    /// Takes a field into `Dyn` as UD does, with the label of the access.
    fn inject_by_way_of_shape(&mut self, field: Hop, access: CastId) -> Result<Value> {
        let ty = self.field_type(field.record.layout().describe().ty, field).expect("a record has its own shape");
        if self.settings.rules.is_bare_injection(self.types(), ty) {
            return Ok(field.value());
        }

        let label = self.coercers.algebra.label_paths.inside(Label::positive(access), field.step());
        let coercer = self.coercers.between(ty, Type::DYN, label)?;
        self.cast(coercer, field.value())
    }
}
