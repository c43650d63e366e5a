//! A whole program, which is a row of *phrases*. Its value is that of the last, or unit if that is no expression.
//!
//! ```text
//! program = {phrase | ";;"}
//! phrase  = "type" declaration {"and" declaration} ["in"] | "let" bindings | expression
//! ```

use super::Parser;
use super::lexer::Token;
use super::sequences::{Level, Step};
use crate::core::Literal;
use crate::source::{Error, Span};
use crate::syntax::Expr;

impl<'a> Parser<'a, '_> {
    /// Fails only if the parser must stop. Other errors are reported.
    pub(super) fn program(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut steps = Vec::new();
        let mut value = None;

        while self.peek() != Token::End {
            if self.accept(Token::DoubleSemicolon) {
                continue;
            }
            steps.extend(value.map(Step::discard));

            let first = self.next;
            self.phrase_start = first;
            let step_count = steps.len();
            value = match self.phrase(&mut steps) {
                Ok(value) => value,
                Err(error) => {
                    self.skip_phrase(first, steps.len() > step_count, error)?;
                    Some(self.build.invalid(self.lexemes[first].span))
                }
            };
        }

        let whole = start.to(self.here());
        let result = value.unwrap_or(self.build.literal(self.here(), Literal::Unit));
        Ok(self.chain(whole, &steps, result))
    }

    /// Whether a phrase may end before the next token.
    pub(super) fn at_end_of_phrase(&self) -> bool {
        matches!(self.peek(), Token::End | Token::DoubleSemicolon | Token::Let) || self.at_keyword("type")
    }

    /// Whether a definition starts here though the last one is unfinished, and so must not swallow it. After a `(`, a
    /// `let` is taken to be inside the parentheses.
    pub(super) fn at_next_definition(&mut self) -> bool {
        let is_definition = |parser: &mut Self, index| parser.token_at(index) == Token::Let && !parser.has_in(index);
        self.is_in_first_column()
            && is_definition(self, self.next)
            && is_definition(self, self.phrase_start)
            && self.token_at(self.next.saturating_sub(1)) != Token::Open
    }

    /// Gives the phrase if it is an expression, and adds it to `steps` if it is a definition. If an expression has an
    /// error, the steps that it starts with are added, since they can still be checked.
    fn phrase(&mut self, steps: &mut Vec<Step<'a>>) -> Result<Option<Expr<'a>>, Error> {
        if self.at_keyword("type") {
            self.type_declarations()?;
            self.accept(Token::In);
            return Ok(None);
        }

        let start = self.here();
        let step_count = steps.len();
        let mark = self.scope.mark();
        if self.peek() == Token::Let {
            self.let_bindings(Level::Top, steps)?;
            if !self.accept(Token::In) {
                return Ok(None);
            }
        }

        let expression = self.rest_of_expression_phrase(start, steps, step_count)?;
        steps.truncate(step_count);
        self.scope.leave(mark);
        Ok(Some(expression))
    }

    /// An expression that begins at `start`. What has been read of it is in `steps`, from the index `first_step` on.
    fn rest_of_expression_phrase(
        &mut self,
        start: Span,
        steps: &mut Vec<Step<'a>>,
        first_step: usize,
    ) -> Result<Expr<'a>, Error> {
        let result = self.steps_and_result(steps)?;
        let mut expression = self.chain(self.since(start), &steps[first_step..], result);
        if self.accept(Token::Colon) {
            expression = self.postfix_casts(expression, start, None)?;
        }

        // As in OCaml, a definition may follow at once, but another expression may not.
        let starts_expression = self.peek() == Token::Let && self.has_in(self.next);
        if starts_expression || !self.at_end_of_phrase() {
            return Err(self.unexpected("an operator or the end of the program"));
        }
        Ok(expression)
    }
}
