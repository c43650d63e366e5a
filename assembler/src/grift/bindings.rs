//! The forms that bind names: the bindings of `define`, `let` and `letrec`, and `lambda` and `repeat`.
//!
//! Bindings are parsed in two steps, names first and values afterwards. How a value parses depends on which built-ins
//! are hidden, and in a recursive binding a later name may hide one.

use super::datum::{Datum, span_of};
use super::{Parser, malformed};
use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, Expr, Repeat, Statement};
use crate::types::Type;

/// A binding whose value is still to be parsed.
pub(super) struct PendingBinding<'a> {
    pub binder: Binder<'a>,
    pub value: PendingValue<'a>,
    /// The place of the whole binding or definition.
    span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum PendingValue<'a> {
    Expression(&'a Datum<'a>),
    /// From `(define (f formal …) rest …)`, where `rest` is the result's annotation, if any, and the body.
    Function {
        formals: &'a [Datum<'a>],
        rest: &'a [Datum<'a>],
    },
}

impl<'a> Parser<'a, '_> {
    /// `(define (f formal …) [: T] body)` or `(define x [: T] e)`.
    pub(super) fn definition(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<PendingBinding<'a>, Error> {
        let Some([name, formals @ ..]) = rest.first().and_then(Datum::list) else {
            return self.named_expression(span, rest, "(define x [: T] e)");
        };
        let value = PendingValue::Function { formals, rest: &rest[1..] };
        Ok(PendingBinding { binder: binder(name, None)?, value, span })
    }

    /// `[x [: T] e]`.
    pub(super) fn let_binding(&mut self, datum: &Datum<'a>) -> Result<PendingBinding<'a>, Error> {
        self.named_expression(datum.span, datum.list().unwrap_or_default(), "[x [: T] e]")
    }

    /// `x [: T] e`, inside a form that an error describes by `pattern`.
    fn named_expression(
        &mut self,
        span: Span,
        data: &'a [Datum<'a>],
        pattern: &str,
    ) -> Result<PendingBinding<'a>, Error> {
        let [name, rest @ ..] = data else {
            return Err(malformed(span, pattern));
        };
        let (annotation, [value]) = self.annotation(rest)? else {
            return Err(malformed(span, pattern));
        };
        Ok(PendingBinding { binder: binder(name, annotation)?, value: PendingValue::Expression(value), span })
    }

    /// Parses the values, and then brings the names into scope.
    pub(super) fn bind_in_parallel(&mut self, pending: &[PendingBinding<'a>]) -> Result<Statement<'a>, Error> {
        let bindings = self.finish_bindings(pending)?;
        self.bring_into_scope(pending);
        Ok(self.build.bind_in_parallel(&bindings))
    }

    /// Brings the names into scope, and then parses the values.
    pub(super) fn bind_recursively(&mut self, pending: &[PendingBinding<'a>]) -> Result<Statement<'a>, Error> {
        self.bring_into_scope(pending);
        let bindings = self.finish_bindings(pending)?;
        Ok(self.build.bind_recursively(&bindings))
    }

    fn bring_into_scope(&mut self, pending: &[PendingBinding<'a>]) {
        for binding in pending {
            self.scope.bind(binding.binder.name);
        }
    }

    fn finish_bindings(&mut self, pending: &[PendingBinding<'a>]) -> Result<Vec<Binding<'a>>, Error> {
        pending.iter().map(|binding| self.finish_binding(binding)).collect()
    }

    fn finish_binding(&mut self, pending: &PendingBinding<'a>) -> Result<Binding<'a>, Error> {
        self.outline.definitions.push(pending.span);
        let value = match pending.value {
            PendingValue::Expression(datum) => self.expression(datum)?,
            PendingValue::Function { formals, rest } => {
                self.or_invalid(pending.span, |parser| parser.function(pending.span, formals, rest))?
            }
        };
        Ok(Binding { binder: pending.binder, value })
    }

    /// `(lambda (formal …) [: T] body)`.
    pub(super) fn lambda(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let Some(formals) = rest.first().and_then(Datum::list) else {
            return Err(malformed(span, "(lambda (formal …) [: T] e …)"));
        };
        self.function(span, formals, &rest[1..])
    }

    /// A function, where `rest` is the result's annotation, if any, and the body.
    fn function(&mut self, span: Span, formals: &'a [Datum<'a>], rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let parameters: Vec<Binder> = formals.iter().map(|formal| self.formal(formal)).collect::<Result<_, _>>()?;
        let (result, body) = self.annotation(rest)?;
        let body_span = span_of(body).unwrap_or(span);

        // In `(lambda () -> Int e)`, that `Int` is unbound is the same mistake as that `->` is.
        if let [arrow, ty, ..] = body
            && arrow.is_symbol("->")
        {
            self.lost_names.extend(ty.symbol());
        }

        let mark = self.scope.mark();
        for parameter in &parameters {
            self.scope.bind(parameter.name);
        }
        // Definitions nest without passing through `expression`, so the depth is counted here too.
        let body = self.nested(span, |parser| parser.body(body_span, body))?;
        self.scope.leave(mark);

        Ok(self.build.lambda(span, &parameters, result, body))
    }

    /// `x`, `[x]` or `[x : T]`.
    fn formal(&mut self, datum: &Datum<'a>) -> Result<Binder<'a>, Error> {
        let Some([name, rest @ ..]) = datum.list() else {
            return binder(datum, None);
        };
        let (annotation, []) = self.annotation(rest)? else {
            return Err(malformed(datum.span, "[x : T]"));
        };
        binder(name, annotation)
    }

    /// `(repeat (i from below) (acc [: T] init) e)`. Only `e` sees the two names.
    pub(super) fn repeat(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        const PATTERN: &str = "(repeat (i from below) (acc [: T] init) e)";
        let [range, accumulator, body] = rest else {
            return Err(malformed(span, PATTERN));
        };
        let Some([index, from, below]) = range.list() else {
            return Err(malformed(span, PATTERN));
        };

        let index = binder(index, None)?;
        let from = self.expression(from)?;
        let below = self.expression(below)?;
        let accumulator = self.let_binding(accumulator)?;
        let accumulator = self.finish_binding(&accumulator)?;

        let mark = self.scope.mark();
        self.scope.bind(index.name);
        self.scope.bind(accumulator.binder.name);
        let body = self.expression(body)?;
        self.scope.leave(mark);

        Ok(self.build.repeat(span, Repeat { index, from, below, accumulator, body }))
    }

    /// Parses the `: T` that `data` may start with, and gives what follows it.
    fn annotation(&mut self, data: &'a [Datum<'a>]) -> Result<(Option<Type>, &'a [Datum<'a>]), Error> {
        let (annotation, rest) = split_annotation(data);
        let annotation = annotation.map(|datum| self.ty(datum)).transpose()?;
        Ok((annotation, rest))
    }
}

/// The `T` of the `: T` that `data` may start with, and what follows it.
pub(super) fn split_annotation<'a>(data: &'a [Datum<'a>]) -> (Option<&'a Datum<'a>>, &'a [Datum<'a>]) {
    match data {
        [colon, ty, rest @ ..] if colon.is_symbol(":") => (Some(ty), rest),
        _ => (None, data),
    }
}

/// A datum as the name in a binding. Any symbol but `:` will do.
pub(super) fn binder<'a>(datum: &Datum<'a>, annotation: Option<Type>) -> Result<Binder<'a>, Error> {
    match datum.symbol() {
        Some(name) if name != ":" => Ok(Binder { name, span: datum.span, annotation }),
        _ => Err(Error::new(datum.span, "expected a name")),
    }
}
