//! Sequences of definitions and expressions: the top level, and the *body* of a function, a `let` or a clause.
//!
//! A definition is in scope for the rest of its sequence. Adjacent definitions of functions are also in scope in each
//! other, so each such *run* becomes one recursive binding.

use super::bindings::{PendingBinding, PendingValue};
use super::built_ins::BuiltIn;
use super::datum::{Datum, span_of};
use super::recursion::LambdaDefinitions;
use super::{Parser, defined_twice, malformed};
use crate::core::Literal;
use crate::recovery::report;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Expr, Statement};
use rustc_hash::FxHashSet;

/// What is kept from one item of a sequence to the next.
#[derive(Default)]
struct Sequence<'a> {
    is_top_level: bool,
    defined: FxHashSet<&'a str>,
    run: Vec<PendingBinding<'a>>,
}

impl<'a> Parser<'a, '_> {
    /// The top level. Each expression prints its line, and the last one gives the program's value.
    pub(super) fn program(&mut self, data: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let Some(span) = span_of(data) else {
            if !self.errors.list.is_empty() {
                return Ok(self.build.invalid(Span::NONE));
            }
            return Err(Error::new(Span::NONE, "the program is empty: expected a definition or an expression"));
        };
        let mut statements = Vec::new();
        let mut sequence = Sequence { is_top_level: true, ..Sequence::default() };
        let mut unread = data;
        while let [datum, rest @ ..] = unread {
            // A function of the run may be called `define-data`, and is in scope only once the run has ended.
            if self.scope.is_declaration(datum) {
                self.end_run(&mut sequence.run, &mut statements)?;
            }
            if self.scope.is_declaration(datum) {
                unread = self.declarations(unread)?;
            } else {
                self.add_statement(datum, &mut sequence, &mut statements)?;
                unread = rest;
            }
        }
        self.end_run(&mut sequence.run, &mut statements)?;

        // Definitions may follow the last expression, so its value has to wait in a variable.
        let last_value = Binder::temporary("last value", span, None);
        let mut result = self.build.literal(span, Literal::Unit);
        for statement in &mut statements {
            if let Statement::Discard(expression) = *statement {
                *statement = self.build.bind(last_value, self.build.show(expression));
                result = self.build.variable(span, last_value.name);
            }
        }
        Ok(self.build.block(span, &statements, result))
    }

    /// A body, whose last form gives its value.
    ///
    /// A `let`, `letrec` or `begin` in last place joins the same block, so that a chain of them is not nesting.
    pub(super) fn body(&mut self, span: Span, mut data: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let mark = self.scope.mark();
        let mut statements = Vec::new();
        let mut innermost_form = span;

        let result = loop {
            let [before @ .., last] = data else {
                return Err(Error::new(innermost_form, "expected an expression in this body"));
            };
            self.add_statements(before, &mut statements)?;

            innermost_form = last.span;
            match self.scope.built_in_form(last) {
                Some((BuiltIn::Begin, rest)) => data = rest,
                Some((BuiltIn::Let, rest)) => {
                    let bindings = self.let_bindings(last.span, "let", rest)?;
                    statements.push(self.bind_in_parallel(&bindings)?);
                    data = &rest[1..];
                }
                Some((BuiltIn::LetRec, rest)) => {
                    let bindings = self.let_bindings(last.span, "letrec", rest)?;
                    statements.push(self.bind_recursively(&bindings)?);
                    data = &rest[1..];
                }
                _ => break self.expression(last)?,
            }
        };

        self.scope.leave(mark);
        Ok(self.build.block(span, &statements, result))
    }

    /// The list of bindings that follows the `keyword` of a `let` or a `letrec`.
    fn let_bindings(
        &mut self,
        span: Span,
        keyword: &str,
        rest: &[Datum<'a>],
    ) -> Result<Vec<PendingBinding<'a>>, Error> {
        let Some(bindings) = rest.first().and_then(Datum::list) else {
            return Err(malformed(span, &format!("({keyword} ([x e] …) e …)")));
        };
        bindings.iter().map(|binding| self.let_binding(binding)).collect()
    }

    /// Parses definitions and expressions onto the end of `statements`. The defined names stay in scope.
    fn add_statements(&mut self, data: &'a [Datum<'a>], statements: &mut Vec<Statement<'a>>) -> Result<(), Error> {
        let mut sequence = Sequence::default();
        for datum in data {
            self.add_statement(datum, &mut sequence, statements)?;
        }
        self.end_run(&mut sequence.run, statements)
    }

    fn add_statement(
        &mut self,
        datum: &'a Datum<'a>,
        sequence: &mut Sequence<'a>,
        statements: &mut Vec<Statement<'a>>,
    ) -> Result<(), Error> {
        let Some((BuiltIn::Define, rest)) = self.scope.built_in_form(datum) else {
            self.end_run(&mut sequence.run, statements)?;
            statements.push(Statement::Discard(self.expression(datum)?));
            return Ok(());
        };

        let mut definition = match self.definition(datum.span, rest) {
            Ok(definition) => definition,
            Err(error) => {
                report(self.errors, error)?;
                self.lose_defined_names(rest);
                self.outline_lost_definition(rest, datum.span);
                return Ok(());
            }
        };
        let Binder { name, span, .. } = definition.binder;
        let is_declared = sequence.is_top_level && self.scope.declared(name).is_some();
        if name != Binder::WILDCARD && (is_declared || !sequence.defined.insert(name)) {
            report(self.errors, defined_twice(span, name))?;
            definition.binder.name = Binder::WILDCARD;
        }

        if self.defines_function(&definition) {
            sequence.run.push(definition);
        } else {
            self.end_run(&mut sequence.run, statements)?;
            statements.push(self.bind_in_parallel(&[definition])?);
        }
        Ok(())
    }

    fn defines_function(&self, definition: &PendingBinding<'a>) -> bool {
        match (definition.value, self.lambda_definitions) {
            (PendingValue::Function { .. }, _) => true,
            (PendingValue::Expression(_), LambdaDefinitions::Plain) => false,
            (PendingValue::Expression(value), LambdaDefinitions::Recursive) => {
                matches!(self.scope.built_in_form(value), Some((BuiltIn::Lambda, _)))
            }
        }
    }

    /// Turns a run of function definitions, if there is one, into a statement, and leaves `run` empty.
    fn end_run(&mut self, run: &mut Vec<PendingBinding<'a>>, statements: &mut Vec<Statement<'a>>) -> Result<(), Error> {
        if !run.is_empty() {
            statements.push(self.bind_recursively(run)?);
            run.clear();
        }
        Ok(())
    }
}
