//! Making data values, and taking them apart.

use super::Runtime;
use super::fault::{Annotate, Result, blame, error};
use crate::coercion::{Failure, Label};
use crate::heap::{Object, Value};
use castvm_assembler::bytecode::{DynFieldId, Instruction};
use castvm_assembler::source::quoted;
use castvm_assembler::types::{DataId, FieldId, InstanceVariant};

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

        // TODO(casts): under UD, a field whose injection is not bare must be cast to Dyn with this cast's label.
        let part = self.data_field(object, field)?;
        self.inject(part)
    }
}
