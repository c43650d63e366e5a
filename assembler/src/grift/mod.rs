//! The parser for Grift's language, in `.grift` files.
//!
//! As in any Lisp, a *reader* first turns the text into S-expressions, called *data*. The [`Parser`] then turns each
//! datum into syntax by recursive descent. An error costs only the innermost expression, type or definition around it.
//!
//! No word is reserved: a program may bind `if` or `+`.
//! So the parser tracks which names are in scope, though resolving them is left to the checker.
//!
//! | file | holds |
//! |---|---|
//! | `reader`, `scanner`, `literals`, `datum` | text to data |
//! | `built_ins`, `scope` | the names that have a meaning of their own, and whether the program has hidden them |
//! | `recursion` | whether `(define f (lambda …))` is recursive in this program |
//! | `forms` | the dispatch on the head of a list, and the simple forms |
//! | `conditionals` | `if`, `cond`, `switch`, `and` and `or` |
//! | `bodies` | sequences of definitions and expressions |
//! | `bindings` | single bindings, functions and `repeat` |
//! | `types` | types |
//! | `habits` | hints for errors |
//! | `likeness` | whether a text is in this notation at all |

mod bindings;
mod bodies;
mod built_ins;
mod conditionals;
mod datum;
mod forms;
mod habits;
mod likeness;
mod literals;
mod reader;
mod recursion;
mod scanner;
mod scope;
mod types;

pub use built_ins::References;
pub use habits::add_hints;
pub use likeness::is_plainly_grift;

use crate::limits::Nested;
use crate::recovery::{Parsed, report, unless_reported};
use crate::source::{Error, Span};
use crate::syntax::{Builder, Expr, Outline};
use crate::types::{Type, Types};
use bumpalo::Bump;
use datum::Datum;
use recursion::LambdaDefinitions;
use rustc_hash::FxHashSet;
use scope::Scope;

/// Parses a program, and adds its syntax errors to `errors`. The types that it mentions are added to `types`.
pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    references: References,
    errors: &mut Vec<Error>,
) -> Result<Parsed<'a>, Error> {
    let read = reader::read(arena, text, errors)?;
    let lambda_definitions = LambdaDefinitions::of_program(read.data);

    let mut parser = Parser::new(arena, types, lambda_definitions, references, errors);
    parser.lost_names = read.lost_names;
    let tree = parser.program(read.data)?;
    Ok(Parsed { tree, outline: parser.outline, lost_names: parser.lost_names })
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let mut errors = Vec::new();
    let parsed = reader::read(arena, text, &mut errors).and_then(|read| match read.data {
        [datum] => Parser::new(arena, types, LambdaDefinitions::Plain, References::Wrapped, &mut errors).ty(datum),
        _ => Err(Error::new(Span::from(0..text.len()), "expected one type")),
    });
    unless_reported(parsed, errors)
}

struct Parser<'a, 't> {
    build: Builder<'a>,
    types: &'t mut Types,
    lambda_definitions: LambdaDefinitions,
    references: References,
    scope: Scope<'a>,
    outline: Outline,
    depth: u32,
    errors: &'t mut Vec<Error>,
    /// See [`Parsed::lost_names`].
    lost_names: FxHashSet<&'a str>,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(
        arena: &'a Bump,
        types: &'t mut Types,
        lambda_definitions: LambdaDefinitions,
        references: References,
        errors: &'t mut Vec<Error>,
    ) -> Self {
        Parser {
            build: Builder::new(arena),
            types,
            lambda_definitions,
            references,
            scope: Scope::default(),
            outline: Outline::default(),
            depth: 0,
            errors,
            lost_names: FxHashSet::default(),
        }
    }

    /// Parses the expression at `span` with `parse`. If that fails, the error is reported and the expression is dropped.
    fn or_invalid(
        &mut self,
        span: Span,
        parse: impl FnOnce(&mut Self) -> Result<Expr<'a>, Error>,
    ) -> Result<Expr<'a>, Error> {
        let mark = self.scope.mark();
        parse(self).or_else(|error| {
            report(self.errors, error)?;
            self.scope.leave(mark);
            Ok(self.build.invalid(span))
        })
    }

    /// Notes the names that a definition with an error may have been meant to bind. `rest` follows its keyword.
    fn lose_defined_names(&mut self, rest: &[Datum<'a>]) {
        let mut header = rest.first();
        while let Some(items) = header.and_then(Datum::list) {
            self.lost_names.extend(items.iter().filter_map(Datum::symbol));
            header = items.first();
        }
        self.lost_names.extend(header.and_then(Datum::symbol));
    }
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

/// The error for a form that does not fit `pattern`.
fn malformed(span: Span, pattern: &str) -> Error {
    Error::new(span, format!("expected `{pattern}`"))
}
