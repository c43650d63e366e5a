//! The operations on base types.

use super::Runtime;
use super::fault::{Result, error};
use super::text::{bool_literal, char_literal, fixed_point};
use crate::heap::Word;
use castvm_assembler::primitive::Primitive;

const MAX_DECIMALS: i64 = 10_000;

/// `None` for an error, and for the primitives that do input, output or timing.
#[inline(always)]
pub fn evaluate(primitive: Primitive, first: Word, second: Word) -> Option<Word> {
    use Primitive::*;
    let (a, b, x, y) = (first.as_int(), second.as_int(), first.as_float(), second.as_float());
    Some(match primitive {
        Add => Word::int(a.checked_add(b)?),
        Subtract => Word::int(a.checked_sub(b)?),
        Multiply => Word::int(a.checked_mul(b)?),
        // Dividing in 32 bits is faster, and needs no other check.
        Divide | Remainder if (first.0 | second.0) >> 32 == 0 => {
            let (dividend, divisor) = (a as u32, b as u32);
            Word::int(
                if primitive == Divide { dividend.checked_div(divisor)? } else { dividend.checked_rem(divisor)? }
                    .into(),
            )
        }
        Divide => Word::int(a.checked_div(b)?),
        Remainder => Word::int((b != 0).then(|| a.wrapping_rem(b))?),
        ShiftLeft => Word::int(if second.0 < 64 { a << b } else { 0 }),
        ShiftRight => Word::int(a >> second.0.min(63)),
        BitAnd => Word::int(a & b),
        BitOr => Word::int(a | b),
        BitXor => Word::int(a ^ b),
        Less => Word::bool(a < b),
        LessOrEqual => Word::bool(a <= b),
        Equal => Word::bool(a == b),
        GreaterOrEqual => Word::bool(a >= b),
        Greater => Word::bool(a > b),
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
        | TimerStart | TimerStop | TimerReport => return None,
    })
}

/// The multiplier and the shift that divide a magnitude by a constant from 2 up, after Granlund and Montgomery.
pub fn reciprocal(divisor: i64) -> (Word, u32) {
    let shift = (divisor - 1).ilog2();
    (Word((1_u128 << (64 + shift)).div_ceil(divisor as u128) as u64), shift)
}

/// IEEE 754's `minimumNumber` and `maximumNumber`. Rust's own leave the sign of a zero to the compiler.
#[inline(always)]
fn extreme(x: f64, y: f64, prefers_first: bool) -> f64 {
    if y.is_nan() || (prefers_first && !x.is_nan()) { x } else { y }
}

#[inline(always)]
fn truncate(value: f64) -> Option<Word> {
    (i64::MIN as f64..-(i64::MIN as f64)).contains(&value).then_some(Word::int(value as i64))
}

impl Runtime<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, first: Word, second: Word) -> Result<Word> {
        use Primitive::*;
        if let Some(result) = evaluate(primitive, first, second) {
            return Ok(result);
        }
        let (a, b, x, y) = (first.as_int(), second.as_int(), first.as_float(), second.as_float());
        let console = &mut self.console;
        match primitive {
            ReadInt => console.read_int().map(Word::int),
            ReadFloat => console.read_float().map(Word::float),
            ReadBool => console.read_bool().map(Word::bool),
            ReadChar => console.read_char().map(Word::char),
            PrintInt => console.print(format_args!("{a}")),
            PrintFloat if b > MAX_DECIMALS => error(format!("cannot print {b} decimals: the most is {MAX_DECIMALS}")),
            PrintFloat => console.print(format_args!("{}", fixed_point(x, usize::try_from(b).unwrap_or(6)))),
            PrintBool => console.print(format_args!("{}\n", bool_literal(first.as_bool()))),
            PrintChar => console.print(format_args!("{}", char_literal(first.as_char()))),
            DisplayChar => console.print(format_args!("{}", first.as_char())),
            TimerStart => Ok(console.start_timer()),
            TimerStop => Ok(console.stop_timer()),
            TimerReport => console.report_timer(),
            Divide | Remainder if b == 0 => error(format!("division by zero: {a} is divided by 0")),
            FloatQuotient => error(format!("no Int holds the quotient of {x:?} and {y:?}")),
            FloatToInt => error(format!("no Int holds {x:?}")),
            IntToChar => error(format!("{a} is not the number of a Unicode character")),
            _ => error(format!(
                "integer overflow: {a} {} {b} does not fit in 64 bits",
                primitive.name().trim_start_matches('%')
            )),
        }
    }
}
