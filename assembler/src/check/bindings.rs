//! The typing rules for functions, blocks and `let`. Recursive bindings are in `letrec.rs`.

use super::demands::demand_of_binder;
use super::notes::Demand;
use super::{Checker, Typed};
use crate::core::{self, Step, Term};
use crate::source::{Error, Span, quoted};
use crate::syntax::{Binder, Binding, Expr, Lambda, Statement};
use crate::types::{Constructor, Type};
use rustc_hash::FxHashSet;

impl<'a> Checker<'a, '_> {
    pub(super) fn anonymous_function(
        &mut self,
        lambda: &Lambda<'a>,
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let function = self.function(lambda, "", lambda.result, hint, span)?;
        Ok(Typed::new(Term::Lambda(function), function.signature))
    }

    /// Checks a function whose body is cast to `result`. Without that, the result has the type of the body.
    /// `hint` is for the function as a whole.
    pub(super) fn function(
        &mut self,
        lambda: &Lambda<'a>,
        name: &'a str,
        result: Option<Type>,
        hint: Type,
        span: Span,
    ) -> Result<&'a core::Lambda<'a>, Error> {
        self.require_distinct(lambda.parameters.iter())?;

        let mark = self.scope.enter_function();
        let parameters = lambda.parameters.iter().map(|binder| self.scope.bind(binder.name, binder.type_or_dyn()));
        let parameters = self.arena.alloc_slice_fill_iter(parameters);
        for (binder, &variable) in lambda.parameters.iter().zip(&*parameters) {
            self.record_parameter(variable, binder.name, binder.span, binder.type_or_dyn());
        }
        let body = if result.is_some() {
            self.annotated(&lambda.body, result, Demand::Result(span))?
        } else {
            let hint = self.hint_for_part(hint, Constructor::Function, parameters.len() + 1, parameters.len());
            self.infer_with(&lambda.body, hint)?
        };
        self.scope.leave(mark);

        let signature = self.signature_of(lambda, body.ty);
        let parameter_spans = self.arena.alloc_slice_fill_iter(lambda.parameters.iter().map(|binder| binder.span));
        Ok(self.arena.alloc(core::Lambda { name, span, signature, parameters, parameter_spans, body: body.term }))
    }

    /// The type of a function that has the parameters of `lambda`.
    pub(super) fn signature_of(&mut self, lambda: &Lambda, result: Type) -> Type {
        self.types.function(lambda.parameters.iter().map(Binder::type_or_dyn), result)
    }

    pub(super) fn block(
        &mut self,
        statements: &'a [Statement<'a>],
        result: &Expr<'a>,
        hint: Type,
    ) -> Result<Typed<'a>, Error> {
        let mark = self.scope.mark();
        let mut steps = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            self.statements_ahead.push(&statements[index..]);
            let outcome = self.statement(statement, &mut steps);
            self.statements_ahead.pop();
            outcome?;
        }
        let result = self.infer_with(result, hint)?;
        self.scope.leave(mark);

        let term = Term::Block(self.arena.alloc_slice_copy(&steps), self.arena.alloc(result.term));
        Ok(Typed { term, ..result })
    }

    /// Checks a statement, and adds what it does to `steps`. The names that it binds stay in scope.
    fn statement(&mut self, statement: &Statement<'a>, steps: &mut Vec<Step<'a>>) -> Result<(), Error> {
        match statement {
            Statement::Let(bindings) => self.parallel_bindings(bindings, steps),
            Statement::LetRec(bindings) => self.recursive_bindings(bindings, steps),
            Statement::Discard(expression) => {
                let discarded = self.infer(expression)?;
                steps.push(Step::Discard(discarded.term));
                Ok(())
            }
        }
    }

    fn parallel_bindings(&mut self, bindings: &'a [Binding<'a>], steps: &mut Vec<Step<'a>>) -> Result<(), Error> {
        self.require_distinct(bindings.iter().map(|binding| &binding.binder))?;

        // Every value is checked before any name is bound.
        let mut values = Vec::new();
        for binding in bindings {
            let Binding { binder, value } = binding;
            let mark = self.guesses.mark();
            let value = self.annotated(value, binder.annotation, demand_of_binder(binder))?;
            let is_guessed = binder.annotation.is_none() && self.guesses.any_since(mark);
            values.push((value, is_guessed));
        }

        for (binding, (value, is_guessed)) in bindings.iter().zip(values) {
            let name = binding.binder.name;
            let variable = self.scope.bind(name, value.ty);
            if is_guessed {
                self.guesses.add_variable(variable);
            }
            self.note_binding(variable, binding);
            self.record_binding(variable, binding, value.ty);
            steps.push(Step::Let(variable, self.named(value.term, name)));
        }
        Ok(())
    }

    /// Gives a function the name that it is bound to, for backtraces. Any other term is unchanged.
    fn named(&self, term: Term<'a>, name: &'a str) -> Term<'a> {
        match term {
            Term::Lambda(function) => Term::Lambda(self.arena.alloc(core::Lambda { name, ..*function })),
            _ => term,
        }
    }

    /// Reports each name that occurs twice among some that are bound together.
    pub(super) fn require_distinct(
        &mut self,
        binders: impl ExactSizeIterator<Item = &'a Binder<'a>>,
    ) -> Result<(), Error> {
        // A single name is the common case, and needs no table.
        if binders.len() < 2 {
            return Ok(());
        }

        let mut seen = FxHashSet::default();
        for binder in binders {
            if binder.name != Binder::WILDCARD && !seen.insert(binder.name) {
                self.report(Error::new(binder.span, format!("{} is bound twice here", quoted(binder.name))))?;
            }
        }
        Ok(())
    }
}
