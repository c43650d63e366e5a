//! The typing rules for calls, conditionals and loops.

use super::demands::{demand_of_binder, demand_of_condition};
use super::notes::{Demand, Site};
use super::{Checker, Typed};
use crate::core::{self, Term};
use crate::source::{Error, Span, counted};
use crate::syntax::{Binding, Expr, Form, Repeat};
use crate::types::Type;

impl<'a> Checker<'a, '_> {
    /// A call of a function casts each argument to the type of its parameter.
    pub(super) fn call(&mut self, callee: &Expr<'a>, arguments: &[Expr<'a>], span: Span) -> Result<Typed<'a>, Error> {
        let function = self.infer(callee)?;
        if function.ty == Type::DYN {
            return self.call_of_dyn(function, callee, arguments, span);
        }

        let Some((parameters, result)) = self.types.signature(function.ty) else {
            let message = format!("expected a function to call, found {}", self.quote(function.ty));
            // In `7 mod 2`, that `mod` is unbound is the same mistake.
            let unchecked = match arguments {
                [Expr { form: Form::Variable(_), .. }, rest @ ..] => rest,
                _ => arguments,
            };
            return self.give_up(Error::new(callee.span, message), unchecked);
        };
        if parameters.len() != arguments.len() {
            let ty = self.quote(function.ty);
            let wanted = counted(parameters.len(), "argument");
            let given = arguments.len();
            let message = format!("a function of type {ty} takes {wanted}, but is given {given}");
            return self.give_up(Error::new(span, message), arguments);
        }

        let parameters = parameters.to_vec();
        let mut terms = Vec::new();
        self.expect_all(arguments, &parameters, &mut terms, |checker, index| {
            checker.demand_of_parameter(callee, function.term, index)
        })?;
        Ok(Typed { term: self.call_term(function.term, &terms, span), ty: result })
    }

    /// A call of a `Dyn` leaves the arguments as they are, and casts the callee to a function of their types.
    fn call_of_dyn(
        &mut self,
        function: Typed<'a>,
        callee: &Expr<'a>,
        arguments: &[Expr<'a>],
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let (terms, types) = self.infer_all(arguments)?;
        let signature = self.types.function(types, Type::DYN);
        let function = self.convert(function, signature, callee, Demand::Call(span))?;
        Ok(Typed { term: self.call_term(function, &terms, span), ty: Type::DYN })
    }

    fn call_term(&self, function: Term<'a>, arguments: &[Term<'a>], span: Span) -> Term<'a> {
        Term::Call(self.arena.alloc(function), self.arena.alloc_slice_copy(arguments), span)
    }

    /// A conditional has the more precise of its branches' types, part by part, and both branches are cast to that.
    pub(super) fn conditional(&mut self, parts: &[Expr<'a>; 3], span: Span) -> Result<Typed<'a>, Error> {
        let [condition, then, otherwise] = parts;
        let condition = self.expect(condition, Type::BOOL, demand_of_condition(parts, span))?;
        let first = self.infer(then)?;
        let first_source = self.source_of_type(then);
        let second = self.infer(otherwise)?;
        let second_source = self.source_of_type(otherwise);

        let meet = self.relations.more_precise(&mut self.types, first.ty, second.ty);
        let meet = meet.map_err(|too_complex| Error::fatal(span, too_complex.to_string()))?;
        let Some(ty) = meet else {
            let message =
                format!("the branches have inconsistent types: {} and {}", self.quote(first.ty), self.quote(second.ty));
            return self.give_up(Error::new(otherwise.span, message), &[]);
        };

        // If each branch is the more precise in some part, the type is from the conditional as a whole.
        self.last_deciding_branch = if first.ty == ty {
            first_source
        } else if second.ty == ty {
            second_source
        } else {
            span
        };

        // The later clauses of a `cond` or a `switch` have the place of the whole form.
        let demand = Demand::OtherBranch(first_source);
        let site = if otherwise.span == span {
            Site::LaterClauses(*otherwise, demand)
        } else {
            Site::Around(*otherwise, demand)
        };
        let first = self.convert(first, ty, then, Demand::OtherBranch(second_source))?;
        let second = self.convert_at(second, ty, otherwise.span, site)?;
        Ok(Typed { term: Term::If(self.arena.alloc([condition, first, second])), ty })
    }

    /// A loop has the type of its accumulator, and the body is cast to that.
    pub(super) fn repeat(&mut self, repeat: &Repeat<'a>, span: Span) -> Result<Typed<'a>, Error> {
        let from = self.expect(&repeat.from, Type::INT, Demand::LoopBound)?;
        let below = self.expect(&repeat.below, Type::INT, Demand::LoopBound)?;
        let Binding { binder, value } = &repeat.accumulator;
        let initial = self.annotated(value, binder.annotation, demand_of_binder(binder))?;

        let mark = self.scope.mark();
        let index = self.scope.bind(repeat.index.name, Type::INT);
        let accumulator = self.scope.bind(binder.name, initial.ty);
        let body = self.expect(&repeat.body, initial.ty, Demand::Accumulator(binder.span))?;
        self.scope.leave(mark);

        let repeat = core::Repeat { index, accumulator, start: [from, below, initial.term], body, span };
        Ok(Typed { term: Term::Repeat(self.arena.alloc(repeat)), ty: initial.ty })
    }
}
