//! The typing rules for primitives, whose operands are cast to fixed types, for `=`, and for those that take any value.

use super::notes::Demand;
use super::{Checker, Typed};
use crate::bytecode::Instruction;
use crate::core::{Step, Term};
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Expr, Form};
use crate::types::{ShapeTest, Type};

/// An operator whose first operand is being checked.
struct Waiting<'a> {
    operator: Operator,
    first_operand: &'a Expr<'a>,
    other_operands: &'a [Expr<'a>],
    span: Span,
}

#[derive(Clone, Copy)]
enum Operator {
    Primitive(Primitive),
    /// The `=` of the paper's notation, whose operands' types choose the comparison.
    Equal,
}

impl<'a> Waiting<'a> {
    fn of(expression: &Expr<'a>) -> Option<Waiting<'a>> {
        let (operator, operands) = match expression.form {
            Form::Primitive(primitive, operands) => (Operator::Primitive(primitive), operands),
            Form::Equal(operands) => (Operator::Equal, &operands[..]),
            _ => return None,
        };
        let (first_operand, other_operands) = operands.split_first()?;
        Some(Waiting { operator, first_operand, other_operands, span: expression.span })
    }
}

/// The type at which `=` compares an operand of this type.
fn compared_type(operand: Type) -> Type {
    if [Type::BOOL, Type::CHAR, Type::STRING].contains(&operand) { operand } else { Type::INT }
}

impl<'a> Checker<'a, '_> {
    /// Checks a primitive or a `=`, and any that are nested in it as first operands.
    ///
    /// `a + b + c + …` nests to the left. That spine is followed in a loop, so the length of a sum is not nesting.
    pub(super) fn operators(&mut self, outermost: &Expr<'a>) -> Result<Typed<'a>, Error> {
        let mut spine = Vec::new();
        let mut leftmost = *outermost;
        while let Some(waiting) = Waiting::of(&leftmost) {
            leftmost = *waiting.first_operand;
            spine.push(waiting);
        }

        let mut left = match leftmost.form {
            Form::Primitive(nullary, _) => self.apply(nullary, &[], leftmost.span),
            _ => self.infer(&leftmost)?,
        };
        for waiting in spine.iter().rev() {
            left = match waiting.operator {
                Operator::Primitive(primitive) => self.primitive(primitive, left, waiting)?,
                Operator::Equal => self.equal(left, waiting)?,
            };
            self.record_type(waiting.span, left.ty);
        }
        Ok(left)
    }

    fn primitive(&mut self, primitive: Primitive, first: Typed<'a>, waiting: &Waiting<'a>) -> Result<Typed<'a>, Error> {
        let parameters = primitive.parameters();
        let demand = Demand::Operand(primitive, waiting.span);
        let mut terms = vec![self.convert(first, parameters[0], waiting.first_operand, demand)?];
        self.expect_all(waiting.other_operands, &parameters[1..], &mut terms, |_, _| demand)?;
        Ok(self.apply(primitive, &terms, waiting.span))
    }

    /// The left operand's type chooses the comparison. If that is `Dyn`, the right one's does.
    fn equal(&mut self, left: Typed<'a>, waiting: &Waiting<'a>) -> Result<Typed<'a>, Error> {
        let demand = Demand::Operand(Primitive::Equal, waiting.span);
        let right_operand = &waiting.other_operands[0];

        // Casts are numbered in the order of the text, so the left one is recorded now, and corrected if need be.
        let mut ty = compared_type(left.ty);
        let mut first = self.convert(left, ty, waiting.first_operand, demand)?;
        let right = self.infer(right_operand)?;
        if left.ty == Type::DYN {
            ty = compared_type(right.ty);
            match first {
                Term::Cast(_, cast) => self.retarget(cast, ty),
                _ => first = self.retype(first, ty),
            }
        }
        let second = self.convert(right, ty, right_operand, demand)?;

        let primitive = match ty {
            Type::BOOL => return Ok(self.equal_booleans(first, second, waiting.span)),
            Type::CHAR => Primitive::CharEqual,
            Type::STRING => Primitive::StringEqual,
            _ => Primitive::Equal,
        };
        Ok(self.apply(primitive, &[first, second], waiting.span))
    }

    /// No primitive compares `Bool`s, so this is `let a = first in let b = second in if not a then not b else not (not b)`.
    /// Where types are optional, the negations check both operands, at this place.
    fn equal_booleans(&mut self, first: Term<'a>, second: Term<'a>, span: Span) -> Typed<'a> {
        let left = self.scope.new_variable(Type::BOOL);
        let right = self.scope.new_variable(Type::BOOL);
        let steps = self.arena.alloc([Step::Let(left, first), Step::Let(right, second)]);

        let negation = self.apply(Primitive::Not, &[Term::Variable(right)], span);
        let is_left_false = self.apply(Primitive::Not, &[Term::Variable(left)], span);
        let checked_right = self.apply(Primitive::Not, &[negation.term], span);
        let result = Term::If(self.arena.alloc([is_left_false.term, negation.term, checked_right.term]));
        Typed::new(Term::Block(steps, self.arena.alloc(result)), Type::BOOL)
    }

    pub(super) fn apply(&self, primitive: Primitive, operands: &[Term<'a>], span: Span) -> Typed<'a> {
        Typed::new(self.operation(Instruction::Primitive(primitive), operands, span), primitive.result())
    }

    /// A value of any type can be tested, with no cast.
    pub(super) fn has_shape(&mut self, test: ShapeTest, operand: &Expr<'a>, span: Span) -> Result<Typed<'a>, Error> {
        let operand = self.infer(operand)?;
        Ok(Typed::new(self.operation(Instruction::HasShape(test), &[operand.term], span), Type::BOOL))
    }

    /// A value of any type can be shown, and passes through unchanged.
    pub(super) fn show(&mut self, shown: &Expr<'a>, span: Span) -> Result<Typed<'a>, Error> {
        let Typed { term, ty, .. } = self.infer(shown)?;
        Ok(Typed::new(self.operation(Instruction::Show, &[term], span), ty))
    }
}
