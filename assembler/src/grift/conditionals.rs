//! The forms that branch: `if`, and the forms that are desugared into it.

use super::datum::{Datum, Shape};
use super::{Parser, malformed};
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Expr};
use crate::types::Type;

/// A clause of a `cond` or a `switch`, other than the `else` clause.
struct Clause<'a> {
    condition: Expr<'a>,
    body: Expr<'a>,
}

impl<'a> Parser<'a, '_> {
    /// `(if e e e)`.
    pub(super) fn conditional(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let [condition, then, otherwise] = self.expressions(rest)?[..] else {
            return Err(malformed(span, "(if e e e)"));
        };
        Ok(self.build.conditional(span, condition, then, otherwise))
    }

    /// `(and e …)`.
    pub(super) fn and(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let operands = self.expressions(rest)?;
        let all = operands.into_iter().rev().reduce(|right, left| self.build.and(span, left, right));
        let all = all.unwrap_or(self.build.literal(span, Literal::Bool(true)));
        Ok(self.build.expect(all, Type::BOOL, span))
    }

    /// `(or e …)`.
    pub(super) fn or(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let operands = self.expressions(rest)?;
        let any = self.any_of(span, operands);
        Ok(self.build.expect(any, Type::BOOL, span))
    }

    /// The disjunction of some conditions, nested to the right.
    fn any_of(&self, span: Span, conditions: Vec<Expr<'a>>) -> Expr<'a> {
        let any = conditions.into_iter().rev().reduce(|right, left| self.build.or(span, left, right));
        any.unwrap_or(self.build.literal(span, Literal::Bool(false)))
    }

    /// `(cond [e body] … [else body])`.
    pub(super) fn cond(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        self.clauses(span, rest, "(cond [e e] … [else e])", Self::expression)
    }

    /// `(switch e [(n …) body] … [else body])`, as a `cond` on a temporary that holds the subject.
    pub(super) fn switch(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        const PATTERN: &str = "(switch e [(n …) e] … [else e])";
        let [subject, clauses @ ..] = rest else {
            return Err(malformed(span, PATTERN));
        };

        let binder = Binder::temporary("switch subject", subject.span, Some(Type::INT));
        let variable = self.build.variable(subject.span, binder.name);
        let value = self.expression(subject)?;
        let choice = self.clauses(span, clauses, PATTERN, |parser, keys| parser.equals_any(variable, keys))?;
        Ok(self.build.block(span, &[self.build.bind(binder, value)], choice))
    }

    /// The condition that `subject` is one of the integers in the list `keys`.
    fn equals_any(&self, subject: Expr<'a>, keys: &Datum<'a>) -> Result<Expr<'a>, Error> {
        let Some(items) = keys.list() else {
            return Err(malformed(keys.span, "(n …)"));
        };

        // Of several keys that are not integers, the last is reported.
        let mut comparisons = Vec::new();
        for key in items.iter().rev() {
            let Shape::Literal(number @ Literal::Int(_)) = key.shape else {
                return Err(Error::new(key.span, "expected an integer"));
            };
            let number = self.build.literal(key.span, number);
            comparisons.push(self.build.primitive(key.span, Primitive::Equal, &[subject, number]));
        }
        comparisons.reverse();
        Ok(self.any_of(keys.span, comparisons))
    }

    /// The clauses of a `cond` or a `switch`, as nested conditionals. `condition_of` parses the head of a clause.
    fn clauses(
        &mut self,
        span: Span,
        data: &'a [Datum<'a>],
        pattern: &str,
        condition_of: impl Fn(&mut Self, &'a Datum<'a>) -> Result<Expr<'a>, Error>,
    ) -> Result<Expr<'a>, Error> {
        let mut clauses = Vec::new();
        for (position, datum) in data.iter().enumerate() {
            let Some([head, body @ ..]) = datum.list() else {
                return Err(malformed(datum.span, pattern));
            };
            if !head.is_symbol("else") {
                let condition = condition_of(self, head)?;
                let body = self.body(datum.span, body)?;
                clauses.push(Clause { condition, body });
                continue;
            }

            if position + 1 < data.len() {
                return Err(Error::new(datum.span, "the `else` clause must be the last"));
            }
            let mut otherwise = self.body(datum.span, body)?;
            for Clause { condition, body } in clauses.into_iter().rev() {
                otherwise = self.build.conditional(span, condition, body, otherwise);
            }
            return Ok(otherwise);
        }
        Err(Error::new(span, format!("the `else` clause is missing: expected `{pattern}`")))
    }
}
