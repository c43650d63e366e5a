//! Finds a program's type annotations in its source text, so that `castvm lattice` can replace them by `Dyn`.
//!
//! Bytecode does not record annotations, so the source that it carries is parsed again.

use super::place::Place;
use super::program::Program;
use castvm_assembler::pipeline::{outline, parse_type};
use castvm_assembler::source::{Notation, Span};
use castvm_assembler::types::{Type, Types};
use std::cmp::Reverse;

/// The places of annotations and definitions. Each list is in the order of the source, with a whole before its parts.
#[doc(hidden)]
pub struct Outline {
    /// Every annotation and every part of one, unless it is `Dyn`.
    pub types: Vec<Place>,
    /// The annotations and parts that are `Dyn`.
    pub dyns: Vec<Place>,
    pub definitions: Vec<Place>,
}

impl Program {
    /// The outline is empty if the source does not parse, as can happen with bytecode that was assembled from text.
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let source = &self.verified.module().source;
        let spans = outline(source).unwrap_or_default();

        let annotations = self.sorted_places(spans.types);
        let (dyns, types) =
            annotations.into_iter().partition(|place| is_dyn(&source.text[place.range()], source.notation));
        Outline { types, dyns, definitions: self.sorted_places(spans.definitions) }
    }

    fn sorted_places(&self, mut spans: Vec<Span>) -> Vec<Place> {
        spans.sort_by_key(|span| (span.start, Reverse(span.end)));
        spans.into_iter().filter_map(|span| self.file.place(span)).collect()
    }
}

/// Whether the text is one of the spellings of `Dyn`.
fn is_dyn(text: &str, notation: Notation) -> bool {
    // Annotations nest, so parsing each of them would be quadratic. No spelling of `Dyn` has more than three bytes.
    text.len() <= "Dyn".len() && parse_type(text, notation, &mut Types::default()) == Ok(Type::DYN)
}
