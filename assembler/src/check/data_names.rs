//! The typing rules for the names that a data type brings. The call of a constructor is in `constructors.rs`.
//!
//! A call of such a name is one operation. A name that is not called is eta-expanded: it becomes a function whose body
//! is that operation. A predicate and an accessor look through the injection of a `Dyn`, and never copy its value.

use super::notes::{Demand, Site};
use super::{Checker, NO_HINT, Typed};
use crate::bytecode::{DynFieldId, Instruction};
use crate::core::{self, Literal, Term};
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{DataName, Expr, Form};
use crate::types::{Constructor, DataId, FieldId, InstanceVariant, Type, VariantId};

impl<'a> Checker<'a, '_> {
    pub(super) fn call_of_data_name(
        &mut self,
        name: DataName,
        arguments: &'a [Expr<'a>],
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let (operand, label) = match (name, arguments) {
            (DataName::Constructor(variant), _) => return self.call_of_constructor(variant, arguments, hint, span),
            (_, [operand]) => (operand, None),
            (DataName::Accessor(..), [operand, Expr { form: Form::String(label), .. }]) => (operand, Some(*label)),
            (DataName::Accessor(..), _) => {
                let given = arguments.len();
                let message = format!("an accessor takes 1 argument, and may take a label, but is given {given}");
                return self.give_up(Error::new(span, message), arguments);
            }
            (DataName::Predicate(_), _) => {
                let message = format!("a predicate takes 1 argument, but is given {}", arguments.len());
                return self.give_up(Error::new(span, message), arguments);
            }
        };

        let subject = self.infer(operand)?;
        let data = data_of(name);
        if subject.ty != Type::DYN && !self.is_instance(subject.ty, data) {
            let shape = self.shape_of(data);
            let message = format!("expected {}, found {}", self.quote(shape), self.quote(subject.ty));
            return self.give_up(Error::new(operand.span, message), &[]);
        }

        match name {
            DataName::Accessor(_, field) => {
                let site = Site::Access(&arguments[..1], span, Demand::Accessor(span));
                self.take_field(subject, data, field, label, span, site)
            }
            DataName::Predicate(variant) | DataName::Constructor(variant) => {
                Ok(self.is_variant(subject, variant, span))
            }
        }
    }

    /// The subject is a `Dyn`, or an instance of the variant's data type.
    fn is_variant(&mut self, subject: Typed<'a>, variant: VariantId, span: Span) -> Typed<'a> {
        let instruction =
            if subject.ty == Type::DYN { Instruction::DynVariant(variant.data) } else { Instruction::Variant };
        let actual = self.operation(instruction, &[subject.term], span);
        let wanted = Term::Literal(Literal::Int(variant.index.into()));
        self.apply(Primitive::Equal, &[actual, wanted], span)
    }

    /// The subject is a `Dyn`, or an instance of `data`.
    fn take_field(
        &mut self,
        subject: Typed<'a>,
        data: DataId,
        field: FieldId,
        label: Option<&str>,
        span: Span,
        site: Site<'a>,
    ) -> Result<Typed<'a>, Error> {
        if subject.ty == Type::DYN {
            let shape = self.shape_of(data);
            let cast = self.cast_of_access(Type::DYN, shape, label, span, site)?;
            let instruction = Instruction::DynDataField(DynFieldId { cast, field });
            return Ok(Typed::new(self.operation(instruction, &[subject.term], span), Type::DYN));
        }

        let field = field.of_instance(subject.ty);
        let ty = self.types.instantiate(field.variant)[field.index as usize];
        Ok(Typed::new(self.operation(Instruction::DataField(field), &[subject.term], span), ty))
    }

    /// A name that is not called.
    pub(super) fn data_name(&mut self, name: DataName, hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let hinted_subject = self.hint_for_part(hint, Constructor::Function, 2, 0);
        match name {
            DataName::Constructor(variant) if self.types.variant(variant).fields.is_empty() => {
                Ok(self.constant(variant, hint, span))
            }
            DataName::Constructor(variant) => {
                let instance = self.instance_of_function(variant, hint, span)?;
                let made = InstanceVariant { instance, index: variant.index };
                let fields = self.types.instantiate(made).to_vec();
                self.eta_expand(&fields, span, |checker, arguments| {
                    Ok(Typed::new(checker.construct(made, arguments, span), instance))
                })
            }
            DataName::Predicate(variant) => {
                let ty = if self.is_instance(hinted_subject, variant.data) { hinted_subject } else { Type::DYN };
                self.eta_expand(&[ty], span, |checker, arguments| {
                    Ok(checker.is_variant(Typed::new(arguments[0], ty), variant, span))
                })
            }
            DataName::Accessor(data, field) => {
                let ty = self.hinted_instance(data, hinted_subject).unwrap_or(Type::DYN);
                self.eta_expand(&[ty], span, |checker, arguments| {
                    let subject = Typed::new(arguments[0], ty);
                    checker.take_field(subject, data, field, None, span, Site::UncalledAccessor(span))
                })
            }
        }
    }

    /// The instance that a constructor makes as a function: the hint's result, or else what its parameters agree on.
    fn instance_of_function(&mut self, variant: VariantId, hint: Type, span: Span) -> Result<Type, Error> {
        let fields = self.declared_fields(variant);
        self.spend(fields.len(), span)?;

        let signature = self.types.signature(hint).filter(|(parameters, _)| parameters.len() == fields.len());
        let (parameters, result) = signature.unwrap_or((&[], NO_HINT));
        let parameters = parameters.to_vec();
        if let Some(instance) = self.hinted_instance(variant.data, result) {
            return Ok(instance);
        }

        // Only the arguments' types matter.
        let arguments = parameters.into_iter().map(|ty| Typed::new(Term::Literal(Literal::Unit), ty));
        self.agreed_instance(variant.data, fields.into_iter().zip(arguments), span)
    }

    /// A function with parameters of these types, whose body `make_body` makes from their uses.
    fn eta_expand(
        &mut self,
        types: &[Type],
        span: Span,
        make_body: impl FnOnce(&mut Self, &[Term<'a>]) -> Result<Typed<'a>, Error>,
    ) -> Result<Typed<'a>, Error> {
        let parameters = self.arena.alloc_slice_fill_iter(types.iter().map(|&ty| self.scope.new_variable(ty)));
        let uses: Vec<Term> = parameters.iter().copied().map(Term::Variable).collect();
        let body = make_body(self, &uses)?;

        let signature = self.types.function(types.iter().copied(), body.ty);
        let parameter_spans = self.arena.alloc_slice_fill_copy(types.len(), span);
        let function =
            self.arena.alloc(core::Lambda { name: "", span, signature, parameters, parameter_spans, body: body.term });
        Ok(Typed::new(Term::Lambda(function), signature))
    }
}

fn data_of(name: DataName) -> DataId {
    match name {
        DataName::Constructor(variant) | DataName::Predicate(variant) => variant.data,
        DataName::Accessor(data, _) => data,
    }
}
