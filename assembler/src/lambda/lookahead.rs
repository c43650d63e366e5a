//! Lookahead for the tokens that do not tell which form they start. Nothing here takes a token.
//!
//! `fun` starts a function even where it is a variable, if parameters follow. `<` is both a comparison and the ASCII
//! spelling of `⟨`. And `(` may start a list of parameters or a pattern.

use super::Parser;
use super::built_ins::BuiltIn;
use super::lexer::Token;
use super::type_scanner::TypeScanner;

impl<'a> Parser<'a, '_> {
    /// Whether a function starts at the next token.
    pub(super) fn at_lambda(&self) -> bool {
        let is_fun = self.is_word_at(self.next, "fun");
        self.peek() == Token::Lambda || (is_fun && (!self.scope.has("fun") || self.parameters_start_at(self.next + 1)))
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
                Token::Colon => return self.type_ends_at_dot(index + 1),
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
            Token::TypeName | Token::TypeVariable | Token::Unknown | Token::Times | Token::Close => true,
            // `int` may be a variable. But comparisons do not chain, so `< int <=` can only start a cast.
            Token::Name => matches!(self.token_at(self.end_of_type(first)), Token::LessOrEqual | Token::CastFrom),
            _ => false,
        }
    }

    /// Whether the binding that comes next starts with a pattern, and not with the name that it defines.
    pub(super) fn at_pattern_of_let(&self) -> bool {
        match self.peek() {
            Token::Open | Token::OpenBracket => true,
            Token::Name if matches!(self.token_at(self.next + 1), Token::Comma | Token::Cons) => true,
            _ => self.is_declared_constructor_at(self.next),
        }
    }

    /// Whether the parameter that comes next is a pattern, and not a name or a list of names.
    pub(super) fn at_pattern_as_parameter(&self) -> bool {
        if self.peek() != Token::Open {
            return self.peek() == Token::OpenBracket || self.is_declared_constructor_at(self.next);
        }

        let mut index = self.next + 1;
        while self.token_at(index) == Token::Name && !self.is_declared_constructor_at(index) {
            let is_built_in_constructor = matches!(self.spelling_at(index), "inl" | "inr" | "Some");
            index += 1;
            match self.token_at(index) {
                Token::Colon => index = self.end_of_type(index + 1),
                Token::Comma | Token::Close => {}
                token => return token == Token::Cons || is_built_in_constructor,
            }
            if self.token_at(index) != Token::Comma {
                return false;
            }
            index += 1;
        }
        self.token_at(index).starts_atom() || self.is_declared_constructor_at(index)
    }

    /// The text of a name such as `Array.make`, if one starts at an index.
    pub(super) fn qualified_name_at(&self, index: usize) -> Option<&'a str> {
        let tokens = [index, index + 1, index + 2].map(|index| self.token_at(index));
        let is_qualified = tokens == [Token::Name, Token::Dot, Token::Name]
            && self.spelling_at(index).starts_with(char::is_uppercase)
            && self.touches_previous(index + 1)
            && self.touches_previous(index + 2);
        is_qualified.then(|| &self.text[self.lexemes[index].span.to(self.lexemes[index + 2].span).range()])
    }

    /// Whether the tokens from `first` on are a type and then a `.`.
    pub(super) fn type_ends_at_dot(&self, first: usize) -> bool {
        let (end, scanner) = self.scan_type(first);
        scanner.is_complete() && self.token_at(end) == Token::Dot
    }

    /// The index of the first token that cannot continue the type that starts at `first`.
    fn end_of_type(&self, first: usize) -> usize {
        self.scan_type(first).0
    }

    fn scan_type(&self, first: usize) -> (usize, TypeScanner) {
        let mut scanner = TypeScanner::default();
        let mut index = first;
        while self.may_be_in_type(index, scanner) && scanner.accept(self.token_at(index)) {
            index += 1;
        }
        (index, scanner)
    }

    /// A name is in a type only if it is that of a type, with the arguments that it needs. `String.length` is not one.
    fn may_be_in_type(&self, index: usize, scanner: TypeScanner) -> bool {
        if self.token_at(index) != Token::Name {
            return true;
        }
        let is_function = self.qualified_name_at(index).and_then(BuiltIn::named).is_some();
        !is_function && self.arity_of_type_at(index).is_some_and(|arity| (arity == 0) == scanner.wants_type())
    }
}
