//! Chooses handlers for primitives and comparisons.
//!
//! Operands are put in a usual order, and comparisons in a usual form, so that fewer handlers need superinstructions.

use super::writer::{Input, Writer};
use crate::heap::Word;
use crate::interpreter::code::Target;
use crate::interpreter::handlers::arithmetic::{Compute, DivideByConstant};
use crate::interpreter::handlers::control::Branch;
use crate::interpreter::handlers::operands::Last;
use crate::interpreter::instruction::{Destination, InSlot};
use crate::runtime::reciprocal;
use castvm_assembler::primitive::Primitive::{self, *};
use castvm_assembler::types::Type;

/// The test of a branch, which is taken if `left comparison right` gives `when`.
#[derive(Clone, Copy)]
pub struct Condition {
    pub comparison: Primitive,
    pub left: Input,
    pub right: Input,
    pub when: bool,
}

impl Condition {
    fn swapped(self, comparison: Primitive) -> Condition {
        Condition { comparison, left: self.right, right: self.left, ..self }
    }

    pub fn negated(self) -> Condition {
        Condition { when: !self.when, ..self }
    }
}

impl Writer {
    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Input], result: InSlot) {
        let takes_floats = primitive.parameters().first() == Some(&Type::FLOAT);
        if primitive.parameters().first() == Some(&Type::STRING) || primitive.result() == Type::STRING {
            return self.string_primitive(primitive, operands, result);
        }
        match *operands {
            [dividend, Input::Constant(divisor)]
                if matches!(primitive, Divide | Remainder) && divisor.as_int() >= 2 =>
            {
                self.divide_by_constant(primitive, dividend, divisor.as_int(), result);
            }
            [left, right] => {
                let swaps =
                    is_commutative(primitive) && self.belongs_first(right, left) && !self.belongs_first(left, right);
                let (left, right) = if swaps { (right, left) } else { (left, right) };
                if takes_floats {
                    self.on_two_floats(primitive, left, right, result);
                } else {
                    self.on_two_words(primitive, left, right, result);
                }
            }
            [operand] if takes_floats => self.on_float(primitive, operand, result),
            [operand] => self.on_word(primitive, operand, result),
            _ => self.leave_to_step(),
        }
    }

    fn divide_by_constant(&mut self, primitive: Primitive, dividend: Input, divisor: i64, result: InSlot) {
        let dividend = self.word(dividend);
        let (Word(multiplier), shift) = reciprocal(divisor);
        with_flag!(GIVES_REMAINDER = primitive == Remainder => with_places!([dividend] => {
            self.emit(DivideByConstant::<GIVES_REMAINDER, _> { dividend, divisor, multiplier, shift, result });
        }));
    }

    fn on_two_words(&mut self, primitive: Primitive, left: Input, right: Input, result: InSlot) {
        let left = self.word(left);
        let right = self.word(right);
        with_constant!(
            PRIMITIVE: usize = primitive,
            in [
                Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor,
                Less, LessOrEqual, Equal, GreaterOrEqual, Greater,
            ] => with_places!([left, right] => self.emit(Compute::<PRIMITIVE, _, _> { left, right, result })),
            else => self.leave_to_step()
        );
    }

    fn on_two_floats(&mut self, primitive: Primitive, left: Input, right: Input, result: InSlot) {
        let left = self.float(left);
        let right = self.float(right);
        with_constant!(
            PRIMITIVE: usize = primitive,
            in [
                FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatModulo, FloatPower, FloatMin, FloatMax,
                FloatQuotient, FloatLess, FloatLessOrEqual, FloatEqual, FloatGreaterOrEqual, FloatGreater,
            ] => with_places!([left, right] => self.emit(Compute::<PRIMITIVE, _, _> { left, right, result })),
            else => self.leave_to_step()
        );
    }

    fn on_word(&mut self, primitive: Primitive, operand: Input, result: InSlot) {
        let left = self.word(operand);
        with_constant!(
            PRIMITIVE: usize = primitive,
            in [Not, IntToFloat, IntToChar, CharToInt] =>
                with_places!([left] => self.emit(Compute::<PRIMITIVE, _, _> { left, right: Last, result })),
            else => self.leave_to_step()
        );
    }

    fn on_float(&mut self, primitive: Primitive, operand: Input, result: InSlot) {
        let left = self.float(operand);
        with_constant!(
            PRIMITIVE: usize = primitive,
            in [
                FloatAbs, FloatNegate, FloatRound, FloatFloor, FloatCeiling, FloatTruncate, FloatSqrt, FloatExp,
                FloatLog, FloatSin, FloatCos, FloatTan, FloatAsin, FloatAcos, FloatAtan, FloatToInt,
            ] => with_places!([left] => self.emit(Compute::<PRIMITIVE, _, _> { left, right: Last, result })),
            else => self.leave_to_step()
        );
    }

    pub(super) fn branch(&mut self, condition: Condition, target: Target) {
        let Condition { comparison, left, right, when } = self.in_usual_form(condition);
        let destination = Destination::UNLINKED;

        if matches!(comparison, Less | Equal) {
            let left = self.word(left);
            let right = self.word(right);
            with_constant!(
                COMPARISON: usize = comparison,
                in [Less, Equal] => with_flag!(WHEN = when => with_places!([left, right] => {
                    self.emit_jumping(Branch::<COMPARISON, WHEN, _, _> { left, right, destination }, target);
                })),
                else => self.leave_to_step()
            );
        } else {
            let left = self.float(left);
            let right = self.float(right);
            with_constant!(
                COMPARISON: usize = comparison,
                in [FloatLess, FloatLessOrEqual, FloatEqual] => with_flag!(WHEN = when => with_places!([left, right] => {
                    self.emit_jumping(Branch::<COMPARISON, WHEN, _, _> { left, right, destination }, target);
                })),
                else => self.leave_to_step()
            );
        }
    }

    /// Makes a test of integers `<` or `=`. A test of floats may also be `<=`, since NaN stops it from being negated.
    fn in_usual_form(&self, condition: Condition) -> Condition {
        let Condition { comparison, left, right, .. } = condition;
        match (comparison, right) {
            // `x <= 5` is `x < 6`, which keeps the constant second.
            (LessOrEqual | Greater, Input::Constant(bound)) if bound.as_int() < i64::MAX => {
                let right = Input::Constant(Word::int(bound.as_int() + 1));
                let at_most = Condition { comparison: Less, right, ..condition };
                if comparison == Greater { at_most.negated() } else { at_most }
            }
            (Equal, _) if self.belongs_first(right, left) => condition.swapped(Equal),
            (Greater, _) => condition.swapped(Less),
            (GreaterOrEqual, _) => Condition { comparison: Less, ..condition }.negated(),
            (LessOrEqual, _) => condition.swapped(Less).negated(),
            (FloatGreater, _) => condition.swapped(FloatLess),
            (FloatGreaterOrEqual, _) => condition.swapped(FloatLessOrEqual),
            _ => condition,
        }
    }

    /// Where the order is free, the last result goes first and a constant second.
    fn belongs_first(&self, operand: Input, other: Input) -> bool {
        matches!(other, Input::Constant(_)) || self.is_held(operand)
    }
}

fn is_commutative(primitive: Primitive) -> bool {
    matches!(primitive, Add | Multiply | BitAnd | BitOr | BitXor | FloatAdd | FloatMultiply)
}
