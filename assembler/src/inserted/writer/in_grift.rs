//! Spells casts in Grift's notation, as `(ann e T "label")`, and handles the forms that only Grift has.

use super::{Position, Unwritable, Writer};
use crate::bytecode::Cast;
use crate::source::Span;
use crate::syntax::{Expr, Form};
use crate::types::Type;

impl<'a> Writer<'a> {
    pub(super) fn wrap_in_grift(&mut self, operand: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        // `(and e)` has the place of `e`, but the cast must go around the whole form.
        let span = match operand.form {
            Form::Expect(_, _, whole) => whole,
            _ => operand.span,
        };
        let after = format!(" {} \"{}\")", self.text_of(cast.target)?, self.name_of(cast));
        self.edits.wrap(span, format!("({} ", self.ann), after)
    }

    /// Casts the later clauses of a `cond` or a `switch`, by casting the body of each.
    pub(super) fn wrap_each_clause(&mut self, clauses: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        let mut rest = clauses;
        while let Form::If(&[_, body, later]) = rest.form
            && rest.span == clauses.span
        {
            self.wrap(body, cast, Position::Elsewhere)?;
            rest = later;
        }
        self.wrap(rest, cast, Position::Elsewhere)
    }

    /// Writes the cast of an access to a `Dyn`: around the subject if that means the same, or else as the access's label.
    pub(super) fn write_access(&mut self, operands: &[Expr<'a>], access: Span, cast: &Cast) -> Result<(), Unwritable> {
        if cast.is_written || cast.source != Type::DYN {
            return Ok(());
        }

        // No type says "a tuple of at least this width", and an access to a monotonic cell casts the contents too.
        // An access also checks its subject only after the other operands, so those must not be able to fail or print.
        let is_plain_cast = self.types.constructor(cast.target).is_wrapped_by_casts()
            && operands[1..].iter().all(|operand| self.is_inert(operand));
        if is_plain_cast { self.wrap(operands[0], cast, Position::Elsewhere) } else { self.add_label(access, cast) }
    }

    /// Makes a call of an accessor that is used as a function, since only a call can have a label.
    pub(super) fn eta_expand(&mut self, accessor: Span, cast: &Cast) -> Result<(), Unwritable> {
        // The parameter must not hide the accessor, and this name is longer.
        let parameter = format!("{}-subject", &self.source.text[accessor.range()]);
        let after = format!(" {parameter} \"{}\"))", self.name_of(cast));
        self.edits.wrap(accessor, format!("(lambda ({parameter}) ("), after)
    }

    /// Whether evaluating an operand, with any cast that was inserted around it, can neither fail nor have an effect.
    fn is_inert(&self, operand: &Expr) -> bool {
        let is_value = matches!(operand.form, Form::Literal(_) | Form::Variable(_) | Form::Lambda(_));
        is_value && !self.fallible.contains(&operand.span.start)
    }

    pub(super) fn keep_name_in_grift(&mut self, cast: &Cast) -> Result<(), Unwritable> {
        if self.edits.disturbs(Span::empty_at(cast.span.start)) {
            self.add_label(cast.span, cast)?;
        }
        Ok(())
    }

    /// Adds a cast's name as the last item of a form.
    fn add_label(&mut self, form: Span, cast: &Cast) -> Result<(), Unwritable> {
        self.edits.insert(form.end - 1, format!(" \"{}\"", self.name_of(cast)))
    }
}
