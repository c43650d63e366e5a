//! Checks the instructions on strings and data values.
//!
//! A method that gives a type pops the instruction's operands, and gives its result.

use super::Checker;
use crate::verify::data::check_variant;
use crate::verify::invalid::Checked;
use castvm_assembler::bytecode::DynFieldId;
use castvm_assembler::types::{DataId, InstanceField, InstanceVariant, Type};

const NO_SUCH_FIELD: &str = "the constructor has no such field";

impl<'m> Checker<'m> {
    pub(super) fn append(&mut self, count: u32) -> Checked<Type> {
        for _ in 0..count {
            self.pop_exactly(&[Type::STRING])?;
        }
        Ok(Type::STRING)
    }

    pub(super) fn variant(&mut self) -> Checked<Type> {
        let subject = self.pop()?;
        if self.module.types.declaration_of(subject).is_none() {
            return Err(format!("expected a data value, found {}", self.show(subject)));
        }
        Ok(Type::INT)
    }

    pub(super) fn data_field(&mut self, field: InstanceField) -> Checked<Type> {
        let ty = self.fields(field.variant)?.get(field.index as usize).ok_or(NO_SUCH_FIELD)?;
        self.apply(&[field.variant.instance], *ty)
    }

    pub(super) fn dyn_variant(&mut self, data: DataId) -> Checked<Type> {
        self.module.types.declarations().get(data.index()).ok_or("there is no such data type")?;
        self.apply(&[Type::DYN], Type::INT)
    }

    pub(super) fn dyn_data_field(&mut self, DynFieldId { cast, field }: DynFieldId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let is_to_shape = cast.source == Type::DYN && self.data_shapes.contains(&cast.target);
        let Some(declaration) = self.module.types.declaration_of(cast.target).filter(|_| is_to_shape) else {
            return Err("its cast must be from Dyn to a data type with Dyn for every argument".into());
        };

        let variant =
            declaration.variants.get(field.variant as usize).ok_or("the data type has no such constructor")?;
        variant.fields.get(field.index as usize).ok_or(NO_SUCH_FIELD)?;
        self.apply(&[Type::DYN], Type::DYN)
    }

    pub(super) fn fields(&self, variant: InstanceVariant) -> Checked<&'m [Type]> {
        check_variant(self.module, variant)?;
        Ok(self.module.types.instantiated(variant).expect("every variant that exists was instantiated"))
    }
}
