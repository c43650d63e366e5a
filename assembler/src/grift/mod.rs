//! The parser for Grift's language, in `.grift` files.
//!
//! As in any Lisp, a *reader* first turns the text into S-expressions, called *data*. The [`Parser`] then turns each
//! datum into syntax by recursive descent, and stops at the first error. No word is reserved: a program may bind `if`
//! or `+`. So the parser tracks which names are in scope, though resolving them is left to the checker.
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

mod bindings;
mod bodies;
mod built_ins;
mod conditionals;
mod datum;
mod forms;
mod literals;
mod reader;
mod recursion;
mod scanner;
mod scope;
mod types;

pub use built_ins::References;

use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Builder, Expr, Outline};
use crate::types::{Type, Types};
use bumpalo::Bump;
use recursion::LambdaDefinitions;
use scope::Scope;

/// Parses a program. The types that it mentions are added to `types`.
pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    references: References,
) -> Result<(Expr<'a>, Outline), Error> {
    let data = reader::read(arena, text)?;
    let lambda_definitions = LambdaDefinitions::of_program(data);

    let mut parser = Parser::new(arena, types, lambda_definitions, references);
    let program = parser.program(data)?;
    Ok((program, parser.outline))
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let [datum] = reader::read(arena, text)? else {
        return Err(Error::new(Span::from(0..text.len()), "expected one type"));
    };
    Parser::new(arena, types, LambdaDefinitions::Plain, References::Wrapped).ty(datum)
}

struct Parser<'a, 't> {
    build: Builder<'a>,
    types: &'t mut Types,
    lambda_definitions: LambdaDefinitions,
    references: References,
    scope: Scope<'a>,
    outline: Outline,
    depth: u32,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(
        arena: &'a Bump,
        types: &'t mut Types,
        lambda_definitions: LambdaDefinitions,
        references: References,
    ) -> Self {
        Parser {
            build: Builder::new(arena),
            types,
            lambda_definitions,
            references,
            scope: Scope::default(),
            outline: Outline::default(),
            depth: 0,
        }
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
