//! The parser for the paper's notation, in `.lc` files: recursive descent, with precedence climbing for operators.
//!
//! The whole text is split into tokens first, because `fun` and `<` take unbounded lookahead. The parser never
//! backtracks. Each file adds the methods for one part of the grammar to [`Parser`]:
//!
//! | file | reads |
//! |---|---|
//! | `cursor` | single tokens, and lists in parentheses |
//! | `lookahead` | nothing: it tells which form comes next, where one token does not |
//! | `operators` | infix and prefix operators |
//! | `expressions` | `if`, `let`, applications and atoms |
//! | `functions` | `λ`, `fun`, and the bindings of a `let` |
//! | `casts` | casts and ascriptions |
//! | `types` | types and annotations |
//! | `recovery` | what is left of a form after an error, up to a token that `delimiters` finds |
//!
//! Apart from the parser, `habits` adds hints to errors, and `comments` finds the warnings.

mod casts;
mod comments;
mod cursor;
mod delimiters;
mod expressions;
mod functions;
mod habits;
mod lexer;
mod lookahead;
mod operators;
mod recovery;
mod types;

pub use comments::warnings;
pub use habits::add_hints;

use crate::limits::Nested;
use crate::recovery::{Parsed, unless_reported};
use crate::source::{Error, Span};
use crate::syntax::{Builder, Expr, Outline, Statement};
use crate::types::{Type, Types};
use bumpalo::Bump;
use delimiters::Delimiters;
use lexer::{Lexeme, Token};
use rustc_hash::FxHashSet;

/// Parses a program, and adds its syntax errors to `errors`. The types that it mentions are added to `types`.
pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    errors: &mut Vec<Error>,
) -> Result<Parsed<'a>, Error> {
    let mut parser = Parser::new(arena, text, types, errors)?;
    if parser.peek() == Token::End {
        return Err(Error::new(Span::NONE, "the program is empty: expected an expression"));
    }

    let start = parser.here();
    let tree = match parser.program() {
        Ok(tree) => tree,
        Err(error) => {
            parser.report(error)?;
            parser.build.block(start, &parser.leading_statements, parser.build.invalid(start))
        }
    };
    Ok(Parsed { tree, outline: parser.outline, lost_names: parser.lost_names })
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let mut errors = Vec::new();
    let parsed = Parser::new(arena, text, types, &mut errors)?.only_type();
    unless_reported(parsed, errors)
}

struct Parser<'a, 't> {
    build: Builder<'a>,
    types: &'t mut Types,
    text: &'a str,
    /// The last is [`Token::End`], which the parser never moves past.
    lexemes: Vec<Lexeme>,
    /// The index of the first lexeme that has not been taken.
    next: usize,
    outline: Outline,
    depth: u32,

    errors: &'t mut Vec<Error>,
    /// An error at a lexeme before this index is a cascade.
    quiet_before: usize,
    /// Found at the first error.
    delimiters: Option<Delimiters>,
    /// See [`Parsed::lost_names`].
    lost_names: FxHashSet<&'a str>,
    /// The `let`s that the program starts with. They can be checked even if the rest cannot be parsed.
    leading_statements: Vec<Statement<'a>>,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(arena: &'a Bump, text: &'a str, types: &'t mut Types, errors: &'t mut Vec<Error>) -> Result<Self, Error> {
        let mut parser = Parser {
            build: Builder::new(arena),
            types,
            text,
            lexemes: lexer::tokenise(text)?,
            next: 0,
            outline: Outline::default(),
            depth: 0,
            errors,
            quiet_before: 0,
            delimiters: None,
            lost_names: FxHashSet::default(),
            leading_statements: Vec::new(),
        };
        parser.report_first_invalid_token();
        Ok(parser)
    }

    fn program(&mut self) -> Result<Expr<'a>, Error> {
        let program = self.expression()?;
        self.expect(Token::End, "an operator or the end of the program")?;
        Ok(program)
    }

    fn only_type(&mut self) -> Result<Type, Error> {
        let parsed = self.ty()?;
        self.expect(Token::End, "the end of the type")?;
        Ok(parsed)
    }
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}
