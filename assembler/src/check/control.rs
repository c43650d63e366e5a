//! The typing rules for calls, conditionals and loops.

use super::demands::{demand_of_binder, demand_of_condition};
use super::freedom::Freedom;
use super::notes::{Demand, Site};
use super::{Checker, Typed};
use crate::core::{self, Literal, Term};
use crate::source::{Error, Notation, Span, counted};
use crate::syntax::{Binding, DataOperation, Expr, Form, Repeat};
use crate::types::{Constructor, Type};

impl<'a> Checker<'a, '_> {
    /// A call of a function casts each argument to the type of its parameter.
    pub(super) fn call(
        &mut self,
        callee: &Expr<'a>,
        arguments: &'a [Expr<'a>],
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        if let Form::DataName(name) = callee.form {
            return self.call_of_data_name(name, arguments, hint, span);
        }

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
        if let [parameter] = *parameters
            && let Some(packed) = self.packed(arguments, parameter, span)
        {
            let argument = self.infer_with(&packed, parameter)?;
            let site = Site::PackedArguments(packed, self.demand_of_parameter(callee, function.term, 0));
            let argument = self.convert_at(argument, parameter, packed.span, site)?;
            return Ok(Typed::new(self.call_term(function.term, &[argument], span), result));
        }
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
        Ok(Typed::new(self.call_term(function.term, &terms, span), result))
    }

    /// In the paper's notation, `f (a, b)` passes one tuple and `f ()` the unit value, if `f` has a single parameter
    /// that may take it. This gives that one argument. Its place ends just before the call's closing parenthesis.
    pub(super) fn packed(&self, arguments: &'a [Expr<'a>], parameter: Type, call: Span) -> Option<Expr<'a>> {
        if self.notation != Notation::Lambda {
            return None;
        }

        let close = call.end - 1;
        let constructor = self.types.constructor(parameter);
        let takes_anything = parameter == Type::DYN || matches!(constructor, Constructor::Parameter(_));
        match arguments {
            [] if takes_anything || parameter == Type::UNIT => {
                Some(Expr { span: Span::empty_at(close), form: Form::Literal(Literal::Unit) })
            }
            [first, _, ..] if takes_anything || constructor.is_tuple() => Some(Expr {
                span: Span { start: first.span.start, end: close },
                form: Form::Data(DataOperation::Tuple, arguments),
            }),
            _ => None,
        }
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
        Ok(Typed::new(self.call_term(function, &terms, span), Type::DYN))
    }

    fn call_term(&self, function: Term<'a>, arguments: &[Term<'a>], span: Span) -> Term<'a> {
        Term::Call(self.arena.alloc(function), self.arena.alloc_slice_copy(arguments), span)
    }

    /// A conditional has the more precise of its branches' types, part by part, and both branches are cast to that.
    pub(super) fn conditional(&mut self, parts: &[Expr<'a>; 3], hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let [condition, then, otherwise] = parts;
        let condition = self.expect(condition, Type::BOOL, demand_of_condition(parts, span))?;
        let first = self.infer_with(then, hint)?;
        let first_source = self.source_of_type(then);
        let second = self.infer_with(otherwise, hint)?;
        let second_source = self.source_of_type(otherwise);

        let Some(ty) = self.type_of_branches(first.firm_type(), second.firm_type(), span)? else {
            let message =
                format!("the branches have inconsistent types: {} and {}", self.quote(first.ty), self.quote(second.ty));
            return self.give_up(Error::new(otherwise.span, message), &[]);
        };

        // If each branch is the more precise in some part, the type is from the conditional as a whole.
        self.last_deciding_branch = if first.firm_type() == ty {
            first_source
        } else if second.firm_type() == ty {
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
        let freedom = self.freedom_at(first, ty).min(self.freedom_at(second, ty));
        let ty = if freedom == Freedom::AnyType { hint } else { ty };
        let first = self.convert(first, ty, then, Demand::OtherBranch(second_source))?;
        let second = self.convert_at(second, ty, otherwise.span, site)?;
        Ok(Typed { term: Term::If(self.arena.alloc([condition, first, second])), ty, freedom })
    }

    /// The more precise of two branches' types, part by part, if they are consistent.
    pub(super) fn type_of_branches(&mut self, first: Type, second: Type, span: Span) -> Result<Option<Type>, Error> {
        let meet = self.relations.more_precise(&mut self.types, first, second);
        meet.map_err(|too_complex| Error::fatal(span, too_complex.to_string()))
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
        self.record_parameter(index, repeat.index.name, repeat.index.span, Type::INT);
        self.record_parameter(accumulator, binder.name, binder.span, initial.ty);
        let body = self.expect(&repeat.body, initial.ty, Demand::Accumulator(binder.span))?;
        self.scope.leave(mark);

        let repeat = core::Repeat { index, accumulator, start: [from, below, initial.term], body, span };
        Ok(Typed::new(Term::Repeat(self.arena.alloc(repeat)), initial.ty))
    }
}
