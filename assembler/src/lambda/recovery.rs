//! Panic-mode recovery: after an error, the parser skips to the next delimiter of the innermost form that has one.
//!
//! The whole part between the two delimiters is dropped, even what was read of it. Half of an expression has the wrong
//! type, and checking it would cause cascades.

use super::Parser;
use super::delimiters::Delimiters;
use super::lexer::{Token, unexpected_character};
use super::sequences::Commas;
use crate::recovery;
use crate::source::{Error, ErrorKind};
use crate::syntax::{Binder, Binding, Expr, Symbol, SymbolKind};
use std::ops::Range;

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
            self.errors.list.push(unexpected_character(self.text, invalid.span));
        }
    }

    /// The expression after the delimiter that was just taken. One of `ends` must follow, and is not taken.
    pub(super) fn delimited_expression(&mut self, ends: &[Token], wanted: &str) -> Result<Expr<'a>, Error> {
        let delimiter = self.next - 1;
        let commas = if ends.contains(&Token::Comma) { Commas::SeparateArguments } else { Commas::MakeTuples };
        let error = match self.with_commas(commas, Self::expression) {
            Ok(expression) if ends.contains(&self.peek()) => return Ok(expression),
            Ok(_) => self.unexpected(wanted),
            Err(error) => error,
        };
        self.skip_expression(delimiter, ends, error)
    }

    /// Skips the rest of an expression that has `error`, and follows the token at the index `delimiter`.
    pub(super) fn skip_expression(
        &mut self,
        delimiter: usize,
        ends: &[Token],
        error: Error,
    ) -> Result<Expr<'a>, Error> {
        let Some(end) = self.resumption(delimiter, ends) else {
            return Err(error);
        };
        self.resume_at(end, error)?;
        Ok(self.build.invalid(self.lexemes[delimiter + 1].span))
    }

    /// Skips the rest of a phrase that has `error`, and starts at the index `first`. The next phrase follows `;;`. If this
    /// one may be a definition, the next may also start at a `let` or `type` in the first column.
    pub(super) fn skip_phrase(&mut self, first: usize, is_expression: bool, error: Error) -> Result<(), Error> {
        self.report(error)?;
        let is_declaration = self.is_word_at(first, "type");
        let may_be_definition = is_declaration || (self.token_at(first) == Token::Let && !is_expression);

        self.next = self.next.max(first + 1);
        while !matches!(self.peek(), Token::End | Token::DoubleSemicolon) {
            if may_be_definition && self.is_in_first_column() && self.at_end_of_phrase() {
                break;
            }
            self.advance();
        }

        if is_declaration {
            self.lose_names(first..self.next);
        } else if may_be_definition {
            self.lose_names_of_bindings(first..self.next);
        }
        self.outline_lost_definitions(first..self.next);
        Ok(())
    }

    /// Adds to the outline each name that follows a `let` at the start of a line, among the tokens at these indices.
    fn outline_lost_definitions(&mut self, indices: Range<usize>) {
        let is_start = |&index: &usize| self.token_at(index) == Token::Let && (index == 0 || self.starts_line(index));
        let mut bounds: Vec<usize> = indices.clone().filter(is_start).collect();
        bounds.push(indices.end);

        for &[keyword, end] in bounds.array_windows() {
            let name = keyword + 1 + usize::from(self.token_at(keyword + 1) == Token::Rec);
            if name < end && self.token_at(name) == Token::Name {
                let is_variable = matches!(self.token_at(name + 1), Token::Equal | Token::Colon);
                let kind = if is_variable { SymbolKind::Variable } else { SymbolKind::Function };
                let (span, last) = (self.lexemes[name].span, self.lexemes[end - 1].span);
                self.outline.symbols.push(Symbol::new(self.spelling_at(name), kind, span, last));
            }
        }
    }

    /// Notes that any name among the tokens at these indices may have been meant to be bound.
    pub(super) fn lose_names(&mut self, indices: Range<usize>) {
        for index in indices {
            if matches!(self.token_at(index), Token::Name | Token::TypeName) {
                self.lost_names.insert(self.spelling_at(index));
            }
        }
    }

    /// Loses the names between the first of these tokens, or an `and`, and the next `=`.
    fn lose_names_of_bindings(&mut self, indices: Range<usize>) {
        let mut is_before_value = true;
        for index in indices {
            match self.token_at(index) {
                Token::Equal => is_before_value = false,
                Token::And => is_before_value = true,
                _ if is_before_value => self.lose_names(index..index + 1),
                _ => {}
            }
        }
    }

    /// Skips the rest of a binding that has `error`. The binding follows the `let` or `and` at the index `delimiter`.
    pub(super) fn skip_binding(&mut self, delimiter: usize, error: Error) -> Result<Binding<'a>, Error> {
        let end = self.resumption(delimiter, &[Token::And, Token::In]);
        let Some(end) = end.or_else(|| self.let_after_missing_in()) else {
            return Err(error);
        };
        self.resume_at(end, error)?;

        // Any name before the `=` may have been meant to be bound, as in `let (a, b) = e`.
        self.lose_names_of_bindings(delimiter..end);
        let mut head = (delimiter..end).take_while(|&index| self.token_at(index) != Token::Equal);
        let first_name = head.find(|&index| self.token_at(index) == Token::Name);
        let name = first_name.map_or(Binder::WILDCARD, |index| self.spelling_at(index));

        let span = self.lexemes[first_name.unwrap_or(delimiter)].span;
        let value = self.build.invalid(span.to(self.lexemes[end - 1].span));
        Ok(Binding { binder: Binder { name, span, annotation: None }, value })
    }

    /// The index of a `let` that comes next, perhaps after a stray sign.
    fn let_after_missing_in(&self) -> Option<usize> {
        let index = self.next + usize::from(self.peek() == Token::Invalid);
        (self.token_at(index) == Token::Let).then_some(index)
    }

    /// The index of the first of `ends` that belongs to the same form as the token at `delimiter`, if it is still ahead.
    fn resumption(&mut self, delimiter: usize, ends: &[Token]) -> Option<usize> {
        let mut end = self.delimiter_after(delimiter)?;
        while !ends.contains(&self.lexemes[end].token) {
            end = self.delimiter_after(end)?;
        }
        (end >= self.next).then_some(end)
    }

    /// See [`Delimiters::after`].
    pub(super) fn delimiter_after(&mut self, index: usize) -> Option<usize> {
        self.delimiters.get_or_insert_with(|| Delimiters::of(&self.lexemes)).after(index)
    }

    /// Whether the `let` at an index has an `in`.
    pub(super) fn has_in(&mut self, keyword: usize) -> bool {
        self.resumption(keyword, &[Token::In]).is_some()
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
