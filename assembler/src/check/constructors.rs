//! The typing rules for making a data value: a constructor, its call, and a list of elements.
//!
//! The instance is the hint, if that is an instance of the right data type. Otherwise the arguments are checked first,
//! `agreement.rs` finds the instance from their types, and they are cast to its fields. Each is checked only once.

use super::freedom::Freedom;
use super::notes::{Demand, Site};
use super::{Checker, NO_HINT, Typed};
use crate::bytecode::Instruction;
use crate::core::Term;
use crate::source::{Error, Span, counted, quoted};
use crate::syntax::Expr;
use crate::types::{DataId, InstanceVariant, List, Type, VariantId};
use std::slice;

impl<'a> Checker<'a, '_> {
    /// A constructor with no fields.
    pub(super) fn constant(&mut self, variant: VariantId, hint: Type, span: Span) -> Typed<'a> {
        let instance = self.hinted_instance(variant.data, hint).unwrap_or_else(|| self.shape_of(variant.data));
        let term = self.construct(InstanceVariant { instance, index: variant.index }, &[], span);
        Typed { term, ty: instance, freedom: Freedom::AnyInstance }
    }

    pub(super) fn call_of_constructor(
        &mut self,
        variant: VariantId,
        arguments: &'a [Expr<'a>],
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let fields = &self.types.variant(variant).fields;
        let packed = match fields.as_slice() {
            [only] => self.packed(arguments, only.ty, span),
            _ => None,
        };
        let arguments = packed.as_ref().map_or(arguments, slice::from_ref);
        if fields.is_empty() || fields.len() != arguments.len() {
            return self.give_up(self.field_count_error(variant, arguments.len(), span), arguments);
        }

        // With no instance yet, only a field that mentions no parameter gives a hint.
        let hinted = self.hinted_instance(variant.data, hint);
        let known_fields = match hinted {
            Some(instance) => self.types.instantiate(InstanceVariant { instance, index: variant.index }).to_vec(),
            None => self.declared_fields(variant),
        };
        let mut found = Vec::new();
        for (argument, &field) in arguments.iter().zip(&known_fields) {
            found.push(self.infer_with(argument, if self.types.is_open(field) { NO_HINT } else { field })?);
        }

        let instance = match hinted {
            Some(instance) => instance,
            None => self.agreed_instance(variant.data, known_fields.into_iter().zip(found.iter().copied()), span)?,
        };
        let made = InstanceVariant { instance, index: variant.index };
        let mut terms = Vec::new();
        for (index, (argument, found)) in arguments.iter().zip(found).enumerate() {
            let demand = Demand::Field(variant, index, span);
            let site = match packed {
                Some(packed) => Site::PackedArguments(packed, demand),
                None => Site::Around(*argument, demand),
            };
            let field = self.types.instantiate(made)[index];
            terms.push(self.convert_at(found, field, argument.span, site)?);
        }
        Ok(Typed::new(self.construct(made, &terms, span), instance))
    }

    fn field_count_error(&self, variant: VariantId, given: usize, span: Span) -> Error {
        let variant = self.types.variant(variant);
        let name = quoted(&variant.name);
        let message = match variant.fields.len() {
            0 => format!("the constructor {name} has no fields, so it is a value: write it bare, and do not call it"),
            count => format!("the constructor {name} has {}, but is given {given}", counted(count, "field")),
        };
        Error::new(span, message)
    }

    /// The elements are evaluated from the first, and then the list is made from its end.
    pub(super) fn list(&mut self, elements: &[Expr<'a>], hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let data = self.types.list();
        if elements.is_empty() {
            return Ok(self.constant(VariantId { data, index: List::NIL }, hint, span));
        }

        let hinted = self.hinted_instance(data, hint);
        let element_hint = hinted.map_or(NO_HINT, |instance| self.types.parts(instance)[0]);
        let mut found = Vec::new();
        for element in elements {
            found.push(self.infer_with(element, element_hint)?);
        }

        let parameter = self.types.parameter(0);
        let instance = match hinted {
            Some(instance) => instance,
            None => self.agreed_instance(data, found.iter().map(|&element| (parameter, element)), span)?,
        };
        let element_type = self.types.parts(instance)[0];
        let mut heads = Vec::new();
        for (element, found) in elements.iter().zip(found) {
            heads.push(self.convert(found, element_type, element, Demand::ListElement(span))?);
        }

        let mut list = self.construct(InstanceVariant { instance, index: List::NIL }, &[], span);
        for head in heads.into_iter().rev() {
            list = self.construct(InstanceVariant { instance, index: List::CONS }, &[head, list], span);
        }
        Ok(Typed::new(list, instance))
    }

    pub(super) fn construct(&mut self, variant: InstanceVariant, fields: &[Term<'a>], span: Span) -> Term<'a> {
        self.types.instantiate(variant);
        self.operation(Instruction::Construct(variant), fields, span)
    }

    /// The instance of `data` that is known without a look at any argument: the hint, or the only one that there is.
    pub(super) fn hinted_instance(&mut self, data: DataId, hint: Type) -> Option<Type> {
        if self.is_instance(hint, data) {
            return Some(hint);
        }
        self.types.declaration(data).parameters.is_empty().then(|| self.shape_of(data))
    }

    pub(super) fn is_instance(&self, ty: Type, data: DataId) -> bool {
        self.types.constructor(ty).data() == Some(data)
    }

    /// The instance with `Dyn` for every argument. After the first time, this takes constant time.
    pub(super) fn shape_of(&mut self, data: DataId) -> Type {
        *self.shapes.entry(data).or_insert_with(|| self.types.data_shape(data))
    }

    /// The types of a variant's fields, in which the parameters stand for themselves.
    pub(super) fn declared_fields(&self, variant: VariantId) -> Vec<Type> {
        self.types.variant(variant).fields.iter().map(|field| field.ty).collect()
    }
}
