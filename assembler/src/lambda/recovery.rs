//! Panic-mode recovery: after an error, the parser skips to the next delimiter of the innermost form that has one.
//!
//! The whole part between the two delimiters is dropped, even what was read of it. Half of an expression has the wrong
//! type, and checking it would cause cascades.

use super::Parser;
use super::delimiters::Delimiters;
use super::lexer::{Token, unexpected_character};
use crate::recovery;
use crate::source::{Error, ErrorKind};
use crate::syntax::{Binder, Binding, Expr};

impl<'a> Parser<'a, '_> {
    /// Reports an error that was found at the next token, unless the last error reaches this far.
    pub(super) fn report(&mut self, error: Error) -> Result<(), Error> {
        let is_cascade = self.next < self.quiet_before && error.kind != ErrorKind::Fatal;
        if is_cascade {
            return Ok(());
        }
        self.quiet_before = self.next + 1;
        recovery::report(self.errors, error)
    }

    /// Reports an error at the next token, and takes the token as if it were right.
    pub(super) fn report_and_advance(&mut self, error: Error) -> Result<(), Error> {
        self.report(error)?;
        self.advance();
        self.quiet_before = self.next + 1;
        Ok(())
    }

    /// Reports the first character that is no part of the notation. That error comes before any other.
    pub(super) fn report_first_invalid_token(&mut self) {
        if let Some(invalid) = self.lexemes.iter().find(|lexeme| lexeme.token.is_invalid()) {
            self.errors.push(unexpected_character(self.text, invalid.span));
        }
    }

    /// The expression after the delimiter that was just taken. One of `ends` must follow, and is not taken.
    pub(super) fn delimited_expression(&mut self, ends: &[Token], wanted: &str) -> Result<Expr<'a>, Error> {
        let delimiter = self.next - 1;
        let start = self.here();
        let error = match self.expression() {
            Ok(expression) if ends.contains(&self.peek()) => return Ok(expression),
            Ok(_) => self.unexpected(wanted),
            Err(error) => error,
        };

        let Some(end) = self.resumption(delimiter, ends) else {
            return Err(error);
        };
        self.resume_at(end, error)?;
        Ok(self.build.invalid(start))
    }

    /// Skips the rest of a binding that has `error`. The binding follows the `let` or `and` at the index `delimiter`.
    pub(super) fn skip_binding(&mut self, delimiter: usize, error: Error) -> Result<Binding<'a>, Error> {
        let end = self.resumption(delimiter, &[Token::And, Token::In]);
        let Some(end) = end.or_else(|| self.let_after_missing_in()) else {
            return Err(error);
        };
        self.resume_at(end, error)?;

        // Any name before the `=` may have been meant to be bound, as in `let (a, b) = e`.
        let mut names = Vec::new();
        for index in delimiter..end {
            match self.token_at(index) {
                Token::Name => names.push(self.spelling_at(index)),
                Token::Equal => break,
                _ => {}
            }
        }
        let name = names.first().copied().unwrap_or(Binder::WILDCARD);
        self.lost_names.extend(names);

        let span = self.lexemes[delimiter].span;
        Ok(Binding { binder: Binder { name, span, annotation: None }, value: self.build.invalid(span) })
    }

    /// The index of a `let` that comes next, perhaps after a stray sign such as `;`.
    fn let_after_missing_in(&self) -> Option<usize> {
        let index = self.next + usize::from(self.peek() == Token::Invalid);
        (self.token_at(index) == Token::Let).then_some(index)
    }

    /// The index of the first of `ends` that belongs to the same form as the token at `delimiter`, if it is still ahead.
    fn resumption(&mut self, delimiter: usize, ends: &[Token]) -> Option<usize> {
        let delimiters = self.delimiters.get_or_insert_with(|| Delimiters::of(&self.lexemes));
        let mut end = delimiters.after(delimiter)?;
        while !ends.contains(&self.lexemes[end].token) {
            end = delimiters.after(end)?;
        }
        (end >= self.next).then_some(end)
    }

    fn resume_at(&mut self, end: usize, error: Error) -> Result<(), Error> {
        self.report(error)?;
        self.next = end;

        // If a `)` came too early, what follows it is out of place too.
        let reach = if self.peek() == Token::Close { 2 } else { 1 };
        self.quiet_before = end + reach;
        Ok(())
    }
}
