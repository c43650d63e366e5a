//! Emits primitives and comparisons. A guard fails exactly where [`crate::runtime::evaluate`] would have no result.

use super::emitter::{Emitter, Prototype};
use super::words::CONTENT_SHIFT;
use crate::heap::Word;
use crate::native::code::Import;
use crate::native::shortcuts::float_function;
use crate::runtime::reciprocal;
use castvm_assembler::primitive::Primitive::{self, *};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

/// The surrogates are the 2,048 code points from this one, which are not characters.
const FIRST_SURROGATE: i64 = 0xD800;
const SURROGATE_COUNT: i64 = 0x800;

/// Whether a failed guard of the primitive always means an error, so that the host is asked only to report it.
pub fn slow_path_only_fails(primitive: Primitive) -> bool {
    matches!(
        primitive,
        Add | Subtract | Multiply | Divide | Remainder | FloatQuotient | FloatToInt | IntToChar | StringRef
    )
}

/// Which result of a division is wanted.
#[derive(Clone, Copy)]
enum Division {
    Quotient,
    Remainder,
}

#[derive(Clone, Copy)]
enum Extreme {
    Least,
    Greatest,
}

impl Emitter<'_> {
    /// Emits a primitive. `None`, with nothing emitted, if it has no fast path: input, output and timing have none.
    pub fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        // For a primitive with one operand, these are the same.
        let a = *operands.first()?;
        let b = *operands.last()?;

        if let Some(condition) = self.comparison(primitive, a, b) {
            let bit = self.widen(condition);
            return Some(self.tag_like(bit, Word::FALSE));
        }
        if let Some(function) = float_function(primitive) {
            let call = self.call_directly(Import::At(function as usize), Prototype::FloatFunction, &[a, b]);
            return Some(self.result_of(call));
        }

        Some(match primitive {
            Add => self.checked_add(a, b),
            Subtract => self.checked_subtract(a, b),
            Multiply => {
                let (product, has_overflowed) = self.cursor().ins().smul_overflow(a, b);
                self.guard_no_overflow(product, has_overflowed)
            }
            Divide => self.divide(Division::Quotient, a, b),
            Remainder => self.divide(Division::Remainder, a, b),

            // The processor takes a count modulo 64, but a count outside 0 to 63 must shift every bit out.
            ShiftLeft => {
                let is_in_range = self.compare_with_constant(b, IntCC::UnsignedLessThan, 64);
                let zero = self.int(0);
                let shifted = self.cursor().ins().ishl(a, b);
                self.cursor().ins().select(is_in_range, shifted, zero)
            }
            ShiftRight => {
                let greatest_count = self.int(63);
                let count = self.cursor().ins().umin(b, greatest_count);
                self.cursor().ins().sshr(a, count)
            }
            BitAnd => self.cursor().ins().band(a, b),
            BitOr => self.cursor().ins().bor(a, b),
            BitXor => self.cursor().ins().bxor(a, b),
            Not => {
                let truth_bit = self.word(Word(Word::bool(true).0 ^ Word::FALSE.0));
                self.cursor().ins().bxor(a, truth_bit)
            }

            FloatAdd => self.cursor().ins().fadd(a, b),
            FloatSubtract => self.cursor().ins().fsub(a, b),
            FloatMultiply => self.cursor().ins().fmul(a, b),
            FloatDivide => self.cursor().ins().fdiv(a, b),
            FloatMin => self.extreme(Extreme::Least, a, b),
            FloatMax => self.extreme(Extreme::Greatest, a, b),
            FloatAbs => self.cursor().ins().fabs(a),
            FloatNegate => self.cursor().ins().fneg(a),
            FloatFloor => self.cursor().ins().floor(a),
            FloatCeiling => self.cursor().ins().ceil(a),
            FloatTruncate => self.cursor().ins().trunc(a),
            FloatSqrt => self.cursor().ins().sqrt(a),
            FloatQuotient => {
                let quotient = self.cursor().ins().fdiv(a, b);
                self.float_to_int(quotient)
            }

            IntToFloat => self.cursor().ins().fcvt_from_sint(F64, a),
            FloatToInt => self.float_to_int(a),
            IntToChar => self.int_to_char(a),
            CharToInt => self.shift_right_unsigned(a, CONTENT_SHIFT),

            _ => return self.string_primitive(primitive, operands),
        })
    }

    /// Emits a comparison as a condition, which is not a tagged `Bool`. `None` if the primitive is no comparison.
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

    /// Makes a `Bool` or a `Char` of its content. `zero` is the word of that type whose content is zero.
    pub fn tag_like(&mut self, content: Value, zero: Word) -> Value {
        let shifted = self.shift_left(content, CONTENT_SHIFT);
        self.add(shifted, zero.as_int())
    }

    fn checked_add(&mut self, a: Value, b: Value) -> Value {
        if let Some(constant) = self.as_constant(b) {
            return self.checked_add_constant(a, constant);
        }
        if let Some(constant) = self.as_constant(a) {
            return self.checked_add_constant(b, constant);
        }
        let (sum, has_overflowed) = self.cursor().ins().sadd_overflow(a, b);
        self.guard_no_overflow(sum, has_overflowed)
    }

    fn checked_subtract(&mut self, a: Value, b: Value) -> Value {
        if let Some(negated) = self.as_constant(b).and_then(i64::checked_neg) {
            return self.checked_add_constant(a, negated);
        }
        let (difference, has_overflowed) = self.cursor().ins().ssub_overflow(a, b);
        self.guard_no_overflow(difference, has_overflowed)
    }

    /// Cranelift cannot branch on the overflow flag itself, so a comparison beforehand is shorter.
    fn checked_add_constant(&mut self, value: Value, constant: i64) -> Value {
        let fits = if constant >= 0 {
            self.compare_with_constant(value, IntCC::SignedLessThanOrEqual, i64::MAX - constant)
        } else {
            self.compare_with_constant(value, IntCC::SignedGreaterThanOrEqual, i64::MIN - constant)
        };
        self.guard(fits);
        self.add(value, constant)
    }

    fn guard_no_overflow(&mut self, result: Value, has_overflowed: Value) -> Value {
        let fits = self.equals(has_overflowed, 0);
        self.guard(fits);
        result
    }

    fn divide(&mut self, division: Division, dividend: Value, divisor: Value) -> Value {
        match self.as_constant(divisor) {
            Some(constant @ 2..) => self.divide_by_constant(division, dividend, constant),
            _ => self.divide_by_variable(division, dividend, divisor),
        }
    }

    /// Divides by a constant from 2 up. The quotient is rounded toward zero, so it is that of the dividend's magnitude,
    /// with the dividend's sign.
    fn divide_by_constant(&mut self, division: Division, dividend: Value, divisor: i64) -> Value {
        let quotient = self.join_paths(I64, |emitter, join| {
            let is_natural = emitter.compare_with_constant(dividend, IntCC::SignedGreaterThanOrEqual, 0);
            emitter.branch_off_if(is_natural, |emitter| {
                let quotient = emitter.divide_magnitude(dividend, divisor);
                emitter.jump(join, &[quotient]);
            });

            emitter.mark_cold();
            let magnitude = emitter.cursor().ins().ineg(dividend);
            let quotient = emitter.divide_magnitude(magnitude, divisor);
            emitter.cursor().ins().ineg(quotient)
        });

        match division {
            Division::Quotient => quotient,
            Division::Remainder => {
                let divisor = self.int(divisor);
                let multiple = self.cursor().ins().imul(quotient, divisor);
                self.cursor().ins().isub(dividend, multiple)
            }
        }
    }

    /// Divides an unsigned number by multiplying it by the divisor's reciprocal, after Granlund and Montgomery.
    fn divide_magnitude(&mut self, magnitude: Value, divisor: i64) -> Value {
        let (multiplier, shift) = reciprocal(divisor);
        let high_half = if divisor.cast_unsigned().is_power_of_two() {
            // The multiplier is 2 to the power of 63.
            self.shift_right_unsigned(magnitude, 1)
        } else {
            let multiplier = self.word(multiplier);
            self.cursor().ins().umulhi(magnitude, multiplier)
        };
        self.shift_right_unsigned(high_half, shift)
    }

    fn divide_by_variable(&mut self, division: Division, dividend: Value, divisor: Value) -> Value {
        self.guard(divisor);
        self.join_paths(I64, |emitter, join| {
            // Dividing in 32 bits is faster, and cannot overflow.
            let both = emitter.cursor().ins().bor(dividend, divisor);
            let high_bits = emitter.shift_right_unsigned(both, 32);
            let are_small = emitter.equals(high_bits, 0);
            emitter.branch_off_if(are_small, |emitter| {
                let result = emitter.divide_in_32_bits(division, dividend, divisor);
                emitter.jump(join, &[result]);
            });

            emitter.divide_in_64_bits(division, dividend, divisor)
        })
    }

    fn divide_in_32_bits(&mut self, division: Division, dividend: Value, divisor: Value) -> Value {
        let mut cursor = self.cursor();
        let dividend = cursor.ins().ireduce(I32, dividend);
        let divisor = cursor.ins().ireduce(I32, divisor);
        let result = match division {
            Division::Quotient => cursor.ins().udiv(dividend, divisor),
            Division::Remainder => cursor.ins().urem(dividend, divisor),
        };
        cursor.ins().uextend(I64, result)
    }

    /// The least `Int` divided by -1 overflows. Its remainder is 0, which Cranelift's `srem` gives.
    fn divide_in_64_bits(&mut self, division: Division, dividend: Value, divisor: Value) -> Value {
        match division {
            Division::Remainder => self.cursor().ins().srem(dividend, divisor),
            Division::Quotient => {
                let is_not_least = self.compare_with_constant(dividend, IntCC::NotEqual, i64::MIN);
                let is_not_minus_one = self.compare_with_constant(divisor, IntCC::NotEqual, -1);
                let fits = self.cursor().ins().bor(is_not_least, is_not_minus_one);
                self.guard(fits);
                self.cursor().ins().sdiv(dividend, divisor)
            }
        }
    }

    /// Cranelift's `fmin` and `fmax` order the zeros rightly, but give a NaN if either operand is one. The primitives
    /// give the other operand.
    fn extreme(&mut self, extreme: Extreme, a: Value, b: Value) -> Value {
        self.join_paths(F64, |emitter, join| {
            let are_numbers = emitter.cursor().ins().fcmp(FloatCC::Ordered, a, b);
            emitter.branch_off_if(are_numbers, |emitter| {
                let result = match extreme {
                    Extreme::Least => emitter.cursor().ins().fmin(a, b),
                    Extreme::Greatest => emitter.cursor().ins().fmax(a, b),
                };
                emitter.jump(join, &[result]);
            });

            emitter.mark_cold();
            let b_is_nan = emitter.cursor().ins().fcmp(FloatCC::Unordered, b, b);
            emitter.cursor().ins().select(b_is_nan, a, b)
        })
    }

    /// Rounds toward zero. Both bounds are exact as floats, and a NaN fails both comparisons.
    fn float_to_int(&mut self, float: Value) -> Value {
        self.guard_float(float, FloatCC::GreaterThanOrEqual, i64::MIN as f64);
        self.guard_float(float, FloatCC::LessThan, -(i64::MIN as f64));
        self.cursor().ins().fcvt_to_sint(I64, float)
    }

    fn guard_float(&mut self, float: Value, comparison: FloatCC, bound: f64) {
        let bound = self.float(bound);
        let is_within = self.cursor().ins().fcmp(comparison, float, bound);
        self.guard(is_within);
    }

    fn int_to_char(&mut self, int: Value) -> Value {
        let is_code_point =
            self.compare_with_constant(int, IntCC::UnsignedLessThanOrEqual, u32::from(char::MAX).into());
        self.guard(is_code_point);

        let rounded_down = self.mask(int, !(SURROGATE_COUNT - 1));
        let is_no_surrogate = self.compare_with_constant(rounded_down, IntCC::NotEqual, FIRST_SURROGATE);
        self.guard(is_no_surrogate);

        self.tag_like(int, Word::char('\0'))
    }
}
