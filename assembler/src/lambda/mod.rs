//! The paper's notation, in `.lc` files.

mod expressions;
mod functions;
mod lexer;
mod types;

use crate::limits::Nested;
use crate::source::{Error, Span, quoted};
use crate::syntax::{Builder, Expr, Outline};
use crate::types::{Type, Types};
use bumpalo::Bump;
use lexer::Token;

pub fn parse<'a>(arena: &'a Bump, text: &'a str, types: &mut Types) -> Result<(Expr<'a>, Outline), Error> {
    let mut parser = Parser::new(arena, text, types)?;
    if parser.peek() == Token::End {
        return Err(Error::new(Span::NONE, "the program is empty: expected an expression"));
    }
    let program = parser.expression()?;
    parser.expect(Token::End, "an operator or the end of the program")?;
    Ok((program, parser.outline))
}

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
    /// Ends with `Token::End`, which is never passed.
    tokens: Vec<(Token, Span)>,
    next: usize,
    outline: Outline,
    depth: u32,
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a, 't> Parser<'a, 't> {
    fn new(arena: &'a Bump, text: &'a str, types: &'t mut Types) -> Result<Self, Error> {
        Ok(Parser {
            build: Builder(arena),
            types,
            text,
            tokens: lexer::tokens(text)?,
            next: 0,
            outline: Outline::default(),
            depth: 0,
        })
    }

    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    /// The token at an index, or the last one, and its spelling.
    fn token_at(&self, index: usize) -> (Token, &'a str) {
        let (token, span) = self.tokens[index.min(self.tokens.len() - 1)];
        (token, &self.text[span.range()])
    }

    fn here(&self) -> Span {
        self.tokens[self.next].1
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].1)
    }

    fn advance(&mut self) -> &'a str {
        let spelling = &self.text[self.here().range()];
        self.next += usize::from(self.peek() != Token::End);
        spelling
    }

    fn accept(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Result<&'a str, Error> {
        if self.peek() == token { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = if self.peek() == Token::End {
            "the end of the text".into()
        } else {
            quoted(&self.text[self.here().range()])
        };
        Error::new(self.here(), format!("expected {wanted}, found {found}"))
    }

    /// The items between `(` and `)`, with commas between them.
    fn parenthesised<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.expect(Token::Open, "`(`")?;
        let mut items = Vec::new();
        while !self.accept(Token::Close) {
            if !items.is_empty() {
                self.expect(Token::Comma, "`,` or `)`")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
