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
//! | `reader`, `scanner`, `literals`, `strings`, `datum` | text to data |
//! | `built_ins`, `scope` | the names that have a meaning of their own, and whether the program has hidden them |
//! | `recursion` | whether `(define f (lambda …))` is recursive in this program |
//! | `forms` | the dispatch on the head of a list, and the simple forms |
//! | `conditionals` | `if`, `cond`, `switch`, `and` and `or` |
//! | `patterns` | `match` |
//! | `bodies` | sequences of definitions and expressions |
//! | `bindings` | single bindings, functions and `repeat` |
//! | `declarations`, `type_names` | `define-data` and `define-type` |
//! | `types` | types |
//! | `habits`, `declared_names` | hints for errors |
//! | `likeness` | whether a text is in this notation at all |

mod bindings;
mod bodies;
mod built_ins;
mod conditionals;
mod datum;
mod declarations;
mod declared_names;
mod forms;
mod habits;
mod likeness;
mod literals;
mod patterns;
mod reader;
mod recursion;
mod scanner;
mod scope;
mod strings;
mod type_names;
mod types;

pub use built_ins::References;
pub use habits::add_hints;
pub use likeness::is_plainly_grift;
pub use scanner::ends_word;

use crate::limits::Nested;
use crate::recovery::{Errors, Parsed, report, unless_reported};
use crate::source::{Error, Span, quoted};
use crate::syntax::{Builder, Expr, Outline, Symbol, SymbolKind};
use crate::types::{Type, Types};
use bumpalo::Bump;
use datum::Datum;
use declarations::DeclarationPlace;
use recursion::LambdaDefinitions;
use rustc_hash::FxHashSet;
use scope::Scope;
use type_names::TypeNames;

/// Parses a program, and adds its syntax errors to `errors`. The types that it mentions are added to `types`.
pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    references: References,
    errors: &mut Errors,
) -> Result<Parsed<'a>, Error> {
    let read = reader::read(arena, text, errors)?;
    let lambda_definitions = LambdaDefinitions::of_program(arena, read.data);

    let mut parser = Parser::new(arena, types, lambda_definitions, references, errors);
    parser.lost_names = read.lost_names;
    parser.outline.symbols = read.lost_definitions;
    let tree = parser.program(read.data)?;
    parser.check_declarations()?;
    Ok(Parsed { tree, outline: parser.outline, lost_names: parser.lost_names })
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let mut errors = Errors::default();
    let parsed = reader::read(arena, text, &mut errors).and_then(|read| match read.data {
        [datum] => {
            let mut parser = Parser::new(arena, types, LambdaDefinitions::Plain, References::Wrapped, &mut errors);
            let ty = parser.ty(datum)?;
            parser.check_declarations()?;
            Ok(ty)
        }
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
    type_names: TypeNames<'a>,
    declaration_places: Vec<DeclarationPlace>,
    /// The declared types that declarations apply to arguments, each with its place.
    applications: Vec<(Span, Type)>,
    /// The nodes and parts that expanding abbreviations has made, which may be exponential in the text.
    expanded_size: usize,
    outline: Outline,
    depth: u32,
    errors: &'t mut Errors,
    /// See [`Parsed::lost_names`].
    lost_names: FxHashSet<&'a str>,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(
        arena: &'a Bump,
        types: &'t mut Types,
        lambda_definitions: LambdaDefinitions,
        references: References,
        errors: &'t mut Errors,
    ) -> Self {
        Parser {
            build: Builder::new(arena),
            types,
            lambda_definitions,
            references,
            scope: Scope::default(),
            type_names: TypeNames::default(),
            declaration_places: Vec::new(),
            applications: Vec::new(),
            expanded_size: 0,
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

    /// Adds the name of a `define` at `whole` that has an error to the outline. `rest` follows its keyword.
    fn outline_lost_definition(&mut self, rest: &[Datum<'a>], whole: Span) {
        let Some(header) = rest.first() else { return };
        let kind = if header.list().is_some() { SymbolKind::Function } else { SymbolKind::Variable };
        let (head, _) = header.head_and_rest();
        self.outline.symbols.extend(head.symbol().map(|name| Symbol::new(name, kind, head.span, whole)));
    }

    /// Whether it would be a cascade to report that a name is unknown.
    fn is_lost(&self, name: &str) -> bool {
        !self.errors.list.is_empty() && self.lost_names.contains(name)
    }
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

fn defined_twice(span: Span, name: &str) -> Error {
    Error::new(span, format!("{} is defined twice", quoted(name)))
}

/// The error for a form that does not fit `pattern`.
fn malformed(span: Span, pattern: &str) -> Error {
    Error::new(span, format!("expected `{pattern}`"))
}
