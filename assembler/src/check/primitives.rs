//! The typing rules for primitives, whose operands are cast to fixed types, and for printing a top-level value.

use super::notes::Demand;
use super::{Checker, Typed};
use crate::bytecode::Instruction;
use crate::core::Term;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Expr, Form};

/// A primitive whose first operand is being checked.
struct Waiting<'a> {
    primitive: Primitive,
    first_operand: &'a Expr<'a>,
    other_operands: &'a [Expr<'a>],
    span: Span,
}

impl<'a> Checker<'a, '_> {
    /// Checks a primitive, and any primitives that are nested in it as first operands.
    ///
    /// `a + b + c + …` nests to the left. That spine is followed in a loop, so the length of a sum is not nesting.
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'a [Expr<'a>],
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let mut spine = Vec::new();
        let mut leftmost = Expr { span, form: Form::Primitive(primitive, operands) };
        while let Form::Primitive(primitive, [first, other_operands @ ..]) = leftmost.form {
            spine.push(Waiting { primitive, first_operand: first, other_operands, span: leftmost.span });
            leftmost = *first;
        }

        let mut left = match leftmost.form {
            Form::Primitive(nullary, _) => self.apply(nullary, &[], leftmost.span),
            _ => self.infer(&leftmost)?,
        };

        for Waiting { primitive, first_operand, other_operands, span } in spine.into_iter().rev() {
            let parameters = primitive.parameters();
            let demand = Demand::Operand(primitive, span);
            let mut terms = vec![self.convert(left, parameters[0], first_operand, demand)?];
            self.expect_all(other_operands, &parameters[1..], &mut terms, |_, _| demand)?;
            left = self.apply(primitive, &terms, span);
        }
        Ok(left)
    }

    fn apply(&self, primitive: Primitive, operands: &[Term<'a>], span: Span) -> Typed<'a> {
        Typed { term: self.operation(Instruction::Primitive(primitive), operands, span), ty: primitive.result() }
    }

    /// A value of any type can be shown, and passes through unchanged.
    pub(super) fn show(&mut self, shown: &Expr<'a>, span: Span) -> Result<Typed<'a>, Error> {
        let Typed { term, ty } = self.infer(shown)?;
        Ok(Typed { term: self.operation(Instruction::Show, &[term], span), ty })
    }
}
