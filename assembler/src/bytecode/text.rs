//! How operands are spelled in assembly text.

use super::FloatBits;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::Type;
use rustc_hash::FxHashMap;

/// The types that the `.type` lines have named.
pub type TypeNames<'a> = FxHashMap<&'a str, Type>;

pub trait Operand: Sized {
    /// What stands for the operand in the manual and in messages.
    const KIND: &str;

    fn print(&self) -> String;
    fn parse(word: &str, types: &TypeNames) -> Option<Self>;
}

macro_rules! operands {
    ($($operand:ty, $kind:literal, |$value:ident| $print:expr, |$word:ident| $parse:expr;)*) => {$(
        impl Operand for $operand {
            const KIND: &str = $kind;

            fn print(&self) -> String {
                let $value = *self;
                $print
            }

            fn parse($word: &str, _: &TypeNames) -> Option<Self> {
                $parse
            }
        }
    )*};
}

operands! {
    i64, "INTEGER", |value| value.to_string(), |word| word.parse().ok();
    u32, "N", |value| value.to_string(), |word| word.parse().ok();
    bool, "BOOLEAN", |value| value.to_string(), |word| word.parse().ok();
    char, "N", |value| u32::from(value).to_string(), |word| char::from_u32(word.parse().ok()?);
    Primitive, "NAME", |value| value.name().into(), |word| Primitive::named(word);
    FloatBits, "NUMBER", |value| print_float(value.0), |word| parse_float(word).map(FloatBits);
    Span, "@START..END", |value| format!("@{}..{}", value.start, value.end), |word| parse_span(word);
}

impl Operand for Type {
    const KIND: &str = "TYPE";

    fn print(&self) -> String {
        self.name().map_or_else(|| format!("t{}", self.0), String::from)
    }

    fn parse(word: &str, types: &TypeNames) -> Option<Type> {
        Type::named(word).or_else(|| types.get(word).copied())
    }
}

/// A NaN is written by its bits, since no decimal tells one from another.
fn print_float(bits: u64) -> String {
    let value = f64::from_bits(bits);
    if value.is_nan() { format!("{bits:#x}") } else { format!("{value:?}") }
}

fn parse_float(word: &str) -> Option<u64> {
    match word.strip_prefix("0x") {
        Some(bits) => u64::from_str_radix(bits, 16).ok(),
        None => word.parse().ok().map(f64::to_bits),
    }
}

fn parse_span(word: &str) -> Option<Span> {
    let (start, end) = word.strip_prefix('@')?.split_once("..")?;
    Some(Span { start: start.parse().ok()?, end: end.parse().ok()? })
}

/// A string in quotes, with everything that a terminal would act on escaped.
pub fn print_string(text: &str) -> String {
    format!("{text:?}")
}

pub fn parse_string(word: &str) -> Option<String> {
    let mut signs = word.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut text = String::new();
    while let Some(sign) = signs.next() {
        text.push(match (sign == '\\').then(|| signs.next()) {
            None => sign,
            Some(Some('n')) => '\n',
            Some(Some('r')) => '\r',
            Some(Some('t')) => '\t',
            Some(Some('0')) => '\0',
            Some(Some(escaped @ ('"' | '\\'))) => escaped,
            Some(Some('u')) => {
                let (number, rest) = signs.as_str().strip_prefix('{')?.split_once('}')?;
                signs = rest.chars();
                char::from_u32(u32::from_str_radix(number, 16).ok()?)?
            }
            Some(_) => return None,
        });
    }
    Some(text)
}
