//! The variables that are in scope where the parser stands.
//!
//! The words that come from ML are *contextual keywords*: `match`, `mod` or `succ` has its special meaning exactly
//! where no variable of that name is in scope. So none is reserved, and a program that binds one can use it.

use super::Parser;
use super::lexer::Token;
use crate::source::Error;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Oldest first.
    names: Vec<&'a str>,
    /// How often each name occurs in `names`.
    counts: FxHashMap<&'a str, u32>,
}

impl<'a> Scope<'a> {
    pub fn bind(&mut self, name: &'a str) {
        self.names.push(name);
        *self.counts.entry(name).or_default() += 1;
    }

    pub fn has(&self, name: &str) -> bool {
        self.counts.get(name).is_some_and(|&count| count > 0)
    }

    /// What [`Scope::leave`] needs in order to unbind the names that are bound from now on.
    pub fn mark(&self) -> usize {
        self.names.len()
    }

    pub fn leave(&mut self, mark: usize) {
        for name in self.names.drain(mark..) {
            self.counts.entry(name).and_modify(|count| *count -= 1);
        }
    }
}

impl<'a> Parser<'a, '_> {
    /// Runs `read`, and then unbinds whatever it has bound, even if it fails.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let mark = self.scope.mark();
        let result = read(self);
        self.scope.leave(mark);
        result
    }

    /// The next token, if it is a name that no variable in scope has.
    pub(super) fn free_word(&self) -> Option<&'a str> {
        let word = self.spelling_at(self.next);
        (self.peek() == Token::Name && !self.scope.has(word)).then_some(word)
    }

    pub(super) fn at_keyword(&self, keyword: &str) -> bool {
        self.is_word_at(self.next, keyword) && !self.scope.has(keyword)
    }

    /// Whether the next token is a keyword that may follow an expression, and so is not an argument.
    pub(super) fn at_closing_keyword(&self) -> bool {
        matches!(
            self.free_word(),
            Some("with" | "when" | "to" | "downto" | "do" | "done" | "end" | "mod" | "type" | "of")
        )
    }

    /// Takes the next token, which must be this word. The grammar leaves no doubt here, so scope does not matter.
    pub(super) fn expect_word(&mut self, word: &str) -> Result<(), Error> {
        if !self.is_word_at(self.next, word) {
            return Err(self.unexpected(&format!("`{word}`")));
        }
        self.advance();
        Ok(())
    }
}
