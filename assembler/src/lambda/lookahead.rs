//! Lookahead for the two tokens that do not tell which form they start. Nothing here takes a token.
//!
//! `fun` is not reserved, so it may be a variable. `<` is both a comparison and the ASCII spelling of `⟨`.

use super::Parser;
use super::lexer::Token;

impl Parser<'_, '_> {
    /// Whether a function starts at the next token.
    pub(super) fn at_lambda(&self) -> bool {
        self.peek() == Token::Lambda || (self.is_word_at(self.next, "fun") && self.parameters_start_at(self.next + 1))
    }

    /// Whether the tokens from `first` on are parameters, followed by the `.` or arrow before a function's body.
    fn parameters_start_at(&self, first: usize) -> bool {
        let mut index = first;
        let mut is_in_parentheses = false;
        loop {
            match self.token_at(index) {
                // Stopping at another `fun` keeps the lookahead linear in a long row of them.
                Token::Name if !self.is_word_at(index, "fun") => {}
                Token::Open if !is_in_parentheses => is_in_parentheses = true,
                Token::Close if is_in_parentheses => is_in_parentheses = false,
                Token::Comma if is_in_parentheses => {}
                Token::Colon if is_in_parentheses => {
                    index = self.end_of_type(index + 1);
                    continue;
                }
                // Outside parentheses an arrow would belong to the annotation, so only a `.` can follow one.
                Token::Colon => return self.token_at(self.end_of_type(index + 1)) == Token::Dot,
                Token::Dot | Token::Arrow => return !is_in_parentheses && index > first,
                _ => return false,
            }
            index += 1;
        }
    }

    /// Whether a cast in the paper's prefix form starts at the next token.
    pub(super) fn at_cast(&self) -> bool {
        match self.peek() {
            Token::CastOpen => true,
            Token::Less => self.cast_target_starts_at(self.next + 1),
            _ => false,
        }
    }

    /// Whether the tokens from `first` on, which follow a `<`, are a type and not the right side of a comparison.
    fn cast_target_starts_at(&self, first: usize) -> bool {
        let mut index = first;
        while self.token_at(index) == Token::Open {
            index += 1;
        }
        match self.token_at(index) {
            // No expression starts with these. A `)` here closes an empty list of parameter types.
            Token::TypeName | Token::Unknown | Token::Times | Token::Close => true,
            // `int` may be a variable. But comparisons do not chain, so `< int <=` can only start a cast.
            Token::Name => matches!(self.token_at(self.end_of_type(first)), Token::LessOrEqual | Token::CastFrom),
            _ => false,
        }
    }

    /// The index of the first token that cannot continue the type that starts at `first`.
    ///
    /// This must skip whatever [`Parser::ty`] accepts.
    fn end_of_type(&self, first: usize) -> usize {
        let mut index = first;
        let mut open_parentheses = 0;
        let mut wants_type = true;
        loop {
            match self.token_at(index) {
                Token::Open if wants_type => open_parentheses += 1,
                Token::Close if open_parentheses > 0 => {
                    open_parentheses -= 1;
                    wants_type = false;
                }
                Token::Comma if open_parentheses > 0 => wants_type = true,
                Token::Arrow if !wants_type => wants_type = true,
                _ if wants_type && self.atomic_type_at(index).is_some() => wants_type = false,
                _ => return index,
            }
            index += 1;
        }
    }
}
