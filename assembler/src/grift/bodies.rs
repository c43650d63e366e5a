//! The forms that bind names: the top level, bodies, `define`, `let`, `letrec`, `lambda` and `repeat`.

use super::reader::Datum;
use super::{LambdaDefinitions, Parser, binder, malformed};
use crate::core::Literal;
use crate::limits::Nested;
use crate::source::{Error, Span, quoted};
use crate::syntax::{Binder, Binding, Expr, Form, Repeat, Statement};
use rustc_hash::FxHashSet;

/// A binding whose value is still to be parsed, once it is known which names are in scope.
struct Unparsed<'a> {
    binder: Binder<'a>,
    span: Span,
    /// The formals of `(define (f formal …) …)`.
    formals: Option<&'a [Datum<'a>]>,
    value: &'a [Datum<'a>],
}

impl<'a> Parser<'a, '_> {
    pub(super) fn program(&mut self, data: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let span = data[0].span.to(data[data.len() - 1].span);
        let mut statements = Vec::new();
        self.statements(data, &mut statements)?;
        // No name in a program has a space, so this one hides nothing.
        let last_value = Binder { name: "last value", span, annotation: None };
        let mut result = self.build.literal(span, Literal::Unit);
        for statement in &mut statements {
            if let Statement::Discard(expression) = *statement {
                let shown = Expr { span: expression.span, form: Form::Show(self.build.0.alloc(expression)) };
                *statement = self.build.bind(last_value, shown);
                result.form = Form::Variable(last_value.name);
            }
        }
        Ok(self.build.block(span, &statements, result))
    }

    /// Forms in sequence. A `let`, `letrec` or `begin` in last place joins the same block, so that a chain is flat.
    pub(super) fn body(&mut self, span: Span, mut data: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        self.scoped(|parser| {
            let mut statements = Vec::new();
            let mut innermost = span;
            loop {
                let (last, before) =
                    data.split_last().ok_or_else(|| Error::new(innermost, "expected an expression in this body"))?;
                parser.statements(before, &mut statements)?;
                innermost = last.span;
                data = match parser.built_in_form(last) {
                    Some(("begin", rest)) => rest,
                    Some((keyword @ ("let" | "letrec"), rest)) => {
                        let bindings = rest.first().and_then(Datum::list);
                        let bindings =
                            bindings.ok_or_else(|| malformed(last.span, &format!("({keyword} ([x e] …) e …)")))?;
                        let bindings =
                            bindings.iter().map(|datum| parser.let_binding(datum)).collect::<Result<Vec<_>, _>>()?;
                        statements.push(parser.bind_all(&bindings, keyword == "letrec")?);
                        &rest[1..]
                    }
                    _ => {
                        let result = parser.expression(last)?;
                        return Ok(parser.build.block(span, &statements, result));
                    }
                };
            }
        })
    }

    fn statements(&mut self, data: &'a [Datum<'a>], statements: &mut Vec<Statement<'a>>) -> Result<(), Error> {
        let mut defined = FxHashSet::default();
        let mut functions = Vec::new();
        for datum in data {
            let definition = match self.built_in_form(datum) {
                Some(("define", rest)) => Some(self.definition(datum.span, rest)?),
                _ => None,
            };
            if let Some(Unparsed { binder, .. }) = &definition
                && binder.name != Binder::WILDCARD
                && !defined.insert(binder.name)
            {
                return Err(Error::new(binder.span, format!("{} is defined twice", quoted(binder.name))));
            }
            match definition {
                Some(function) if self.is_function(&function) => functions.push(function),
                other => {
                    self.end_run(&mut functions, statements)?;
                    statements.push(match other {
                        Some(plain) => self.bind_all(&[plain], false)?,
                        None => Statement::Discard(self.expression(datum)?),
                    });
                }
            }
        }
        self.end_run(&mut functions, statements)
    }

    /// Adjacent function definitions are one recursive binding.
    fn end_run(&mut self, functions: &mut Vec<Unparsed<'a>>, statements: &mut Vec<Statement<'a>>) -> Result<(), Error> {
        if !functions.is_empty() {
            statements.push(self.bind_all(&std::mem::take(functions), true)?);
        }
        Ok(())
    }

    fn is_function(&self, definition: &Unparsed<'a>) -> bool {
        definition.formals.is_some()
            || (self.definitions == LambdaDefinitions::Recursive
                && matches!(self.built_in_form(&definition.value[0]), Some(("lambda" | "λ", _))))
    }

    fn definition(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Unparsed<'a>, Error> {
        match rest.first().and_then(Datum::list) {
            Some([name, formals @ ..]) => {
                Ok(Unparsed { binder: binder(name, None)?, span, formals: Some(formals), value: &rest[1..] })
            }
            _ => self.named_value(span, rest, "(define x [: T] e)"),
        }
    }

    fn let_binding(&mut self, datum: &Datum<'a>) -> Result<Unparsed<'a>, Error> {
        self.named_value(datum.span, datum.list().unwrap_or_default(), "[x [: T] e]")
    }

    fn named_value(&mut self, span: Span, data: &'a [Datum<'a>], pattern: &str) -> Result<Unparsed<'a>, Error> {
        let (name, rest) = data.split_first().ok_or_else(|| malformed(span, pattern))?;
        let (annotation, value @ [_]) = self.annotation(rest)? else { return Err(malformed(span, pattern)) };
        Ok(Unparsed { binder: binder(name, annotation)?, span, formals: None, value })
    }

    fn bind_all(&mut self, unparsed: &[Unparsed<'a>], is_recursive: bool) -> Result<Statement<'a>, Error> {
        if is_recursive {
            unparsed.iter().for_each(|binding| self.bring_into_scope(&binding.binder));
        }
        let bindings = unparsed.iter().map(|binding| self.binding(binding)).collect::<Result<Vec<_>, _>>()?;
        let bindings = self.build.0.alloc_slice_copy(&bindings);
        if is_recursive {
            return Ok(Statement::LetRec(bindings));
        }
        bindings.iter().for_each(|binding| self.bring_into_scope(&binding.binder));
        Ok(Statement::Let(bindings))
    }

    fn binding(&mut self, unparsed: &Unparsed<'a>) -> Result<Binding<'a>, Error> {
        self.outline.definitions.push(unparsed.span);
        let value = match unparsed.formals {
            Some(formals) => self.function(unparsed.span, formals, unparsed.value)?,
            None => self.expression(&unparsed.value[0])?,
        };
        Ok(Binding { binder: unparsed.binder, value })
    }

    /// `rest` is the result's annotation, if any, and the body.
    pub(super) fn function(
        &mut self,
        span: Span,
        formals: &'a [Datum<'a>],
        rest: &'a [Datum<'a>],
    ) -> Result<Expr<'a>, Error> {
        let parameters = formals.iter().map(|formal| self.formal(formal)).collect::<Result<Vec<_>, _>>()?;
        let (result, body) = self.annotation(rest)?;
        let body_span = body.first().zip(body.last()).map_or(span, |(first, last)| first.span.to(last.span));
        let body = self.scoped(|parser| {
            parameters.iter().for_each(|parameter| parser.bring_into_scope(parameter));
            parser.nested(span, |parser| parser.body(body_span, body))
        })?;
        Ok(self.build.lambda(span, &parameters, result, body))
    }

    fn formal(&mut self, datum: &Datum<'a>) -> Result<Binder<'a>, Error> {
        let Some([name, rest @ ..]) = datum.list() else { return binder(datum, None) };
        let (annotation, []) = self.annotation(rest)? else { return Err(malformed(datum.span, "[x : T]")) };
        binder(name, annotation)
    }

    pub(super) fn repeat(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let pattern = || malformed(span, "(repeat (i from below) (acc [: T] init) e)");
        let [range, accumulator, body] = rest else { return Err(pattern()) };
        let Some([index, from, below]) = range.list() else { return Err(pattern()) };
        let (index, from, below) = (binder(index, None)?, self.expression(from)?, self.expression(below)?);
        let accumulator = self.let_binding(accumulator)?;
        let accumulator = self.binding(&accumulator)?;
        let body = self.scoped(|parser| {
            parser.bring_into_scope(&index);
            parser.bring_into_scope(&accumulator.binder);
            parser.expression(body)
        })?;
        Ok(Expr { span, form: Form::Repeat(self.build.0.alloc(Repeat { index, from, below, accumulator, body })) })
    }
}
