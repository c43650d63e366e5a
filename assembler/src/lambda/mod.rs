//! The parser for the paper's notation, in `.lc` files: recursive descent, with precedence climbing for operators.
//!
//! The whole text is split into tokens first, because `fun` and `<` take unbounded lookahead. The parser never
//! backtracks, and stops at the first error. Each file adds the methods for one part of the grammar to [`Parser`]:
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

mod casts;
mod cursor;
mod expressions;
mod functions;
mod lexer;
mod lookahead;
mod operators;
mod types;

use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Builder, Expr, Outline};
use crate::types::{Type, Types};
use bumpalo::Bump;
use lexer::{Lexeme, Token};

/// Parses a program. The types that it mentions are added to `types`.
pub fn parse<'a>(arena: &'a Bump, text: &'a str, types: &mut Types) -> Result<(Expr<'a>, Outline), Error> {
    let mut parser = Parser::new(arena, text, types)?;
    if parser.peek() == Token::End {
        return Err(Error::new(Span::NONE, "the program is empty: expected an expression"));
    }

    let program = parser.expression()?;
    parser.expect(Token::End, "an operator or the end of the program")?;
    Ok((program, parser.outline))
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let mut parser = Parser::new(arena, text, types)?;
    let parsed = parser.ty()?;
    parser.expect(Token::End, "the end of the type")?;
    Ok(parsed)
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
}

impl<'a, 't> Parser<'a, 't> {
    fn new(arena: &'a Bump, text: &'a str, types: &'t mut Types) -> Result<Self, Error> {
        let lexemes = lexer::tokenise(text)?;
        Ok(Parser { build: Builder::new(arena), types, text, lexemes, next: 0, outline: Outline::default(), depth: 0 })
    }
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}
