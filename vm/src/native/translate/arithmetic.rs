//! Primitives and comparisons. What is required here is what [`crate::runtime::evaluate`] needs to give a result.

use super::emitter::Emitter;
use crate::heap::Word;
use crate::native::shortcuts::float_function;
use crate::runtime::reciprocal;
use castvm_assembler::primitive::Primitive::{self, *};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;

/// Whether the host is asked only so that it reports the error.
pub fn falls_back_to_fail(primitive: Primitive) -> bool {
    matches!(primitive, Add | Subtract | Multiply | Divide | Remainder | FloatQuotient | FloatToInt | IntToChar)
}

impl Emitter<'_> {
    /// `None` for input, output and timing.
    pub fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        let (&a, &b) = operands.first().zip(operands.last())?;
        if let Some(holds) = self.comparison(primitive, a, b) {
            let bit = self.cursor().ins().uextend(I64, holds);
            let shifted = self.shift_left(bit, 8);
            return Some(self.add(shifted, Word::FALSE.as_int()));
        }
        if let Some(function) = float_function(primitive) {
            let call = self.call(function as usize, (CallConv::SystemV, F64, 2, 1), &[a, b]);
            return Some(self.result_of(call));
        }
        Some(match (primitive, [a, b].map(|operand| self.constant(operand))) {
            (Add, [_, Some(constant)]) => self.add_checked(a, constant),
            (Add, [Some(constant), _]) => self.add_checked(b, constant),
            (Subtract, [_, Some(constant)]) if constant != i64::MIN => self.add_checked(a, -constant),
            (Add | Subtract | Multiply, _) => {
                let mut cursor = self.cursor();
                let (result, has_overflowed) = match primitive {
                    Add => cursor.ins().sadd_overflow(a, b),
                    Subtract => cursor.ins().ssub_overflow(a, b),
                    _ => cursor.ins().smul_overflow(a, b),
                };
                let fits = self.is(has_overflowed, 0);
                self.require(fits);
                result
            }
            (Divide | Remainder, [_, Some(divisor @ 2..)]) => self.divide_by_constant(primitive == Divide, a, divisor),
            (Divide | Remainder, _) => self.divide(primitive == Divide, a, b),
            (ShiftLeft, _) => {
                let (is_short, zero) = (self.test(b, IntCC::UnsignedLessThan, 64), self.int(0));
                let shifted = self.cursor().ins().ishl(a, b);
                self.cursor().ins().select(is_short, shifted, zero)
            }
            (ShiftRight, _) => {
                let most = self.int(63);
                let count = self.cursor().ins().umin(b, most);
                self.cursor().ins().sshr(a, count)
            }
            (BitAnd, _) => self.cursor().ins().band(a, b),
            (BitOr, _) => self.cursor().ins().bor(a, b),
            (BitXor, _) => self.cursor().ins().bxor(a, b),
            (Not, _) => {
                let bit = self.word(Word(Word::bool(true).0 ^ Word::FALSE.0));
                self.cursor().ins().bxor(a, bit)
            }
            (FloatAdd, _) => self.cursor().ins().fadd(a, b),
            (FloatSubtract, _) => self.cursor().ins().fsub(a, b),
            (FloatMultiply, _) => self.cursor().ins().fmul(a, b),
            (FloatDivide, _) => self.cursor().ins().fdiv(a, b),
            (FloatMin | FloatMax, _) => self.extreme(primitive == FloatMin, a, b),
            (FloatAbs, _) => self.cursor().ins().fabs(a),
            (FloatNegate, _) => self.cursor().ins().fneg(a),
            (FloatFloor, _) => self.cursor().ins().floor(a),
            (FloatCeiling, _) => self.cursor().ins().ceil(a),
            (FloatTruncate, _) => self.cursor().ins().trunc(a),
            (FloatSqrt, _) => self.cursor().ins().sqrt(a),
            (IntToFloat, _) => self.cursor().ins().fcvt_from_sint(F64, a),
            (FloatToInt, _) => self.truncate(a),
            (FloatQuotient, _) => {
                let quotient = self.cursor().ins().fdiv(a, b);
                self.truncate(quotient)
            }
            (IntToChar, _) => {
                let is_in_range = self.test(a, IntCC::UnsignedLessThanOrEqual, u32::from(char::MAX).into());
                self.require(is_in_range);
                let block = self.mask(a, !0x7FF);
                let is_no_surrogate = self.test(block, IntCC::NotEqual, 0xD800);
                self.require(is_no_surrogate);
                let shifted = self.shift_left(a, 8);
                self.add(shifted, Word::char('\0').as_int())
            }
            (CharToInt, _) => {
                let bits = self.int(8);
                self.cursor().ins().ushr(a, bits)
            }
            _ => return None,
        })
    }

    /// Gives a condition, and not a `Bool`.
    pub fn comparison(&mut self, primitive: Primitive, left: Value, right: Value) -> Option<Value> {
        let mut cursor = self.cursor();
        Some(match primitive {
            Less => cursor.ins().icmp(IntCC::SignedLessThan, left, right),
            LessOrEqual => cursor.ins().icmp(IntCC::SignedLessThanOrEqual, left, right),
            Equal => cursor.ins().icmp(IntCC::Equal, left, right),
            GreaterOrEqual => cursor.ins().icmp(IntCC::SignedGreaterThanOrEqual, left, right),
            Greater => cursor.ins().icmp(IntCC::SignedGreaterThan, left, right),
            FloatLess => cursor.ins().fcmp(FloatCC::LessThan, left, right),
            FloatLessOrEqual => cursor.ins().fcmp(FloatCC::LessThanOrEqual, left, right),
            FloatEqual => cursor.ins().fcmp(FloatCC::Equal, left, right),
            FloatGreaterOrEqual => cursor.ins().fcmp(FloatCC::GreaterThanOrEqual, left, right),
            FloatGreater => cursor.ins().fcmp(FloatCC::GreaterThan, left, right),
            _ => return None,
        })
    }

    /// Cranelift cannot branch on the overflow flag itself, so a comparison beforehand is shorter.
    fn add_checked(&mut self, value: Value, constant: i64) -> Value {
        let fits = if constant >= 0 {
            self.test(value, IntCC::SignedLessThanOrEqual, i64::MAX - constant)
        } else {
            self.test(value, IntCC::SignedGreaterThanOrEqual, i64::MIN - constant)
        };
        self.require(fits);
        self.add(value, constant)
    }

    fn divide_by_constant(&mut self, gives_quotient: bool, dividend: Value, divisor: i64) -> Value {
        let (multiplier, shift) = reciprocal(divisor);
        let of_magnitude = |this: &mut Self, magnitude| {
            let (multiplier, shift) = (this.word(multiplier), this.int(shift.into()));
            let high = if (divisor as u64).is_power_of_two() {
                let one = this.int(1);
                this.cursor().ins().ushr(magnitude, one)
            } else {
                this.cursor().ins().umulhi(magnitude, multiplier)
            };
            this.cursor().ins().ushr(high, shift)
        };
        let quotient = self.joining(I64, |this, join| {
            let is_natural = this.test(dividend, IntCC::SignedGreaterThanOrEqual, 0);
            this.when(is_natural, |this| {
                let quotient = of_magnitude(this, dividend);
                this.jump(join, &[quotient]);
            });
            this.cool();
            let magnitude = this.cursor().ins().ineg(dividend);
            let quotient = of_magnitude(this, magnitude);
            this.cursor().ins().ineg(quotient)
        });
        if gives_quotient {
            return quotient;
        }
        let divisor = self.int(divisor);
        let whole = self.cursor().ins().imul(quotient, divisor);
        self.cursor().ins().isub(dividend, whole)
    }

    /// Dividing in 32 bits is faster, and needs no check for overflow.
    fn divide(&mut self, gives_quotient: bool, dividend: Value, divisor: Value) -> Value {
        self.require(divisor);
        self.joining(I64, |this, join| {
            let (either, bits) = (this.cursor().ins().bor(dividend, divisor), this.int(32));
            let high = this.cursor().ins().ushr(either, bits);
            let are_small = this.is(high, 0);
            this.when(are_small, |this| {
                let mut cursor = this.cursor();
                let [a, b] = [dividend, divisor].map(|operand| cursor.ins().ireduce(I32, operand));
                let result = if gives_quotient { cursor.ins().udiv(a, b) } else { cursor.ins().urem(a, b) };
                let result = cursor.ins().uextend(I64, result);
                this.jump(join, &[result]);
            });
            if !gives_quotient {
                return this.cursor().ins().srem(dividend, divisor);
            }
            let (is_not_least, is_not_minus_one) =
                (this.test(dividend, IntCC::NotEqual, i64::MIN), this.test(divisor, IntCC::NotEqual, -1));
            let fits = this.cursor().ins().bor(is_not_least, is_not_minus_one);
            this.require(fits);
            this.cursor().ins().sdiv(dividend, divisor)
        })
    }

    /// Cranelift's own orders the zeros rightly, but gives a NaN if either operand is one.
    fn extreme(&mut self, is_least: bool, a: Value, b: Value) -> Value {
        self.joining(F64, |this, join| {
            let are_numbers = this.cursor().ins().fcmp(FloatCC::Ordered, a, b);
            this.when(are_numbers, |this| {
                let result = if is_least { this.cursor().ins().fmin(a, b) } else { this.cursor().ins().fmax(a, b) };
                this.jump(join, &[result]);
            });
            this.cool();
            let is_missing = this.cursor().ins().fcmp(FloatCC::Unordered, b, b);
            this.cursor().ins().select(is_missing, a, b)
        })
    }

    fn truncate(&mut self, float: Value) -> Value {
        for (comparison, bound) in
            [(FloatCC::GreaterThanOrEqual, i64::MIN as f64), (FloatCC::LessThan, -(i64::MIN as f64))]
        {
            let bound = self.cursor().ins().f64const(bound);
            let is_within = self.cursor().ins().fcmp(comparison, float, bound);
            self.require(is_within);
        }
        self.cursor().ins().fcvt_to_sint(I64, float)
    }
}
