//! The primitives: arithmetic, comparisons and conversions on base types, and input and output.
//!
//! [`evaluate`] defines the pure ones. The interpreter's handlers inline it, each with a constant primitive, so it only
//! says whether there is a result. [`Runtime::primitive`] adds the effects and the error messages.

use super::Runtime;
use super::fault::{Result, error};
use super::fixed_point::FixedPoint;
use super::scanning::{read_bool, read_char, read_float, read_int, read_line};
use super::strings::{are_equal, character_at, is_less, string_object, text_of};
use super::text::{bool_literal, char_literal};
use crate::heap::{Value, Word};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;

/// The most decimals that `print-float` accepts, so that one call cannot take unbounded memory.
const MAX_DECIMALS: i64 = 10_000;
/// The decimals that `print-float` prints if it is given a negative number of them, as in C.
const DEFAULT_DECIMALS: usize = 6;

/// The result of a pure primitive. Gives `None` for an error, and for the primitives that do input, output or timing,
/// or that take or give a string.
///
/// A primitive with one operand ignores `second`.
#[inline(always)]
pub fn evaluate(primitive: Primitive, first: Word, second: Word) -> Option<Word> {
    use Primitive::*;
    // The operands as `Int`s, and as `Float`s.
    let [a, b] = [first.as_int(), second.as_int()];
    let [x, y] = [first.as_float(), second.as_float()];

    Some(match primitive {
        Add => Word::int(a.checked_add(b)?),
        Subtract => Word::int(a.checked_sub(b)?),
        Multiply => Word::int(a.checked_mul(b)?),
        // Dividing in 32 bits is faster, and cannot overflow.
        Divide if both_fit_in_u32(a, b) => Word::int((a as u32).checked_div(b as u32)?.into()),
        Remainder if both_fit_in_u32(a, b) => Word::int((a as u32).checked_rem(b as u32)?.into()),
        Divide => Word::int(a.checked_div(b)?),
        Remainder if b == 0 => return None,
        // The least `Int` divided by -1 overflows, but its remainder is simply zero.
        Remainder => Word::int(a.wrapping_rem(b)),
        // A shift's count is taken as unsigned, so a negative one shifts every bit out.
        ShiftLeft => Word::int(if (b as u64) < 64 { a << b } else { 0 }),
        ShiftRight => Word::int(a >> (b as u64).min(63)),
        BitAnd => Word::int(a & b),
        BitOr => Word::int(a | b),
        BitXor => Word::int(a ^ b),
        Less => Word::bool(a < b),
        LessOrEqual => Word::bool(a <= b),
        Equal => Word::bool(a == b),
        GreaterOrEqual => Word::bool(a >= b),
        Greater => Word::bool(a > b),
        CharEqual => Word::bool(first == second),
        Not => Word::bool(!first.as_bool()),

        FloatAdd => Word::float(x + y),
        FloatSubtract => Word::float(x - y),
        FloatMultiply => Word::float(x * y),
        FloatDivide => Word::float(x / y),
        FloatModulo => Word::float(x % y),
        FloatPower => Word::float(x.powf(y)),
        FloatMin => Word::float(extreme(x, y, x.total_cmp(&y).is_le())),
        FloatMax => Word::float(extreme(x, y, x.total_cmp(&y).is_ge())),
        FloatQuotient => truncate(x / y)?,
        FloatLess => Word::bool(x < y),
        FloatLessOrEqual => Word::bool(x <= y),
        FloatEqual => Word::bool(x == y),
        FloatGreaterOrEqual => Word::bool(x >= y),
        FloatGreater => Word::bool(x > y),
        FloatAbs => Word::float(x.abs()),
        FloatNegate => Word::float(-x),
        FloatRound => Word::float(x.round()),
        FloatFloor => Word::float(x.floor()),
        FloatCeiling => Word::float(x.ceil()),
        FloatTruncate => Word::float(x.trunc()),
        FloatSqrt => Word::float(x.sqrt()),
        FloatExp => Word::float(x.exp()),
        FloatLog => Word::float(x.ln()),
        FloatSin => Word::float(x.sin()),
        FloatCos => Word::float(x.cos()),
        FloatTan => Word::float(x.tan()),
        FloatAsin => Word::float(x.asin()),
        FloatAcos => Word::float(x.acos()),
        FloatAtan => Word::float(x.atan()),

        IntToFloat => Word::float(a as f64),
        FloatToInt => truncate(x)?,
        IntToChar => Word::char(char::from_u32(a.try_into().ok()?)?),
        CharToInt => Word::int(u32::from(first.as_char()).into()),

        ReadInt | ReadFloat | ReadBool | ReadChar | PrintInt | PrintFloat | PrintBool | PrintChar | DisplayChar
        | TimerStart | TimerStop | TimerReport | IsEndOfInput => return None,
        StringLength | StringRef | Substring | StringEqual | StringLess | IntToString | CharToString
        | DisplayString | ReadLine => return None,
    })
}

#[inline(always)]
fn both_fit_in_u32(a: i64, b: i64) -> bool {
    (a | b) as u64 >> 32 == 0
}

/// IEEE 754's `minimumNumber` and `maximumNumber`: the preferred operand, unless that is a NaN and the other is not.
///
/// Rust's own `min` and `max` leave the sign of a zero to the compiler.
#[inline(always)]
fn extreme(x: f64, y: f64, prefers_x: bool) -> f64 {
    if y.is_nan() || (prefers_x && !x.is_nan()) { x } else { y }
}

/// Rounds towards zero. Gives `None` for a NaN, and for a number that no `Int` holds.
#[inline(always)]
fn truncate(value: f64) -> Option<Word> {
    let least = i64::MIN as f64;
    (least..-least).contains(&value).then_some(Word::int(value as i64))
}

/// The multiplier and the shift for dividing by a constant from 2 up, by Granlund and Montgomery's method.
///
/// The quotient of a magnitude is the high word of its product with the multiplier, shifted right.
pub fn reciprocal(divisor: i64) -> (Word, u32) {
    let shift = (divisor - 1).ilog2();
    let multiplier = (1_u128 << (64 + shift)).div_ceil(divisor as u128);
    (Word(multiplier as u64), shift)
}

impl Runtime<'_> {
    /// Does any primitive, with its effects, or else gives its error.
    pub(super) fn primitive(&mut self, primitive: Primitive, operands: [Value; 3]) -> Result<Value> {
        let [first, second, third] = operands;
        let boolean = |holds| Ok(Value::base(Type::BOOL, Word::bool(holds)));

        match primitive {
            Primitive::StringLength => Ok(Value::int(text_of(&string_object(first)).length() as i64)),
            Primitive::StringRef => character_at(text_of(&string_object(first)), second.word().as_int()),
            Primitive::Substring => {
                self.substring(text_of(&string_object(first)), second.word().as_int(), third.word().as_int())
            }
            Primitive::StringEqual => {
                boolean(are_equal(text_of(&string_object(first)), text_of(&string_object(second))))
            }
            Primitive::StringLess => boolean(is_less(text_of(&string_object(first)), text_of(&string_object(second)))),
            Primitive::IntToString => self.new_string(&first.word().as_int().to_string()),
            Primitive::CharToString => self.new_string(first.word().as_char().encode_utf8(&mut [0; 4])),
            Primitive::DisplayString => {
                self.console.print_text(text_of(&string_object(first)))?;
                Ok(Value::UNIT)
            }
            Primitive::ReadLine => {
                let line = read_line(&mut self.console, self.settings.heap_bytes)?;
                self.new_string(&line)
            }
            _ => {
                let result = self.scalar_primitive(primitive, first.word(), second.word())?;
                Ok(Value::base(primitive.result(), result))
            }
        }
    }

    fn scalar_primitive(&mut self, primitive: Primitive, first: Word, second: Word) -> Result<Word> {
        if let Some(result) = evaluate(primitive, first, second) {
            return Ok(result);
        }

        let console = &mut self.console;
        match primitive {
            Primitive::ReadInt => return read_int(console).map(Word::int),
            Primitive::ReadFloat => return read_float(console).map(Word::float),
            Primitive::ReadBool => return read_bool(console).map(Word::bool),
            Primitive::ReadChar => return read_char(console).map(Word::char),
            Primitive::IsEndOfInput => return Ok(Word::bool(console.peek()?.is_none())),

            Primitive::PrintInt => console.print(format_args!("{}", first.as_int()))?,
            Primitive::PrintFloat => {
                let decimals = checked_decimals(second.as_int())?;
                console.print(format_args!("{}", FixedPoint { value: first.as_float(), decimals }))?;
            }
            Primitive::PrintBool => console.print(format_args!("{}\n", bool_literal(first.as_bool())))?,
            Primitive::PrintChar => console.print(format_args!("{}", char_literal(first.as_char())))?,
            Primitive::DisplayChar => console.print(format_args!("{}", first.as_char()))?,

            Primitive::TimerStart => self.timer.start(),
            Primitive::TimerStop => self.timer.stop(),
            Primitive::TimerReport => {
                let seconds = self.timer.elapsed()?.as_secs_f64();
                console.print(format_args!("time (sec): {seconds:.6}\n"))?;
            }

            pure => return error(explain_failure(pure, first, second)),
        }
        Ok(Word::UNIT)
    }
}

fn checked_decimals(decimals: i64) -> Result<usize> {
    if decimals > MAX_DECIMALS {
        return error(format!("cannot print {decimals} decimals: the most is {MAX_DECIMALS}"));
    }
    Ok(usize::try_from(decimals).unwrap_or(DEFAULT_DECIMALS))
}

/// Says why [`evaluate`] gave no result for a pure primitive.
fn explain_failure(primitive: Primitive, first: Word, second: Word) -> String {
    let [a, b] = [first.as_int(), second.as_int()];
    let [x, y] = [first.as_float(), second.as_float()];

    match primitive {
        Primitive::Divide | Primitive::Remainder if b == 0 => format!("division by zero: {a} is divided by 0"),
        Primitive::FloatQuotient => format!("no Int holds the quotient of {x:?} and {y:?}"),
        Primitive::FloatToInt => format!("no Int holds {x:?}"),
        Primitive::IntToChar => format!("{a} is not the number of a Unicode character"),
        _ => {
            let operator = primitive.name().trim_start_matches('%');
            format!("integer overflow: {a} {operator} {b} does not fit in 64 bits")
        }
    }
}
