//! Variables and the forms that bind them.

use super::scope::require_distinct;
use super::{Checker, Typed};
use crate::bytecode::Instruction;
use crate::core::{self, Literal, Step, Term, Variable};
use crate::limits::Nested;
use crate::source::{Error, Notation, Span, quoted};
use crate::suggestions;
use crate::syntax::{Binding, Expr, Form, Lambda, Repeat, Statement};
use crate::types::{Constructor, Type};

impl<'a> Checker<'a, '_> {
    pub(super) fn variable(&mut self, name: &'a str, span: Span) -> Result<(Term<'a>, Type), Error> {
        let Some(entry) = self.scope.look_up(name) else {
            if let (Notation::Lambda, Ok(value)) = (self.notation, name.parse()) {
                return Ok((Term::Literal(Literal::Bool(value)), Type::BOOL));
            }
            self.unbound = Some((name, None));
            return Err(Error::new(span, format!("unbound variable {}", quoted(name))));
        };
        let mut term = Term::Variable(entry.variable);
        if entry.is_cell {
            term = self.operation(Instruction::Force, &[self.operation(Instruction::Unbox, &[term], span)], span);
        }
        Ok((term, entry.ty))
    }

    /// The end of the message for an unbound name, if that is what stopped the check.
    pub(super) fn hint(&self) -> Option<String> {
        let ((name, remark), is_grift) = (self.unbound?, self.notation == Notation::Grift);
        let known = self.scope.names().chain(suggestions::grift_names().filter(|_| is_grift));
        let from_scheme = || suggestions::grift_for_scheme(name).filter(|_| is_grift);
        Some(
            remark
                .map(String::from)
                .or_else(from_scheme)
                .or_else(|| suggestions::nearest(name, known))
                .unwrap_or_default(),
        )
    }

    /// The first of the statements has failed. Notes whether it or a later one binds the name that it lacked.
    fn look_ahead(&mut self, statements: &[Statement<'a>]) {
        let Some((name, remark @ None)) = &mut self.unbound else { return };
        let binds = |statement: &Statement| match statement {
            Statement::Let(bindings) | Statement::LetRec(bindings) => bindings.iter().any(|it| it.binder.name == *name),
            Statement::Discard(_) => false,
        };
        *remark = statements.iter().position(binds).map(|distance| match (distance, self.notation) {
            (0, Notation::Lambda) => "; a `let` is not visible in its own value, but a `let rec` is",
            (0, Notation::Grift) => "; this binding is not visible in its own values, but that of a `letrec` is",
            _ => "; it is defined only further down",
        });
    }

    pub(super) fn lambda(
        &mut self,
        lambda: &Lambda<'a>,
        name: &'a str,
        span: Span,
        result: Option<Type>,
    ) -> Result<&'a core::Lambda<'a>, Error> {
        require_distinct(lambda.parameters.iter())?;
        let mark = self.scope.mark();
        self.scope.function_depth += 1;
        let parameters =
            lambda.parameters.iter().zip(parameter_types(lambda)).map(|(binder, ty)| self.scope.bind(binder.name, ty));
        let parameters = self.arena.alloc_slice_fill_iter(parameters);
        let body = self.annotated(&lambda.body, result)?;
        self.scope.function_depth -= 1;
        self.scope.leave(mark);
        let signature = self.types.function(parameter_types(lambda), body.ty);
        Ok(self.arena.alloc(core::Lambda { name, span, signature, parameters, body: body.term }))
    }

    fn annotated(&mut self, expression: &Expr<'a>, annotation: Option<Type>) -> Result<Typed<'a>, Error> {
        let found = self.infer(expression)?;
        let ty = annotation.unwrap_or(found.ty);
        Ok(Typed { term: self.convert(found, ty)?, ty, span: found.span })
    }

    pub(super) fn block(&mut self, statements: &[Statement<'a>], result: &Expr<'a>) -> Result<(Term<'a>, Type), Error> {
        let mark = self.scope.mark();
        let mut steps = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            let checked = match statement {
                Statement::Let(bindings) => self.plain_bindings(bindings, &mut steps),
                Statement::LetRec(bindings) => self.recursive_bindings(bindings, &mut steps),
                Statement::Discard(expression) => self.infer(expression).map(|it| steps.push(Step::Discard(it.term))),
            };
            checked.inspect_err(|_| self.look_ahead(&statements[index..]))?;
        }
        let result = self.infer(result)?;
        self.scope.leave(mark);
        Ok((Term::Block(self.arena.alloc_slice_copy(&steps), self.arena.alloc(result.term)), result.ty))
    }

    fn plain_bindings(&mut self, bindings: &'a [Binding<'a>], steps: &mut Vec<Step<'a>>) -> Result<(), Error> {
        require_distinct(bindings.iter().map(|binding| &binding.binder))?;
        let values = bindings.iter().map(|binding| self.annotated(&binding.value, binding.binder.annotation));
        for (binding, mut value) in bindings.iter().zip(values.collect::<Result<Vec<_>, _>>()?) {
            if let Term::Lambda(lambda) = value.term {
                value.term = Term::Lambda(self.arena.alloc(core::Lambda { name: binding.binder.name, ..*lambda }));
            }
            steps.push(Step::Let(self.scope.bind(binding.binder.name, value.ty), value.term));
        }
        Ok(())
    }

    /// Functions are bound together and first. Any other value lives in a cell that is filled in order.
    fn recursive_bindings(&mut self, bindings: &'a [Binding<'a>], steps: &mut Vec<Step<'a>>) -> Result<(), Error> {
        require_distinct(bindings.iter().map(|binding| &binding.binder))?;
        let declared: Vec<(Variable, Type)> = bindings.iter().map(|binding| self.declare(binding, steps)).collect();
        let mut functions = Vec::new();
        let mut fillings = Vec::new();
        for (Binding { binder, value }, (variable, ty)) in bindings.iter().zip(declared) {
            if let Form::Lambda(lambda) = value.form {
                let result = lambda.result.or(binder.annotation.is_none().then_some(Type::DYN));
                let function =
                    self.nested(value.span, |checker| checker.lambda(lambda, binder.name, value.span, result))?;
                let cast =
                    (function.signature != ty).then(|| self.insert(function.signature, ty, value.span)).transpose()?;
                let info = &mut self.scope.variables[variable.0];
                (info.ty, info.cast_on_use) = (function.signature, cast);
                functions.push((variable, function));
            } else {
                let operands = [Term::Literal(Literal::Int(1)), self.expect(value, ty)?];
                let contents = Instruction::Vector(self.types.intern(Constructor::Vect, &[ty]));
                let operands = [Term::Variable(variable), self.operation(contents, &operands, value.span)];
                fillings.push(Step::Discard(self.operation(Instruction::BoxSet, &operands, value.span)));
            }
        }
        steps.push(Step::LetRec(self.arena.alloc_slice_copy(&functions)));
        steps.extend(fillings);
        Ok(())
    }

    fn declare(&mut self, Binding { binder, value }: &Binding<'a>, steps: &mut Vec<Step<'a>>) -> (Variable, Type) {
        if let Form::Lambda(lambda) = value.form {
            let ty = binder
                .annotation
                .unwrap_or_else(|| self.types.function(parameter_types(lambda), lambda.result.unwrap_or(Type::DYN)));
            return (self.scope.bind(binder.name, ty), ty);
        }
        // A cell is a box that holds an empty vector until it holds a vector of the one value.
        let ty = binder.annotation.unwrap_or(Type::DYN);
        let contents = self.types.intern(Constructor::Vect, &[ty]);
        let cell = self.types.intern(Constructor::Ref, &[contents]);
        let variable = self.scope.bind_cell(binder.name, ty, cell);
        let unset = self.operation(Instruction::Unset(contents), &[], binder.span);
        steps.push(Step::Let(variable, self.operation(Instruction::Box(cell), &[unset], binder.span)));
        (variable, ty)
    }

    pub(super) fn repeat(&mut self, repeat: &Repeat<'a>, span: Span) -> Result<(Term<'a>, Type), Error> {
        let Binding { binder, value } = &repeat.accumulator;
        let (from, below) = (self.expect(&repeat.from, Type::INT)?, self.expect(&repeat.below, Type::INT)?);
        let first = self.annotated(value, binder.annotation)?;
        let mark = self.scope.mark();
        let index = self.scope.bind(repeat.index.name, Type::INT);
        let accumulator = self.scope.bind(binder.name, first.ty);
        let body = self.expect(&repeat.body, first.ty)?;
        self.scope.leave(mark);
        let repeat = core::Repeat { index, accumulator, start: [from, below, first.term], body, span };
        Ok((Term::Repeat(self.arena.alloc(repeat)), first.ty))
    }
}

fn parameter_types<'a>(lambda: &Lambda<'a>) -> impl ExactSizeIterator<Item = Type> + use<'a> {
    lambda.parameters.iter().map(|parameter| parameter.annotation.unwrap_or(Type::DYN))
}
