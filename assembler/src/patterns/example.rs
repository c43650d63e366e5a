//! Writes a value that a `match` misses as a pattern, in the program's notation.

use super::matrix::{Head, Matrix, OccurrenceId, PathStep};
use crate::bytecode::StringId;
use crate::core::Program;
use crate::primitive::CHARACTER_NAMES;
use crate::source::Notation;
use crate::types::{List, Role, ShapeTest, Type, VariantId};
use rustc_hash::FxHashMap;

/// An example shows this many of its parts, and `…` for the rest. This also bounds the printer's recursion.
const MAX_PARTS: usize = 60;

/// How much of a string is shown.
const MAX_STRING_CHARACTERS: usize = 40;

/// The values that have these heads, and anything at all elsewhere.
pub struct Example {
    heads: FxHashMap<OccurrenceId, Head>,
}

impl Example {
    /// Stands for a string that no pattern has.
    pub const OTHER_STRING: StringId = StringId(u32::MAX);

    pub fn with_heads(heads: impl Iterator<Item = (OccurrenceId, Head)>) -> Example {
        Example { heads: heads.collect() }
    }

    pub fn to_text(&self, program: &Program, matrix: &Matrix, notation: Notation) -> String {
        let mut printer = Printer { example: self, program, matrix, notation, parts_left: MAX_PARTS };
        printer.pattern(OccurrenceId::SUBJECT).text
    }
}

struct Printer<'a> {
    example: &'a Example,
    program: &'a Program<'a>,
    matrix: &'a Matrix,
    notation: Notation,
    parts_left: usize,
}

struct Printed {
    text: String,
    /// Whether the text needs parentheses as an operand.
    is_open: bool,
}

impl Printed {
    fn closed(text: impl Into<String>) -> Printed {
        Printed { text: text.into(), is_open: false }
    }

    fn as_operand(&self) -> String {
        if self.is_open { format!("({})", self.text) } else { self.text.clone() }
    }
}

impl Printer<'_> {
    fn pattern(&mut self, occurrence: OccurrenceId) -> Printed {
        let Some(&head) = self.example.heads.get(&occurrence) else {
            return Printed::closed("_");
        };
        let is_grift = self.notation == Notation::Grift;
        match head {
            Head::Variant(variant) => self.variant(occurrence, variant),
            Head::Shape(ShapeTest::TupleOf(width)) => {
                let parts = self.parts(occurrence, head, width as usize);
                Printed::closed(if is_grift { prefix_form("tuple", &parts) } else { with_commas(&parts) })
            }
            Head::Shape(test) if test.base() == Some(Type::UNIT) => Printed::closed("()"),
            Head::Shape(_) => self.parts(occurrence, head, 1).remove(0),
            Head::Int(value) => Printed { text: value.to_string(), is_open: value < 0 },
            Head::Float(bits) => {
                Printed { text: format!("{:?}", f64::from_bits(bits)), is_open: f64::from_bits(bits) < 0.0 }
            }
            Head::Bool(value) if is_grift => Printed::closed(if value { "#t" } else { "#f" }),
            Head::Bool(value) => Printed::closed(value.to_string()),
            Head::Char(value) if is_grift => Printed::closed(grift_character(value)),
            Head::Char(value) => Printed::closed(format!("'{}'", self.escaped(value, '\''))),
            Head::String(string) => Printed::closed(self.string(string)),
        }
    }

    /// The `count` parts of a value that has `head`, or those that there is room for.
    fn parts(&mut self, whole: OccurrenceId, head: Head, count: usize) -> Vec<Printed> {
        let mut parts = Vec::new();
        for index in 0..count as u32 {
            if self.parts_left == 0 {
                parts.push(Printed::closed("…"));
                break;
            }
            self.parts_left -= 1;
            let part = self.matrix.occurrence_at(PathStep { whole, head, index });
            parts.push(part.map_or(Printed::closed("_"), |part| self.pattern(part)));
        }
        parts
    }

    fn variant(&mut self, occurrence: OccurrenceId, id: VariantId) -> Printed {
        let types = &self.program.types;
        let variant = types.variant(id);
        let name = variant.name.as_str();
        let parts = self.parts(occurrence, Head::Variant(id), variant.fields.len());

        let text = match (self.notation, types.declaration(id.data).role, &parts[..]) {
            (Notation::Lambda, Role::List, _) if id.index == List::NIL => return Printed::closed("[]"),
            (_, _, []) => return Printed::closed(name),
            (Notation::Grift, _, _) => return Printed::closed(prefix_form(name, &parts)),
            (Notation::Lambda, Role::List, [head, tail]) => format!("{} :: {}", head.as_operand(), tail.text),
            (Notation::Lambda, Role::List, _) => "…".into(),
            (Notation::Lambda, _, [only]) => format!("{name} {}", only.as_operand()),
            (Notation::Lambda, _, _) => format!("{name} {}", with_commas(&parts)),
        };
        Printed { text, is_open: true }
    }

    fn string(&self, string: StringId) -> String {
        let Some(text) = self.program.strings.get(string.index()) else {
            return "\"…\"".into();
        };
        let shown: String = text.chars().take(MAX_STRING_CHARACTERS).map(|sign| self.escaped(sign, '"')).collect();
        let is_cut = text.chars().nth(MAX_STRING_CHARACTERS).is_some();
        format!("\"{shown}{}\"", if is_cut { "…" } else { "" })
    }

    /// A character as it stands between two of `quote`.
    fn escaped(&self, sign: char, quote: char) -> String {
        match (sign, self.notation) {
            _ if sign == quote || sign == '\\' => format!("\\{sign}"),
            _ if !sign.is_control() => sign.into(),
            ('\n' | '\t' | '\r', _) => sign.escape_default().collect(),
            (_, Notation::Grift) => format!("\\u{:04X}", u32::from(sign)),
            (_, Notation::Lambda) => format!("\\{:03}", u32::from(sign)),
        }
    }
}

fn prefix_form(head: &str, parts: &[Printed]) -> String {
    format!("({head} {})", joined(parts, " "))
}

fn with_commas(parts: &[Printed]) -> String {
    format!("({})", joined(parts, ", "))
}

fn joined(parts: &[Printed], separator: &str) -> String {
    let texts: Vec<&str> = parts.iter().map(|part| part.text.as_str()).collect();
    texts.join(separator)
}

fn grift_character(value: char) -> String {
    match CHARACTER_NAMES.into_iter().find(|&(named, _)| named == value) {
        Some((_, name)) => format!("#\\{name}"),
        None if value.is_control() => format!("#\\u{:04X}", u32::from(value)),
        None => format!("#\\{value}"),
    }
}
