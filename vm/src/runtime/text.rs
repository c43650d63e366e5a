//! The text of literals as a program prints them, which is as Grift does.

use castvm_assembler::primitive::CHARACTER_NAMES;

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
