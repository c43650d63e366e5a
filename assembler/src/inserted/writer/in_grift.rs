//! Spells casts in Grift's notation, as `(ann e T "label")`, and handles the forms that only Grift has.

use super::{Position, Unwritable, Writer, result_of};
use crate::bytecode::Cast;
use crate::source::{Notation, Span};
use crate::syntax::{DataName, DataOperation, Expr, Form};
use crate::types::Type;

impl<'a> Writer<'a> {
    pub(super) fn wrap_in_grift(&mut self, operand: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        // `(and e)` has the place of `e`, but the cast must go around the whole form.
        let span = match operand.form {
            Form::Expect(_, _, whole) => whole,
            _ => operand.span,
        };
        let after = format!(" {} \"{}\")", self.text_of(cast.target)?, self.name_of(cast));
        self.wrapped.insert(span.range());
        self.edits.wrap(span, format!("({} ", self.ann), after)
    }

    /// Casts the later clauses of a `cond` or a `switch`, by casting the body of each.
    pub(super) fn wrap_each_clause(&mut self, clauses: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        let mut rest = clauses;
        while let Form::If(&[_, body, later]) = rest.form
            && rest.span == clauses.span
        {
            self.keep_type(body, cast)?;
            self.wrap(body, cast, Position::Elsewhere)?;
            rest = later;
        }
        self.keep_type(rest, cast)?;
        self.wrap(rest, cast, Position::Elsewhere)
    }

    /// Pins an operand to the source type of a cast that will go around it, if it could otherwise take the target type.
    ///
    /// The type of an `ann` is a hint to constructors. The operand had no such hint, if a later branch or argument is
    /// what asked for the cast.
    pub(super) fn keep_type(&mut self, operand: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        if self.source.notation != Notation::Grift || cast.target == Type::DYN || !self.takes_hints(operand) {
            return Ok(());
        }
        let after = format!(" {})", self.text_of(cast.source)?);
        self.edits.wrap(result_of(operand).span, format!("({} ", self.ann), after)
    }

    /// Whether a hint for the expression reaches a form that reads it. None passes a cast, so this is linear in all.
    fn takes_hints(&self, expression: Expr<'a>) -> bool {
        let mut reached = vec![expression];
        while let Some(Expr { span, form }) = reached.pop() {
            if self.wrapped.contains(&span.range()) {
                continue;
            }
            match form {
                Form::DataName(_) | Form::List(_) | Form::Error(_) => return true,
                Form::Call(Expr { form: Form::DataName(DataName::Constructor(_)), .. }, _) => return true,
                Form::If([_, branches @ ..]) => reached.extend(branches),
                Form::Match(_, clauses) => reached.extend(clauses.iter().map(|clause| clause.body)),
                Form::Block(_, result) => reached.push(*result),
                Form::Lambda(lambda) if lambda.result.is_none() => reached.push(lambda.body),
                Form::Data(DataOperation::Tuple | DataOperation::Box(_) | DataOperation::Vector(_), parts) => {
                    reached.extend(parts);
                }
                _ => {}
            }
        }
        false
    }

    /// Makes a call of an accessor that is used as a function, since only a call can have a label.
    pub(super) fn eta_expand(&mut self, accessor: Span, cast: &Cast) -> Result<(), Unwritable> {
        // The parameter must not hide the accessor, and this name is longer.
        let parameter = format!("{}-subject", &self.source.text[accessor.range()]);
        let after = format!(" {parameter} \"{}\"))", self.name_of(cast));
        self.edits.wrap(accessor, format!("(lambda ({parameter}) ("), after)
    }

    pub(super) fn keep_name_in_grift(&mut self, cast: &Cast) -> Result<(), Unwritable> {
        if self.edits.disturbs(Span::empty_at(cast.span.start)) {
            self.add_label(cast.span, cast)?;
        }
        Ok(())
    }

    /// Adds a cast's name as the last item of a form.
    pub(super) fn add_label(&mut self, form: Span, cast: &Cast) -> Result<(), Unwritable> {
        self.edits.insert(form.end - 1, format!(" \"{}\"", self.name_of(cast)))
    }
}
