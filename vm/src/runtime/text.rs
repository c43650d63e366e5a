//! The text of values as a program prints them, which is as Grift does.

use crate::heap::Word;
use castvm_assembler::primitive::CHARACTER_NAMES;
use castvm_assembler::types::{Atom, Constructor, Type, Types};

/// The decimals of a `Float` that is the value of a top-level expression.
const TOP_LEVEL_DECIMALS: usize = 9;

/// The line that shows a top-level expression's value. It goes by the static type, so it never looks inside a `Dyn`.
pub fn top_level_line(types: &Types, ty: Type, value: Word) -> String {
    let kind = match types.constructor(ty) {
        Constructor::Atom => return atom_line(ty.atom().expect("the type is an atom"), value),
        Constructor::Function => "Function",
        Constructor::Tuple => "Tuple",
        Constructor::Ref => "GReference",
        Constructor::Vect => "GVector",
        Constructor::MRef => "MReference",
        Constructor::MVect => "MVector",
    };
    format!("{kind} : ?")
}

fn atom_line(atom: Atom, value: Word) -> String {
    match atom {
        Atom::Int => format!("Int : {}", value.as_int()),
        Atom::Bool => format!("Bool : {}", bool_literal(value.as_bool())),
        Atom::Float => format!("Float : {}", fixed_point(value.as_float(), TOP_LEVEL_DECIMALS)),
        Atom::Char => format!("Char : {}", char_literal(value.as_char())),
        Atom::Unit => "Unit : ()".into(),
        Atom::Dyn => "Dynamic : ?".into(),
    }
}

pub fn bool_literal(value: bool) -> &'static str {
    if value { "#t" } else { "#f" }
}

/// A character as it is written in Grift, such as `#\a` or `#\newline`.
pub fn char_literal(value: char) -> String {
    match CHARACTER_NAMES.iter().find(|&&(named, _)| named == value) {
        Some((_, name)) => format!("#\\{name}"),
        None => format!("#\\{value}"),
    }
}

/// A number as C's `%.*f` prints it, except that a NaN has no sign, since that differs between processors.
pub fn fixed_point(value: f64, decimals: usize) -> String {
    if value.is_nan() { "nan".into() } else { format!("{value:.decimals$}") }
}
