//! The reader, which builds S-expressions from tokens. It keeps its own stack, so any depth of brackets is safe.

use super::datum::{Datum, Shape};
use super::scanner::{Scanner, Token};
use crate::source::{Error, Span};
use bumpalo::Bump;

/// All the top-level data of a text.
pub fn read<'a>(arena: &'a Bump, text: &'a str) -> Result<&'a [Datum<'a>], Error> {
    let mut scanner = Scanner::new(arena, text);
    let mut reader = Reader { arena, items: Vec::new(), unfinished: Vec::new() };

    while let Some(token) = scanner.next_token()? {
        let span = scanner.span();
        match token {
            Token::Open { closer } => {
                let first_item = reader.items.len();
                reader.unfinished.push(Unfinished::List { opener: span, closer, first_item });
            }
            Token::Close(bracket) => reader.close_list(bracket, span)?,
            Token::DatumComment => reader.unfinished.push(Unfinished::DatumComment(span)),
            Token::Atom(shape) => reader.add(Datum { span, shape }),
        }
    }

    match reader.unfinished.pop() {
        Some(unfinished) => Err(unfinished.into_error()),
        None => Ok(arena.alloc_slice_copy(&reader.items)),
    }
}

struct Reader<'a> {
    arena: &'a Bump,
    /// The top-level data so far, followed by the items of each open list, outermost first.
    items: Vec<Datum<'a>>,
    /// What waits for more data, innermost last.
    unfinished: Vec<Unfinished>,
}

enum Unfinished {
    /// A list whose items are those of [`Reader::items`] from `first_item` on.
    List { opener: Span, closer: char, first_item: usize },
    /// A `#;`, which discards the next datum.
    DatumComment(Span),
}

impl Unfinished {
    fn into_error(self) -> Error {
        match self {
            Unfinished::List { opener, closer, .. } => {
                Error::new(opener, format!("this bracket is never closed: expected `{closer}`"))
            }
            Unfinished::DatumComment(span) => Error::new(span, "expected a datum after `#;`"),
        }
    }
}

impl<'a> Reader<'a> {
    /// Hands a complete datum to whatever waits for one.
    fn add(&mut self, datum: Datum<'a>) {
        if let Some(Unfinished::DatumComment(_)) = self.unfinished.last() {
            self.unfinished.pop();
        } else {
            self.items.push(datum);
        }
    }

    fn close_list(&mut self, bracket: char, span: Span) -> Result<(), Error> {
        let Some(innermost) = self.unfinished.pop() else {
            return Err(Error::new(span, format!("this `{bracket}` closes nothing")));
        };
        let Unfinished::List { opener, closer, first_item } = innermost else {
            return Err(innermost.into_error());
        };
        if bracket != closer {
            return Err(Error::new(span, format!("expected `{closer}`, found `{bracket}`")));
        }

        let items = self.arena.alloc_slice_fill_iter(self.items.drain(first_item..));
        self.add(Datum { span: opener.to(span), shape: Shape::List(items) });
        Ok(())
    }
}
