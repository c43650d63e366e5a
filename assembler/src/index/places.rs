//! Says what is at an offset of a text: the innermost expression's type, and where a name is defined.
//!
//! The checker resolves variables. Types and constructors are all declared at the top level, so they are looked up by
//! their spelling. So is a name in text that a syntax error has kept from the checker.

use crate::check::Findings;
use crate::source::{Notation, Source, Span};
use crate::syntax::{Outline, Symbol, SymbolKind};
use crate::types::Type;
use crate::{grift, lambda};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

pub struct Places {
    /// In the order of the text, with a definition before those inside it.
    pub symbols: Vec<Symbol>,
    findings: Findings,
    annotations: Vec<Span>,
    pub(super) has_errors: bool,
}

impl Places {
    pub(super) fn new(mut findings: Findings, outline: Outline) -> Places {
        let mut symbols = std::mem::take(&mut findings.symbols);
        symbols.extend(outline.symbols);
        symbols.sort_by_key(|symbol| (symbol.whole.start, Reverse(symbol.whole.end)));

        // A pattern's variable that has an annotation is bound twice, and a broken phrase may be both kept and lost.
        let mut seen = FxHashSet::default();
        symbols.retain(|symbol| symbol.kind == SymbolKind::Derived || seen.insert(symbol.span));
        Places { symbols, findings, annotations: outline.types, has_errors: false }
    }

    /// The variable that is bound at the offset, or else the innermost expression there, unless its type is a guess.
    pub fn type_at(&self, source: &Source, offset: usize) -> Option<(Span, Type)> {
        if let Some(symbol) = self.symbols.iter().find(|symbol| symbol.span.range().contains(&offset)) {
            return Some((symbol.span, symbol.ty?));
        }

        // Desugaring gives its parts the places of what is written. So of several expressions with one place, the written
        // one is the innermost if that is a single word, and otherwise the outermost.
        let types = &self.findings.types;
        let word = word_at(source, offset).filter(|word| word.range().contains(&offset));
        let around = types.iter().rev().filter(|(span, _)| span.range().contains(&offset));
        let of_word = types.iter().find(|&&(span, _)| Some(span) == word);
        let &(span, ty) = of_word.or_else(|| around.min_by_key(|(span, _)| span.range().len()))?;
        (!self.findings.guesses.contains(&span)).then_some((span, ty))
    }

    /// Where the name that touches the offset is defined.
    pub fn definition_at(&self, source: &Source, offset: usize) -> Option<Span> {
        let word = word_at(source, offset)?;
        let resolved = self.findings.uses.iter().find(|(at, _)| *at == word).map(|&(_, definition)| definition);
        let itself = || self.symbols.iter().find(|symbol| symbol.span == word).map(|symbol| symbol.span);
        resolved.or_else(itself).or_else(|| self.by_spelling(source, word))
    }

    fn by_spelling(&self, source: &Source, word: Span) -> Option<Span> {
        let name = &source.text[word.range()];
        let enclosing = self.symbols.iter().find(|symbol| symbol.whole.contains(word));
        if self.has_errors
            && let Some(parameter) =
                enclosing.and_then(|symbol| first_occurrence(source, header_of(source, symbol), name))
        {
            return Some(parameter);
        }

        let is_in_type = self.annotations.iter().any(|annotation| annotation.contains(word));
        let candidates = self.top_level_and(enclosing).filter(|symbol| {
            let is_declared = matches!(symbol.kind, SymbolKind::Type | SymbolKind::Constructor | SymbolKind::Derived);
            symbol.name == name && (is_declared || self.has_errors)
        });
        // A type and a constructor may share a name. Of other namesakes, the last before the word hides the others.
        let nearest = candidates.max_by_key(|symbol| {
            let start = Some(symbol.span.start).filter(|&start| start < word.start);
            ((symbol.kind == SymbolKind::Type) == is_in_type, start)
        });

        // In both notations, a local variable is bound before it is used.
        let local = || first_occurrence(source, enclosing.filter(|_| self.has_errors)?.whole, name);
        nearest.map(|symbol| symbol.span).or_else(|| local().filter(|&first| first != word))
    }

    /// The symbols that are inside no function or variable, and those inside this one.
    fn top_level_and<'s>(&'s self, enclosing: Option<&'s Symbol>) -> impl Iterator<Item = &'s Symbol> {
        let mut end_of_definition = 0;
        self.symbols.iter().filter(move |symbol| {
            let is_top_level = symbol.whole.start >= end_of_definition && symbol.kind != SymbolKind::Parameter;
            if is_top_level && matches!(symbol.kind, SymbolKind::Function | SymbolKind::Variable) {
                end_of_definition = symbol.whole.end;
            }
            is_top_level || enclosing.is_some_and(|outer| outer.whole.contains(symbol.span))
        })
    }
}

/// The text between a definition's name and its body, where its parameters are.
fn header_of(source: &Source, symbol: &Symbol) -> Span {
    let start = symbol.span.end as usize;
    let rest = &source.text[start..symbol.whole.end as usize];
    let length = match source.notation {
        Notation::Grift if symbol.kind == SymbolKind::Function => {
            let mut depth = 0;
            rest.find(|sign| {
                depth += i32::from(matches!(sign, '(' | '[')) - i32::from(matches!(sign, ')' | ']'));
                depth < 0
            })
        }
        Notation::Grift => None,
        Notation::Lambda => rest.find('='),
    };
    Span::from(start..start + length.unwrap_or(0))
}

/// Where the name first stands as a whole word. A name with a capital is a type's or a constructor's, and no variable's.
fn first_occurrence(source: &Source, within: Span, name: &str) -> Option<Span> {
    if name.starts_with(|first: char| first.is_uppercase() || !first.is_alphabetic()) {
        return None;
    }
    let starts = source.text[within.range()].match_indices(name).map(|(index, _)| within.start as usize + index);
    let is_part = |sign| is_part_of_name(sign, source.notation);
    let mut whole_words = starts.map(|start| start..start + name.len()).filter(|range| {
        !source.text[..range.start].ends_with(is_part) && !source.text[range.end..].starts_with(is_part)
    });
    whole_words.next().map(Span::from)
}

/// The name that starts at the offset, ends there, or is around it.
fn word_at(source: &Source, offset: usize) -> Option<Span> {
    let is_part = |sign| is_part_of_name(sign, source.notation);
    let (before, after) = source.text.split_at_checked(offset)?;
    let start = before.trim_end_matches(is_part).len();
    let end = source.text.len() - after.trim_start_matches(is_part).len();
    (start < end).then(|| Span::from(start..end))
}

fn is_part_of_name(sign: char, notation: Notation) -> bool {
    match notation {
        Notation::Lambda => lambda::continues_word(sign),
        Notation::Grift => !grift::ends_word(sign),
    }
}
