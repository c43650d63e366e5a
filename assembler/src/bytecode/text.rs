//! How operands and strings are spelled in assembly text. Each printer stands beside its parser, which must invert it.

use super::{CastId, DynFieldId, FloatBits, FunctionId, GlobalId, StringId};
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{DataId, FieldId, InstanceField, InstanceVariant, ShapeTest, Type};
use rustc_hash::FxHashMap;
use std::str::Chars;

/// The types that the `.type` lines have named.
pub type TypeNames<'a> = FxHashMap<&'a str, Type>;

/// A value that is one word of assembly text.
pub trait Operand: Sized {
    /// What stands for the operand in the manual and in messages.
    const KIND: &str;

    fn print(&self) -> String;

    fn parse(word: &str, types: &TypeNames) -> Option<Self>;
}

/// Makes an [`Operand`] of a type that is spelled as Rust spells it.
macro_rules! plain_operand {
    ($operand:ty, $kind:literal) => {
        impl Operand for $operand {
            const KIND: &str = $kind;

            fn print(&self) -> String {
                self.to_string()
            }

            fn parse(word: &str, _: &TypeNames) -> Option<Self> {
                word.parse().ok()
            }
        }
    };
}

plain_operand!(i64, "INTEGER");
plain_operand!(u32, "N");
plain_operand!(bool, "BOOLEAN");

/// Makes an [`Operand`] of an index into a table, which is spelled as a letter and a number.
macro_rules! index_operand {
    ($index:ident, $prefix:literal) => {
        impl Operand for $index {
            const KIND: &str = concat!($prefix, "N");

            fn print(&self) -> String {
                format!("{}{}", $prefix, self.0)
            }

            fn parse(word: &str, _: &TypeNames) -> Option<Self> {
                word.strip_prefix($prefix)?.parse().ok().map($index)
            }
        }
    };
}

index_operand!(CastId, "c");
index_operand!(GlobalId, "g");
index_operand!(FunctionId, "f");
index_operand!(StringId, "s");
index_operand!(DataId, "d");

/// Makes an [`Operand`] of a struct with two fields, which are spelled with a dot between them. If one of them
/// has a dot of its own, `$split` must look for the dot from the other side.
macro_rules! dotted_operand {
    ($pair:ident, $first:ident, $second:ident, $split:ident, $kind:literal) => {
        impl Operand for $pair {
            const KIND: &str = $kind;

            fn print(&self) -> String {
                format!("{}.{}", self.$first.print(), self.$second.print())
            }

            fn parse(word: &str, types: &TypeNames) -> Option<Self> {
                let (first, second) = word.$split('.')?;
                Some($pair { $first: Operand::parse(first, types)?, $second: Operand::parse(second, types)? })
            }
        }
    };
}

dotted_operand!(InstanceVariant, instance, index, rsplit_once, "TYPE.CONSTRUCTOR");
dotted_operand!(InstanceField, variant, index, rsplit_once, "TYPE.CONSTRUCTOR.FIELD");
dotted_operand!(FieldId, variant, index, split_once, "CONSTRUCTOR.FIELD");
dotted_operand!(DynFieldId, cast, field, split_once, "cN.CONSTRUCTOR.FIELD");

impl Operand for ShapeTest {
    const KIND: &str = "SHAPE";

    fn print(&self) -> String {
        self.to_string()
    }

    fn parse(word: &str, _: &TypeNames) -> Option<ShapeTest> {
        match word.strip_prefix("tuple/") {
            Some(width) => width.parse().ok().map(ShapeTest::TupleOf),
            None => ShapeTest::named(word),
        }
    }
}

/// A character is spelled by its Unicode number.
impl Operand for char {
    const KIND: &str = "N";

    fn print(&self) -> String {
        u32::from(*self).to_string()
    }

    fn parse(word: &str, _: &TypeNames) -> Option<char> {
        char::from_u32(word.parse().ok()?)
    }
}

/// A NaN is spelled by its bits in hexadecimal, since no decimal tells one NaN from another.
impl Operand for FloatBits {
    const KIND: &str = "NUMBER";

    fn print(&self) -> String {
        let value = f64::from_bits(self.0);
        if value.is_nan() { format!("{:#x}", self.0) } else { format!("{value:?}") }
    }

    fn parse(word: &str, _: &TypeNames) -> Option<FloatBits> {
        let bits = match word.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok()?,
            None => word.parse::<f64>().ok()?.to_bits(),
        };
        Some(FloatBits(bits))
    }
}

impl Operand for Primitive {
    const KIND: &str = "NAME";

    fn print(&self) -> String {
        self.name().into()
    }

    fn parse(word: &str, _: &TypeNames) -> Option<Primitive> {
        Primitive::named(word)
    }
}

/// An atom is spelled by its name. Any other type is printed as `tN`, but a `.type` line may give it any name.
impl Operand for Type {
    const KIND: &str = "TYPE";

    fn print(&self) -> String {
        match self.name() {
            Some(atom) => atom.into(),
            None => format!("t{}", self.0),
        }
    }

    fn parse(word: &str, types: &TypeNames) -> Option<Type> {
        types.get(word).copied().or_else(|| Type::named(word))
    }
}

impl Operand for Span {
    const KIND: &str = "@START..END";

    fn print(&self) -> String {
        format!("@{}..{}", self.start, self.end)
    }

    fn parse(word: &str, _: &TypeNames) -> Option<Span> {
        let (start, end) = word.strip_prefix('@')?.split_once("..")?;
        Some(Span { start: start.parse().ok()?, end: end.parse().ok()? })
    }
}

/// A string in quotes, with Rust's escapes for everything that a terminal would act on.
pub fn print_string(text: &str) -> String {
    format!("{text:?}")
}

pub fn parse_string(word: &str) -> Option<String> {
    let mut signs = word.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut text = String::new();
    while let Some(sign) = signs.next() {
        text.push(if sign == '\\' { parse_escape(&mut signs)? } else { sign });
    }
    Some(text)
}

/// Takes what follows a backslash, and gives the character that it stands for.
fn parse_escape(signs: &mut Chars) -> Option<char> {
    match signs.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        sign @ ('"' | '\\') => Some(sign),
        'u' => {
            let (digits, rest) = signs.as_str().strip_prefix('{')?.split_once('}')?;
            *signs = rest.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        _ => None,
    }
}
