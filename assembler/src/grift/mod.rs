//! Grift's language, in `.grift` files.

mod bodies;
mod forms;
mod literals;
mod reader;
mod types;

use crate::limits::Nested;
use crate::source::{Error, Span, counted};
use crate::syntax::{Binder, Builder, Expr, Outline};
use crate::types::{Constructor, Type, Types};
use bumpalo::Bump;
use reader::{Datum, Shape};
use rustc_hash::FxHashMap;

/// How `(define f (lambda …))` binds `f`.
#[derive(Clone, Copy, PartialEq)]
pub enum LambdaDefinitions {
    Plain,
    Recursive,
}

/// What `box`, `vector`, `Ref` and `Vect` mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum References {
    #[default]
    Wrapped,
    Monotonic,
}

impl References {
    /// Of boxes, and of vectors.
    fn constructors(self) -> (Constructor, Constructor) {
        match self {
            References::Wrapped => (Constructor::Ref, Constructor::Vect),
            References::Monotonic => (Constructor::MRef, Constructor::MVect),
        }
    }
}

pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    definitions: LambdaDefinitions,
    references: References,
) -> Result<(Expr<'a>, Outline), Error> {
    let data = reader::read(arena, text)?;
    if data.is_empty() {
        return Err(Error::new(Span::NONE, "the program is empty: expected a definition or an expression"));
    }
    let mut parser = Parser { references, ..Parser::new(arena, types, definitions) };
    Ok((parser.program(data)?, parser.outline))
}

pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    match reader::read(arena, text)? {
        [datum] => Parser::new(arena, types, LambdaDefinitions::Plain).ty(datum),
        _ => Err(Error::new(Span::from(0..text.len()), "expected one type")),
    }
}

struct Parser<'a, 't> {
    build: Builder<'a>,
    types: &'t mut Types,
    definitions: LambdaDefinitions,
    references: References,
    /// The names in scope, innermost last. Any of them hides a built-in of the same name.
    scope: Vec<&'a str>,
    times_bound: FxHashMap<&'a str, u32>,
    outline: Outline,
    depth: u32,
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a, 't> Parser<'a, 't> {
    fn new(arena: &'a Bump, types: &'t mut Types, definitions: LambdaDefinitions) -> Self {
        Parser {
            build: Builder(arena),
            types,
            definitions,
            references: References::default(),
            scope: Vec::new(),
            times_bound: FxHashMap::default(),
            outline: Outline::default(),
            depth: 0,
        }
    }

    fn bring_into_scope(&mut self, binder: &Binder<'a>) {
        self.scope.push(binder.name);
        *self.times_bound.entry(binder.name).or_default() += 1;
    }

    /// Runs `work`, then forgets the names that it brought into scope.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = work(self);
        for name in self.scope.drain(outer..) {
            self.times_bound.entry(name).and_modify(|times| *times -= 1);
        }
        result
    }

    /// The datum's name, if it is one that the program has not bound.
    fn built_in(&self, datum: &Datum<'a>) -> Option<&'a str> {
        datum.symbol().filter(|name| self.times_bound.get(name).is_none_or(|&times| times == 0))
    }

    /// The head and the rest of a list that starts with such a name.
    fn built_in_form(&self, datum: &Datum<'a>) -> Option<(&'a str, &'a [Datum<'a>])> {
        let (head, rest) = datum.list()?.split_first()?;
        Some((self.built_in(head)?, rest))
    }

    /// Takes `: T` off the front, if it is there.
    fn annotation(&mut self, data: &'a [Datum<'a>]) -> Result<(Option<Type>, &'a [Datum<'a>]), Error> {
        match data {
            [colon, ty, rest @ ..] if colon.symbol() == Some(":") => Ok((Some(self.ty(ty)?), rest)),
            _ => Ok((None, data)),
        }
    }
}

fn binder<'a>(name: &Datum<'a>, annotation: Option<Type>) -> Result<Binder<'a>, Error> {
    match name.shape {
        Shape::Symbol(symbol) if symbol != ":" => Ok(Binder { name: symbol, span: name.span, annotation }),
        _ => Err(Error::new(name.span, "expected a name")),
    }
}

fn malformed(span: Span, pattern: &str) -> Error {
    Error::new(span, format!("expected `{pattern}`"))
}

fn wrong_operand_count(span: Span, name: &str, wanted: usize, given: usize) -> Error {
    Error::new(span, format!("`{name}` takes {}, but is given {given}", counted(wanted, "operand")))
}
