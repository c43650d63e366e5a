//! Primitives and branches.

use super::writer::{Input, Writer};
use crate::heap::Word;
use crate::interpreter::handlers::arithmetic::{Branch, Compute, DivideByConstant};
use crate::interpreter::handlers::operands::Last;
use crate::interpreter::handlers::superinstructions::{Choice, choose};
use crate::runtime::reciprocal;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;

impl Writer {
    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Input]) -> Option<Choice> {
        use Primitive::*;
        if let &[left, right] = operands
            && is_commutative(primitive)
            && self.belongs_first(right, left)
            && !self.belongs_first(left, right)
        {
            return self.primitive(primitive, &[right, left]);
        }
        let takes_floats = primitive.parameters().first() == Some(&Type::FLOAT);
        let mut source = |operand| self.source(operand, takes_floats);
        match (operands, takes_floats) {
            (&[dividend, Input::Constant(divisor)], _)
                if matches!(primitive, Divide | Remainder) && divisor.as_int() >= 2 =>
            {
                let (dividend, (multiplier, shift)) = (source(dividend), reciprocal(divisor.as_int()));
                self.word(divisor);
                self.word(multiplier);
                self.half_word(shift as usize);
                constant!(R: bool = primitive == Remainder, in [false, true]; sources!(A = dividend; choose::<DivideByConstant<R, A>>()))
            }
            (&[left, right], false) => {
                let (left, right) = (source(left), source(right));
                constant!(P: usize = primitive as usize,
                    in [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor, Less, LessOrEqual, Equal, GreaterOrEqual, Greater];
                    sources!(A = left, B = right; choose::<Compute<P, A, B>>()))
            }
            (&[left, right], true) if primitive != PrintFloat => {
                let (left, right) = (source(left), source(right));
                constant!(P: usize = primitive as usize,
                    in [FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatModulo, FloatPower, FloatMin, FloatMax, FloatQuotient,
                        FloatLess, FloatLessOrEqual, FloatEqual, FloatGreaterOrEqual, FloatGreater];
                    sources!(A = left or LastFloat, B = right or LastFloat; choose::<Compute<P, A, B>>()))
            }
            (&[operand], false) => {
                let operand = source(operand);
                constant!(P: usize = primitive as usize, in [Not, IntToFloat, IntToChar, CharToInt]; sources!(A = operand; choose::<Compute<P, A, Last>>()))
            }
            (&[operand], true) => {
                let operand = source(operand);
                constant!(P: usize = primitive as usize,
                    in [FloatAbs, FloatNegate, FloatRound, FloatFloor, FloatCeiling, FloatTruncate, FloatSqrt, FloatExp, FloatLog,
                        FloatSin, FloatCos, FloatTan, FloatAsin, FloatAcos, FloatAtan, FloatToInt];
                    sources!(A = operand or LastFloat; choose::<Compute<P, A, Last>>()))
            }
            _ => None,
        }
    }

    /// Every comparison is `<`, `<=` or `=` with its operands or its answer swapped, so there are few handlers to fuse.
    /// The destination is still to be written.
    pub(super) fn branch(&mut self, test: Primitive, when: bool, left: Input, right: Input) -> Option<Choice> {
        use Primitive::*;
        let (test, when, left, right) = match (test, right) {
            (LessOrEqual | Greater, Input::Constant(bound)) if bound.as_int() < i64::MAX => {
                (Less, when == (test == LessOrEqual), left, Input::Constant(Word::int(bound.as_int() + 1)))
            }
            (Equal, _) if self.belongs_first(right, left) => (Equal, when, right, left),
            (Greater, _) => (Less, when, right, left),
            (GreaterOrEqual, _) => (Less, !when, left, right),
            (LessOrEqual, _) => (Less, !when, right, left),
            (FloatGreater, _) => (FloatLess, when, right, left),
            (FloatGreaterOrEqual, _) => (FloatLessOrEqual, when, right, left),
            _ => (test, when, left, right),
        };
        if matches!(test, Less | Equal) {
            let (left, right) = (self.source(left, false), self.source(right, false));
            constant!(P: usize = test as usize, in [Less, Equal];
                constant!(WHEN: bool = when, in [false, true]; sources!(A = left, B = right; choose::<Branch<P, WHEN, A, B>>())))
        } else {
            let (left, right) = (self.source(left, true), self.source(right, true));
            constant!(P: usize = test as usize, in [FloatLess, FloatLessOrEqual, FloatEqual];
                constant!(WHEN: bool = when, in [false, true];
                    sources!(A = left or LastFloat, B = right or LastFloat; choose::<Branch<P, WHEN, A, B>>())))
        }
    }

    /// Where the order is free, the last result goes first and a constant second, so there are fewer handlers to fuse.
    fn belongs_first(&self, operand: Input, other: Input) -> bool {
        matches!(other, Input::Constant(_)) || self.is_held(operand)
    }
}

fn is_commutative(primitive: Primitive) -> bool {
    use Primitive::*;
    matches!(primitive, Add | Multiply | BitAnd | BitOr | BitXor | FloatAdd | FloatMultiply)
}
