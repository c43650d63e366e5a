//! The parser's cursor: looking at tokens, taking them, and reporting one that is out of place.

use super::Parser;
use super::lexer::{Lexeme, Token, unexpected_character};
use crate::source::{Error, Span, quoted};

impl<'a> Parser<'a, '_> {
    /// The next token, which is not taken.
    pub(super) fn peek(&self) -> Token {
        self.lexemes[self.next].token
    }

    /// The place of the next token.
    pub(super) fn here(&self) -> Span {
        self.lexemes[self.next].span
    }

    /// The last token that was taken, if any.
    pub(super) fn previous(&self) -> Option<Lexeme> {
        self.lexemes[..self.next].last().copied()
    }

    /// The place from `start` to the end of the last token that was taken.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.lexemes[self.next - 1].span)
    }

    /// The token at an index. Any index past the end gives [`Token::End`].
    pub(super) fn token_at(&self, index: usize) -> Token {
        self.lexemes.get(index).map_or(Token::End, |lexeme| lexeme.token)
    }

    /// The text of the token at an index.
    pub(super) fn spelling_at(&self, index: usize) -> &'a str {
        self.lexemes.get(index).map_or("", |lexeme| &self.text[lexeme.span.range()])
    }

    /// Whether the token at an index is the name `word`. This is how words that are not reserved are recognised.
    pub(super) fn is_word_at(&self, index: usize, word: &str) -> bool {
        self.token_at(index) == Token::Name && self.spelling_at(index) == word
    }

    /// Whether nothing stands between the token at an index and the one before it.
    pub(super) fn touches_previous(&self, index: usize) -> bool {
        self.lexemes[index - 1].span.end == self.lexemes[index].span.start
    }

    /// Whether `second` directly follows the next token, so that the two may be one sign.
    pub(super) fn is_joined_to(&self, second: Token) -> bool {
        self.token_at(self.next + 1) == second && self.touches_previous(self.next + 1)
    }

    /// Whether the token at an index is on a later line than the one before it.
    pub(super) fn starts_line(&self, index: usize) -> bool {
        let gap = self.lexemes[index - 1].span.end as usize..self.lexemes[index].span.start as usize;
        self.text[gap].contains('\n')
    }

    /// Whether the next token comes right after a line break.
    pub(super) fn is_in_first_column(&self) -> bool {
        self.text[..self.here().start as usize].ends_with('\n')
    }

    /// Takes the next token, and gives its text.
    pub(super) fn advance(&mut self) -> &'a str {
        let spelling = self.spelling_at(self.next);
        if self.peek() != Token::End {
            self.next += 1;
        }
        spelling
    }

    /// Takes the next token if it is `token`, and says whether it was.
    pub(super) fn accept(&mut self, token: Token) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Takes the next token, which must be `token`, and gives its text. `wanted` describes the token in the error.
    pub(super) fn expect(&mut self, token: Token, wanted: &str) -> Result<&'a str, Error> {
        if self.peek() != token {
            return Err(self.unexpected(wanted));
        }
        Ok(self.advance())
    }

    /// The error for finding the next token where `wanted` should be.
    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::End => "the end of the text".into(),
            token if token.is_invalid() => return unexpected_character(self.text, self.here()),
            _ => quoted(self.spelling_at(self.next)),
        };
        Error::new(self.here(), format!("expected {wanted}, found {found}"))
    }

    /// `(item, …, item)`, with any number of items.
    pub(super) fn parenthesised<T>(&mut self, item: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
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

    /// `item; …; item]`, with any number of items. The `[` has been taken, and a `;` may follow the last item.
    pub(super) fn bracketed<T>(&mut self, item: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while !self.accept(Token::CloseBracket) {
            items.push(item(self)?);
            if self.peek() != Token::CloseBracket {
                self.expect(Token::Semicolon, "`;` or `]`")?;
            }
        }
        Ok(items)
    }
}
