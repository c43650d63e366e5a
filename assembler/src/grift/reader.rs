//! The reader, which builds S-expressions from tokens. It keeps its own stack, so any depth of brackets is safe.
//!
//! Once brackets do not match, nothing in that top-level form can be trusted. The reader drops the form, and goes on at
//! the next line that starts with `(`, as Lisp editors do.

use super::datum::{Datum, Shape};
use super::scanner::{Scanner, Token};
use crate::recovery::{Errors, report};
use crate::source::{Error, Span};
use crate::syntax::{Symbol, SymbolKind};
use bumpalo::Bump;
use rustc_hash::FxHashSet;

/// The symbol that stands for a literal with an error. No program's name has a space.
const BAD_LITERAL: &str = "bad literal";

/// What the reader makes of a text.
pub struct Read<'a> {
    /// The top-level data.
    pub data: &'a [Datum<'a>],
    /// The symbols in the forms that were dropped.
    pub lost_names: FxHashSet<&'a str>,
    /// What those forms seem to define.
    pub lost_definitions: Vec<Symbol>,
}

/// Reads a text, and adds its errors to `errors`.
pub fn read<'a>(arena: &'a Bump, text: &'a str, errors: &mut Errors) -> Result<Read<'a>, Error> {
    let mut reader = Reader {
        arena,
        text,
        scanner: Scanner::new(arena, text),
        items: Vec::new(),
        unfinished: Vec::new(),
        errors,
        lost_names: FxHashSet::default(),
        lost_definitions: Vec::new(),
    };
    loop {
        reader.read_to_end()?;
        if reader.unfinished.is_empty() {
            let Reader { items, lost_names, lost_definitions, .. } = reader;
            return Ok(Read { data: arena.alloc_slice_copy(&items), lost_names, lost_definitions });
        }
        reader.drop_unfinished_form()?;
    }
}

struct Reader<'a, 'e> {
    arena: &'a Bump,
    text: &'a str,
    scanner: Scanner<'a>,
    /// The top-level data so far, followed by the items of each open list, outermost first.
    items: Vec<Datum<'a>>,
    /// What waits for more data, innermost last.
    unfinished: Vec<Unfinished>,
    errors: &'e mut Errors,
    lost_names: FxHashSet<&'a str>,
    lost_definitions: Vec<Symbol>,
}

#[derive(Clone, Copy)]
enum Unfinished {
    /// A list whose items are those of [`Reader::items`] from `first_item` on.
    List { opener: Span, closer: char, first_item: usize },
    /// A `#;`, which discards the next datum.
    DatumComment(Span),
}

impl Unfinished {
    fn start(self) -> usize {
        match self {
            Unfinished::List { opener: span, .. } | Unfinished::DatumComment(span) => span.start as usize,
        }
    }

    fn into_error(self) -> Error {
        match self {
            Unfinished::List { opener, closer, .. } => {
                Error::new(opener, format!("this bracket is never closed: expected `{closer}`"))
            }
            Unfinished::DatumComment(span) => Error::new(span, "expected a datum after `#;`"),
        }
    }
}

impl<'a> Reader<'a, '_> {
    fn read_to_end(&mut self) -> Result<(), Error> {
        loop {
            let token = self.scanner.next_token();
            let span = self.scanner.span();
            match token {
                Ok(None) => return Ok(()),
                Ok(Some(Token::Open { closer })) => {
                    let first_item = self.items.len();
                    self.unfinished.push(Unfinished::List { opener: span, closer, first_item });
                }
                Ok(Some(Token::Close(bracket))) => {
                    if let Err(error) = self.close_list(bracket, span) {
                        report(self.errors, error)?;
                        self.drop_form(self.next_form_after(span.start as usize));
                    }
                }
                Ok(Some(Token::DatumComment)) => self.unfinished.push(Unfinished::DatumComment(span)),
                Ok(Some(Token::Atom(shape))) => self.add(Datum { span, shape }),
                Err(error) => self.bad_literal(error, span)?,
            }
        }
    }

    fn bad_literal(&mut self, error: Error, span: Span) -> Result<(), Error> {
        report(self.errors, error)?;
        if &self.text[span.range()] == "#lang" {
            self.scanner.skip_line();
        } else {
            self.lost_names.insert(BAD_LITERAL);
            self.add(Datum { span, shape: Shape::Symbol(BAD_LITERAL) });
        }
        Ok(())
    }

    /// Reports and drops the top-level form that is open at the end of the text. Later forms are read again.
    fn drop_unfinished_form(&mut self) -> Result<(), Error> {
        let end = self.next_form_after(self.unfinished[0].start());
        let innermost = self.unfinished.last();
        let innermost_of_form = self.unfinished.iter().rfind(|unfinished| unfinished.start() < end);
        for unfinished in [innermost, innermost_of_form].into_iter().flatten() {
            report(self.errors, unfinished.into_error())?;
        }
        self.drop_form(end);
        Ok(())
    }

    /// Where the first line after `offset` that starts with `(` does so, or else the end of the text.
    fn next_form_after(&self, offset: usize) -> usize {
        self.text[offset..].find("\n(").map_or(self.text.len(), |newline| offset + newline + 1)
    }

    /// Drops the current top-level form, which is taken to reach as far as `end`, and goes on from there.
    fn drop_form(&mut self, end: usize) {
        // After a bracket too many, the form has already been read as several.
        let inside = self.unfinished.first().map_or(self.scanner.span().start as usize, |outermost| outermost.start());
        let starts_line = |start: usize| start == 0 || self.text[..start].ends_with('\n');
        let earlier_starts =
            self.items.iter().rev().map(|item| item.span.start as usize).filter(|&start| start < inside);
        let own_start = self.unfinished.first().map(|outermost| outermost.start());
        let start = own_start.into_iter().chain(earlier_starts).find(|&start| starts_line(start)).unwrap_or(0);

        self.items.truncate(self.items.partition_point(|item| (item.span.start as usize) < start));
        self.unfinished.clear();
        self.scanner.move_to(end);

        let mut dropped = Scanner::new(self.arena, &self.text[start..end]);
        while let Ok(Some(token)) = dropped.next_token() {
            if let Token::Atom(Shape::Symbol(name)) = token {
                self.lost_names.insert(name);
            }
        }
        self.lost_definitions.extend(seeming_definition(self.arena, &self.text[..end], start));
    }

    /// Hands a complete datum to whatever waits for one.
    fn add(&mut self, datum: Datum<'a>) {
        if let Some(Unfinished::DatumComment(_)) = self.unfinished.last() {
            self.unfinished.pop();
        } else {
            self.items.push(datum);
        }
    }

    fn close_list(&mut self, bracket: char, span: Span) -> Result<(), Error> {
        let Some(&innermost) = self.unfinished.last() else {
            return Err(Error::new(span, format!("this `{bracket}` closes nothing")));
        };
        let Unfinished::List { opener, closer, first_item } = innermost else {
            return Err(innermost.into_error());
        };
        if bracket != closer {
            return Err(Error::new(span, format!("expected `{closer}`, found `{bracket}`")));
        }

        self.unfinished.pop();
        let items = self.arena.alloc_slice_fill_iter(self.items.drain(first_item..));
        self.add(Datum { span: opener.to(span), shape: Shape::List(items) });
        Ok(())
    }
}

/// What the rest of a text defines from `start` on, to judge by its first tokens.
fn seeming_definition(arena: &Bump, text: &str, start: usize) -> Option<Symbol> {
    let mut scanner = Scanner::new(arena, text);
    scanner.move_to(start);
    let Ok(Some(Token::Open { .. })) = scanner.next_token() else { return None };
    let mut kind = match scanner.next_token() {
        Ok(Some(Token::Atom(Shape::Symbol("define")))) => SymbolKind::Variable,
        Ok(Some(Token::Atom(Shape::Symbol("define-data" | "define-type")))) => SymbolKind::Type,
        _ => return None,
    };

    loop {
        match scanner.next_token().ok()?? {
            Token::Open { .. } if kind == SymbolKind::Variable => kind = SymbolKind::Function,
            Token::Open { .. } => {}
            Token::Atom(Shape::Symbol(name)) => {
                return Some(Symbol::new(name, kind, scanner.span(), Span::from(start..text.trim_end().len())));
            }
            _ => return None,
        }
    }
}
