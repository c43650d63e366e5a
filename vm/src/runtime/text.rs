//! Values as a program prints them.

use crate::heap::Word;
use castvm_assembler::primitive::CHARACTER_NAMES;
use castvm_assembler::types::{Constructor, Type, Types};

/// What Grift prints for a top-level expression, which goes by its static type.
pub fn top_level_line(types: &Types, ty: Type, value: Word) -> String {
    match (ty, types.constructor(ty)) {
        (Type::INT, _) => format!("Int : {}", value.as_int()),
        (Type::BOOL, _) => format!("Bool : {}", bool_literal(value.as_bool())),
        (Type::FLOAT, _) => format!("Float : {}", fixed_point(value.as_float(), 9)),
        (Type::CHAR, _) => format!("Char : {}", char_literal(value.as_char())),
        (Type::UNIT, _) => "Unit : ()".into(),
        (_, Constructor::Function) => "Function : ?".into(),
        (_, Constructor::Tuple) => "Tuple : ?".into(),
        (_, Constructor::Ref) => "GReference : ?".into(),
        (_, Constructor::Vect) => "GVector : ?".into(),
        (_, Constructor::MRef) => "MReference : ?".into(),
        (_, Constructor::MVect) => "MVector : ?".into(),
        (_, Constructor::Atom) => "Dynamic : ?".into(),
    }
}

pub fn bool_literal(value: bool) -> &'static str {
    if value { "#t" } else { "#f" }
}

pub fn char_literal(value: char) -> String {
    match CHARACTER_NAMES.iter().find(|&&(named, _)| named == value) {
        Some((_, name)) => format!("#\\{name}"),
        None => format!("#\\{value}"),
    }
}

/// As C's `%.*f`, except that a NaN has no sign, since that differs between processors.
pub fn fixed_point(value: f64, decimals: usize) -> String {
    if value.is_nan() { "nan".into() } else { format!("{value:.decimals$}") }
}
