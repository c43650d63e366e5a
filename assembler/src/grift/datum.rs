//! S-expressions, which the reader makes and the parser takes apart.

use crate::core::Literal;
use crate::source::Span;

/// An S-expression, with its place in the text.
#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub span: Span,
    pub shape: Shape<'a>,
}

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Literal(Literal),
    Symbol(&'a str),
    /// What stands between the quotes, with its escapes as they are written.
    String(&'a str),
    List(&'a [Datum<'a>]),
}

impl<'a> Datum<'a> {
    pub fn symbol(&self) -> Option<&'a str> {
        if let Shape::Symbol(name) = self.shape { Some(name) } else { None }
    }

    pub fn is_symbol(&self, name: &str) -> bool {
        self.symbol() == Some(name)
    }

    pub fn list(&self) -> Option<&'a [Datum<'a>]> {
        if let Shape::List(items) = self.shape { Some(items) } else { None }
    }

    /// The items of a list. Any other datum has none.
    pub fn items(&self) -> &'a [Datum<'a>] {
        self.list().unwrap_or_default()
    }

    /// Takes apart `x` or `(x y …)`.
    pub fn head_and_rest(&self) -> (&Datum<'a>, &'a [Datum<'a>]) {
        self.items().split_first().unwrap_or((self, &[]))
    }
}

/// The place from the first datum to the last, if there are any.
pub fn span_of(data: &[Datum]) -> Option<Span> {
    Some(data.first()?.span.to(data.last()?.span))
}
