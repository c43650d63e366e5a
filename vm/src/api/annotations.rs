//! Where a program's annotations are, for `castvm lattice`.

use super::place::Place;
use super::program::Program;
use castvm_assembler::pipeline::{outline, parse_type};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Type, Types};
use std::cmp::Reverse;

/// Each list is in the order of the source, with a whole before its parts.
#[doc(hidden)]
pub struct Outline {
    /// Every annotation and every part of one, unless it is `Dyn`.
    pub types: Vec<Place>,
    pub dyns: Vec<Place>,
    pub definitions: Vec<Place>,
}

impl Program {
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let source = &self.verified.module().source;
        let places = |mut spans: Vec<Span>| -> Vec<Place> {
            spans.sort_by_key(|span| (span.start, Reverse(span.end)));
            spans.into_iter().filter_map(|span| self.file.place(span)).collect()
        };
        let is_dyn = |place: &Place| {
            let text = &source.text[place.range()];
            text.len() <= "Dyn".len() && parse_type(text, source.notation, &mut Types::default()) == Ok(Type::DYN)
        };
        let outline = outline(source).unwrap_or_default();
        let (dyns, types) = places(outline.types).into_iter().partition(is_dyn);
        Outline { types, dyns, definitions: places(outline.definitions) }
    }
}
