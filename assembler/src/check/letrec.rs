//! Recursive bindings, which are compiled by setting the functions apart from the other values.
//!
//! The functions are bound together, before any other value is computed. Each other value may be read before it is set,
//! so it lives in a *cell*: a box that holds an empty vector at first, and later a vector of the one value.
//! The steps are:
//!
//! 1. make the empty cells;
//! 2. bind the functions;
//! 3. fill the cells, in order.

use super::Checker;
use super::demands::demand_of_binder;
use super::notes::Site;
use crate::bytecode::Instruction;
use crate::core::{self, Literal, Step, Term, Variable};
use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, Expr, Form, Lambda};
use crate::types::{Constructor, Type};

/// A name that is in scope, and whose value is still to be checked.
#[derive(Clone, Copy)]
struct Declared {
    variable: Variable,
    /// The type of a use of the name.
    ty: Type,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn recursive_bindings(
        &mut self,
        bindings: &'a [Binding<'a>],
        steps: &mut Vec<Step<'a>>,
    ) -> Result<(), Error> {
        self.require_distinct(bindings.iter().map(|binding| &binding.binder))?;

        let mut declarations = Vec::new();
        for binding @ Binding { binder, value } in bindings {
            let declared = match value.form {
                Form::Lambda(lambda) => self.declare_function(binder, lambda),
                _ => self.declare_cell(binder, steps),
            };
            self.note_binding(declared.variable, binding);
            self.record_binding(declared.variable, binding, declared.ty);
            declarations.push(declared);
        }

        let mut functions = Vec::new();
        let mut fillings = Vec::new();
        for (Binding { binder, value }, declared) in bindings.iter().zip(declarations) {
            if let Form::Lambda(lambda) = value.form {
                let function = self.define_function(declared, binder, lambda, value.span)?;
                functions.push((declared.variable, function));
            } else {
                fillings.push(Step::Discard(self.fill_cell(declared, binder, value)?));
            }
        }

        steps.push(Step::LetRec(self.arena.alloc_slice_copy(&functions)));
        steps.extend(fillings);
        Ok(())
    }

    /// A function with no annotation has the signature that its `λ` spells out, with `Dyn` for whatever is missing.
    fn declare_function(&mut self, binder: &Binder<'a>, lambda: &Lambda) -> Declared {
        let ty = match binder.annotation {
            Some(annotation) => annotation,
            None => self.signature_of(lambda, lambda.result.unwrap_or(Type::DYN)),
        };
        Declared { variable: self.scope.bind(binder.name, ty), ty }
    }

    fn define_function(
        &mut self,
        declared: Declared,
        binder: &Binder<'a>,
        lambda: &Lambda<'a>,
        span: Span,
    ) -> Result<&'a core::Lambda<'a>, Error> {
        // Without an annotation, the declared type has already promised a result.
        let result = match binder.annotation {
            Some(_) => lambda.result,
            None => Some(lambda.result.unwrap_or(Type::DYN)),
        };
        let function = self.nested(span, |checker| checker.function(lambda, binder.name, result, declared.ty, span))?;

        if function.signature != declared.ty {
            let site = Site::EachUse(declared.variable, *binder, span);
            let cast = self.insert_cast(function.signature, declared.ty, span, site)?;
            self.scope.cast_each_use(declared.variable, function.signature, cast);
        }
        Ok(function)
    }

    /// Binds a name to an empty cell, which a new step makes.
    fn declare_cell(&mut self, binder: &Binder<'a>, steps: &mut Vec<Step<'a>>) -> Declared {
        let ty = binder.type_or_dyn();
        let vector_type = self.types.intern(Constructor::Vect, &[ty]);
        let cell_type = self.types.intern(Constructor::Ref, &[vector_type]);
        let variable = self.scope.bind_cell(binder.name, ty, cell_type);

        let empty = self.operation(Instruction::Unset(vector_type), &[], binder.span);
        let cell = self.operation(Instruction::Box(cell_type), &[empty], binder.span);
        steps.push(Step::Let(variable, cell));
        Declared { variable, ty }
    }

    /// The term that computes `value` and puts it into its cell.
    fn fill_cell(&mut self, cell: Declared, binder: &Binder, value: &Expr<'a>) -> Result<Term<'a>, Error> {
        let element = self.expect(value, cell.ty, demand_of_binder(binder))?;
        let length = Term::Literal(Literal::Int(1));
        let vector_type = self.types.intern(Constructor::Vect, &[cell.ty]);
        let vector = self.operation(Instruction::Vector(vector_type), &[length, element], value.span);
        Ok(self.operation(Instruction::BoxSet, &[Term::Variable(cell.variable), vector], value.span))
    }

    /// The term that gives the value in a cell, or fails at `span` if the cell is still empty.
    pub(super) fn read_cell(&self, cell: Variable, span: Span) -> Term<'a> {
        let vector = self.operation(Instruction::Unbox, &[Term::Variable(cell)], span);
        self.operation(Instruction::Force, &[vector], span)
    }
}
