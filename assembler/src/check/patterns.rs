//! Checks a pattern against the static type of its subject, and binds its variables.
//!
//! On a `Dyn` a pattern is a test, and each of its parts is a `Dyn` too. It then has the casts that [`core::Pattern`]
//! describes, each at the place of the part that it takes. A pattern that can never fit is reported, and then checked
//! as if on a `Dyn`, so that its variables are still bound.

use super::Checker;
use super::notes::Site;
use crate::bytecode::CastId;
use crate::core::{self, Literal, Subpattern};
use crate::limits::Nested;
use crate::source::{Error, Span, counted, quoted};
use crate::syntax::{Binder, Pattern, PatternForm};
use crate::types::{DataId, InstanceVariant, List, Type, VariantId};
use rustc_hash::FxHashSet;

/// The state of checking one clause's pattern.
struct Bound<'a> {
    names: FxHashSet<&'a str>,
    /// Whether the types of the variables from here on may rest on a guess.
    is_guessed: bool,
}

impl<'a> Checker<'a, '_> {
    /// Checks the pattern of a clause. Its variables stay in scope.
    pub(super) fn bind_pattern(
        &mut self,
        pattern: &Pattern<'a>,
        subject: Type,
        is_guessed: bool,
    ) -> Result<core::Pattern<'a>, Error> {
        self.pattern(pattern, subject, &mut Bound { names: FxHashSet::default(), is_guessed })
    }

    fn pattern(&mut self, pattern: &Pattern<'a>, ty: Type, bound: &mut Bound<'a>) -> Result<core::Pattern<'a>, Error> {
        let span = pattern.span;
        self.require_room_for_types(span)?;

        let mut ty = ty;
        if let Some(wanted) = self.misfit(pattern.form, ty) {
            let message =
                format!("this pattern is for {wanted}, so it can never fit a value of type {}", self.quote(ty));
            self.report(Error::new(span, message))?;
            ty = self.guess().ty;
            bound.is_guessed = true;
        }

        self.nested(span, |checker| match pattern.form {
            PatternForm::Any | PatternForm::Variable(Binder::WILDCARD) => Ok(core::Pattern::Any),
            PatternForm::Variable(name) => checker.pattern_variable(name, ty, span, bound),
            PatternForm::Literal(Literal::Unit) => Ok(core::Pattern::Literal(Literal::Unit, None)),
            PatternForm::Literal(literal) => {
                Ok(core::Pattern::Literal(literal, checker.cast_after_test(ty, literal.ty(), span)?))
            }
            PatternForm::String(text) => {
                let string = checker.intern_string(text);
                Ok(core::Pattern::String(string, checker.cast_after_test(ty, Type::STRING, span)?))
            }
            PatternForm::Tuple(parts) => checker.tuple_pattern(parts, ty, bound),
            PatternForm::Variant(variant, fields) => checker.variant_pattern(variant, fields, ty, bound),
            PatternForm::List(elements) => checker.list_pattern(elements, ty, span, bound),
        })
    }

    /// What a pattern is for, in words, if no value of type `ty` has its shape.
    fn misfit(&mut self, form: PatternForm, ty: Type) -> Option<String> {
        if ty == Type::DYN {
            return None;
        }
        let shape = match form {
            PatternForm::Any | PatternForm::Variable(_) => return None,
            PatternForm::Tuple(parts) => {
                let fits = self.types.tuple_parts(ty).is_some_and(|types| types.len() == parts.len());
                return (!fits).then(|| format!("a tuple of {}", counted(parts.len(), "part")));
            }
            PatternForm::Literal(literal) => literal.ty(),
            PatternForm::String(_) => Type::STRING,
            PatternForm::Variant(variant, _) => self.shape_of(variant.data),
            PatternForm::List(_) => {
                let list = self.types.list();
                self.shape_of(list)
            }
        };
        (!self.types.same_shape(shape, ty)).then(|| format!("the type {}", self.quote(shape)))
    }

    fn pattern_variable(
        &mut self,
        name: &'a str,
        ty: Type,
        span: Span,
        bound: &mut Bound<'a>,
    ) -> Result<core::Pattern<'a>, Error> {
        let is_repeated = !bound.names.insert(name);
        if is_repeated {
            self.report(Error::new(span, format!("{} is bound twice in this pattern", quoted(name))))?;
        }

        // Either of two bindings may be the one that the body means.
        let variable = self.scope.bind(name, if is_repeated { Type::DYN } else { ty });
        self.record_parameter(variable, name, span, ty);
        if bound.is_guessed || is_repeated {
            self.guesses.add_variable(variable);
        }
        Ok(core::Pattern::Bind(variable))
    }

    fn tuple_pattern(
        &mut self,
        parts: &[Pattern<'a>],
        ty: Type,
        bound: &mut Bound<'a>,
    ) -> Result<core::Pattern<'a>, Error> {
        let mut subpatterns = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let part_type = self.types.tuple_parts(ty).map_or(Type::DYN, |types| types[index]);
            let pattern = self.pattern(part, part_type, bound)?;

            let mut access = None;
            if ty == Type::DYN && is_taken(pattern) {
                // As for any access, the target is the narrowest tuple type that has the part.
                self.spend(index, part.span)?;
                let narrowest = self.types.tuple(&vec![Type::DYN; index + 1]);
                access = self.cast_after_test(ty, narrowest, part.span)?;
            }
            subpatterns.push(Subpattern { pattern, ty: part_type, access, span: part.span });
        }
        Ok(core::Pattern::Tuple(self.arena.alloc_slice_copy(&subpatterns)))
    }

    fn variant_pattern(
        &mut self,
        variant: VariantId,
        fields: &[Pattern<'a>],
        ty: Type,
        bound: &mut Bound<'a>,
    ) -> Result<core::Pattern<'a>, Error> {
        let types = self.field_types(variant, ty);
        let mut subpatterns = Vec::new();
        for (field, field_type) in fields.iter().zip(types) {
            subpatterns.push(self.field_pattern(field, field_type, variant.data, ty, bound)?);
        }
        Ok(core::Pattern::Variant(variant, self.arena.alloc_slice_copy(&subpatterns)))
    }

    /// A list of patterns is a chain of `cons` patterns. It is made in a loop, so its length is not nesting.
    fn list_pattern(
        &mut self,
        elements: &[Pattern<'a>],
        ty: Type,
        span: Span,
        bound: &mut Bound<'a>,
    ) -> Result<core::Pattern<'a>, Error> {
        let data = self.types.list();
        let nil = VariantId { data, index: List::NIL };
        let cons = VariantId { data, index: List::CONS };
        self.field_types(nil, ty);
        let mut list = core::Pattern::Variant(nil, &[]);
        if elements.is_empty() {
            return Ok(list);
        }

        let element_type = self.field_types(cons, ty)[List::HEAD.index as usize];
        let mut heads = Vec::new();
        for element in elements {
            heads.push(self.field_pattern(element, element_type, data, ty, bound)?);
        }

        // The tails have no places of their own, so they share one cast.
        let shape = self.shape_of(data);
        let access = self.cast_after_test(ty, shape, span)?;
        for head in heads.into_iter().rev() {
            list =
                core::Pattern::Variant(cons, self.arena.alloc([head, Subpattern { pattern: list, ty, access, span }]));
        }
        Ok(list)
    }

    /// The pattern for a field of type `field_type`, in a value of `data` whose static type is `subject`.
    fn field_pattern(
        &mut self,
        field: &Pattern<'a>,
        field_type: Type,
        data: DataId,
        subject: Type,
        bound: &mut Bound<'a>,
    ) -> Result<Subpattern<'a>, Error> {
        let pattern = self.pattern(field, field_type, bound)?;
        let shape = self.shape_of(data);
        let access = if is_taken(pattern) { self.cast_after_test(subject, shape, field.span)? } else { None };
        Ok(Subpattern { pattern, ty: field_type, access, span: field.span })
    }

    /// The static types of a variant's fields, in a subject that is a `Dyn` or an instance.
    fn field_types(&mut self, variant: VariantId, subject: Type) -> Vec<Type> {
        if subject == Type::DYN {
            return vec![Type::DYN; self.types.variant(variant).fields.len()];
        }
        self.types.instantiate(InstanceVariant { instance: subject, index: variant.index }).to_vec()
    }

    /// The cast to the shape that a test has found, if the subject is a `Dyn`.
    fn cast_after_test(&mut self, subject: Type, shape: Type, span: Span) -> Result<Option<CastId>, Error> {
        if subject != Type::DYN {
            return Ok(None);
        }
        self.insert_cast(Type::DYN, shape, span, Site::Pattern).map(Some)
    }
}

/// Whether a part with this pattern must be taken from its value.
fn is_taken(pattern: core::Pattern) -> bool {
    !matches!(pattern, core::Pattern::Any)
}
