//! The text of literals: as Grift's primitives print them, and as they are spelled inside a value.
//!
//! Inside a value, a literal reads back in the program's notation, and holds nothing that a terminal would act on.

use castvm_assembler::core::Literal;
use castvm_assembler::primitive::CHARACTER_NAMES;
use castvm_assembler::source::{Notation, Source, acts_on_terminal};
use std::fmt::{self, Write};

/// Stands for what is left out of a value.
pub const OMITTED: char = '…';

/// How values are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// `(list #t #\a)`
    Grift,
    /// `[True; 'a']`
    Ml,
}

impl Spelling {
    /// Assembly text that has no source is in the paper's notation by default, but its tuples print as Grift's do.
    pub fn of(source: &Source) -> Spelling {
        if source.notation == Notation::Lambda && !source.text.is_empty() { Spelling::Ml } else { Spelling::Grift }
    }

    /// The characters that a backslash and a letter stand for in a string.
    fn escapes(self) -> &'static [(char, char)] {
        const ALL: [(char, char); 8] = [
            ('\n', 'n'),
            ('\t', 't'),
            ('\r', 'r'),
            ('\u{8}', 'b'),
            ('\u{7}', 'a'),
            ('\u{B}', 'v'),
            ('\u{C}', 'f'),
            ('\u{1B}', 'e'),
        ];
        match self {
            Spelling::Grift => &ALL,
            Spelling::Ml => &ALL[..4],
        }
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

pub fn write_literal(out: &mut impl Write, literal: Literal, spelling: Spelling) -> fmt::Result {
    match (literal, spelling) {
        (Literal::Int(value), _) => write!(out, "{value}"),
        (Literal::Float(value), _) => write!(out, "{value:?}"),
        (Literal::Unit, _) => out.write_str("()"),
        (Literal::Bool(value), Spelling::Grift) => out.write_str(bool_literal(value)),
        (Literal::Bool(value), Spelling::Ml) => out.write_str(if value { "True" } else { "False" }),
        (Literal::Char(value), Spelling::Grift) => {
            let text = char_literal(value);
            if text.ends_with(acts_on_terminal) {
                return write!(out, "#\\u{:04X}", u32::from(value));
            }
            out.write_str(&text)
        }
        (Literal::Char(value), Spelling::Ml) => write_quoted(out, value.encode_utf8(&mut [0; 4]), '\'', spelling),
    }
}

/// Writes a string in quotes, with Racket's escapes or with OCaml's.
pub fn write_string(out: &mut impl Write, text: &str, spelling: Spelling) -> fmt::Result {
    write_quoted(out, text, '"', spelling)
}

fn write_quoted(out: &mut impl Write, text: &str, quote: char, spelling: Spelling) -> fmt::Result {
    out.write_char(quote)?;
    for sign in text.chars() {
        if sign == quote || sign == '\\' {
            write!(out, "\\{sign}")?;
        } else if acts_on_terminal(sign) {
            write_escape(out, sign, spelling)?;
        } else {
            out.write_char(sign)?;
        }
    }
    out.write_char(quote)
}

/// A number has all its digits, so that a digit after it is not taken for one of them.
fn write_escape(out: &mut impl Write, sign: char, spelling: Spelling) -> fmt::Result {
    if let Some((_, letter)) = spelling.escapes().iter().find(|&&(escaped, _)| escaped == sign) {
        return write!(out, "\\{letter}");
    }
    match (spelling, u32::from(sign)) {
        (Spelling::Grift, code) => write!(out, "\\u{code:04X}"),
        (Spelling::Ml, code @ ..=0xFF) => write!(out, "\\{code:03}"),
        (Spelling::Ml, code) => write!(out, "\\u{{{code:X}}}"),
    }
}
