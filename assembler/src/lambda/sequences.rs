//! The loosest forms of expression. A whole chain of `let … in` and `;` is read in one loop and makes one block, so its
//! length does not count as nesting.
//!
//! ```text
//! sequence   = {"let" bindings "in" | assignment ";"} assignment [";"]
//! assignment = tuple [":=" assignment]
//! tuple      = operators {"," operators}
//! ```

use super::Parser;
use super::lexer::Token;
use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Clause, DataOperation, Expr, Pattern, Statement};

/// What a sequence does before its result.
#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Statement(Statement<'a>),
    /// A `let` with a pattern, whose keyword is at `start`. The rest of the sequence is the one clause of a `match`.
    Destructure {
        start: Span,
        subject: Expr<'a>,
        pattern: Pattern<'a>,
    },
}

impl<'a> Step<'a> {
    pub fn discard(expression: Expr<'a>) -> Step<'a> {
        Step::Statement(Statement::Discard(expression))
    }
}

/// Whether a `let` starts a phrase, and so needs no `in`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Top,
    Inner,
}

/// What a comma means where the parser stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    MakeTuples,
    /// Directly inside a call's parentheses, so that `f(λx. x, 1)` has two arguments.
    SeparateArguments,
}

impl<'a> Parser<'a, '_> {
    /// Runs `read` with this meaning for commas.
    pub(super) fn with_commas<T>(&mut self, commas: Commas, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.commas, commas);
        let result = read(self);
        self.commas = outer;
        result
    }

    /// An expression that stops before any `: T`. This is the body of a function, a clause or a `let`.
    pub(super) fn sequence(&mut self) -> Result<Expr<'a>, Error> {
        if self.at_next_definition() {
            return Err(self.unexpected("an expression"));
        }

        let start = self.here();
        let mut steps = Vec::new();
        let result = self.scoped(|parser| parser.steps_and_result(&mut steps))?;
        Ok(self.chain(self.since(start), &steps, result))
    }

    /// Reads a sequence, adds its steps to `steps`, and gives its last expression. Its names stay in scope.
    pub(super) fn steps_and_result(&mut self, steps: &mut Vec<Step<'a>>) -> Result<Expr<'a>, Error> {
        loop {
            if self.peek() == Token::Let {
                self.let_bindings(Level::Inner, steps)?;
                // Only after an error can the `in` be missing.
                self.accept(Token::In);
                continue;
            }

            let expression = self.assignment()?;
            if !self.accept(Token::Semicolon) || self.at_end_of_expression() {
                return Ok(expression);
            }
            steps.push(Step::discard(expression));
        }
    }

    /// The expression, at the place `whole`, that takes the steps and then gives `result`.
    pub(super) fn chain(&self, whole: Span, steps: &[Step<'a>], mut result: Expr<'a>) -> Expr<'a> {
        let mut statements = Vec::new();
        for step in steps.iter().rev() {
            match *step {
                Step::Statement(statement) => statements.push(statement),
                Step::Destructure { start, subject, pattern } => {
                    statements.reverse();
                    let body = self.build.block(start.to(whole), &statements, result);
                    result = self.build.matching(start.to(whole), subject, &[Clause { pattern, body }]);
                    statements.clear();
                }
            }
        }
        statements.reverse();
        self.build.block(whole, &statements, result)
    }

    /// An expression that stops before any `;`. This is a branch of an `if`, or an element of a list.
    pub(super) fn assignment(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let target = self.tuple()?;
        if !self.accept(Token::Assign) {
            return Ok(target);
        }
        let value = self.nested(self.here(), Self::assignment)?;
        let operation = DataOperation::BoxSet(self.references.box_constructor());
        Ok(self.build.data(self.since(start), operation, &[target, value]))
    }

    fn tuple(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let first = self.operators()?;
        if self.commas == Commas::SeparateArguments || self.peek() != Token::Comma {
            return Ok(first);
        }

        let mut parts = vec![first];
        while self.accept(Token::Comma) {
            parts.push(self.operators()?);
        }
        Ok(self.build.data(self.since(start), DataOperation::Tuple, &parts))
    }
}
