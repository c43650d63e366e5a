//! Expressions. To add a form that starts with a keyword, give it an arm in [`Parser::operand`].
//!
//! ```text
//! expression = unascribed [":" type {"⇒" [label] type}]
//! unascribed = operand {infix operand}
//! operand    = function | cast | if | let | "-" operand | "not" … | atom {argument}
//! argument   = "(" expression, … ")" | function | cast | atom
//! atom       = name | integer | boolean | "(" expression ")"
//! ```

use super::Parser;
use super::functions::LetKind;
use super::lexer::Token;
use crate::core::Literal;
use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Binding, Expr, Statement};

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self) -> Result<Expr<'a>, Error> {
        let before = self.previous();
        let start = self.here();
        let operand = self.unascribed_expression()?;
        if !self.accept(Token::Colon) {
            return Ok(operand);
        }
        self.postfix_casts(operand, start, before)
    }

    /// A prefix form or an application. All recursion among expressions passes through here, where it is bounded.
    pub(super) fn operand(&mut self) -> Result<Expr<'a>, Error> {
        self.nested(self.here(), |parser| match parser.peek() {
            Token::If => parser.conditional(),
            Token::Let => parser.let_chain(),
            Token::Minus => parser.negation(),
            Token::Not => parser.not(),
            _ if parser.at_lambda() => parser.lambda(),
            _ if parser.at_cast() => parser.prefix_cast(),
            _ => parser.application(),
        })
    }

    /// An atom, applied to any arguments that follow it. `f x y` is two calls, and `f(x, y)` is one.
    fn application(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut applied = self.atom()?;
        loop {
            let arguments = match self.peek() {
                Token::Open => self.parenthesised(Self::argument)?,
                _ if self.at_lambda() || self.at_cast() => vec![self.operand()?],
                Token::Name | Token::Integer | Token::True | Token::False => vec![self.atom()?],
                _ => return Ok(applied),
            };
            applied = self.build.call(self.since(start), applied, &arguments);
        }
    }

    /// One of the arguments in parentheses.
    fn argument(&mut self) -> Result<Expr<'a>, Error> {
        self.delimited_expression(&[Token::Comma, Token::Close], "`,` or `)`")
    }

    fn atom(&mut self) -> Result<Expr<'a>, Error> {
        let span = self.here();
        match self.peek() {
            Token::Name => {
                let name = self.advance();
                Ok(self.build.variable(span, name))
            }
            Token::Integer => self.integer(span, ""),
            token @ (Token::True | Token::False) => {
                self.advance();
                Ok(self.build.literal(span, Literal::Bool(token == Token::True)))
            }
            Token::Open => {
                self.advance();
                let inner = self.delimited_expression(&[Token::Close], "`)`")?;
                self.advance();
                Ok(inner)
            }
            _ => Err(self.unexpected("an expression")),
        }
    }

    /// The digits of a literal that begins at `start`. The caller has taken its `sign`, which is `-` or empty.
    pub(super) fn integer(&mut self, start: Span, sign: &str) -> Result<Expr<'a>, Error> {
        let digits = self.advance();
        let span = self.since(start);

        // Without this check, `2x` would be read as a call of 2.
        let touches_name = self.peek() == Token::Name && self.here().start == span.end;
        if touches_name {
            return Err(Error::new(span.to(self.here()), "a name cannot start with a digit"));
        }

        let Ok(value) = format!("{sign}{digits}").parse() else {
            return Err(Error::new(span, "this integer does not fit in 64 bits"));
        };
        Ok(self.build.literal(span, Literal::Int(value)))
    }

    /// `if e then e else e`.
    fn conditional(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let condition = self.delimited_expression(&[Token::Then], "`then`")?;
        self.advance();
        let then = self.delimited_expression(&[Token::Else], "`else`")?;
        self.advance();
        let otherwise = self.unascribed_expression()?;
        Ok(self.build.conditional(self.since(start), condition, then, otherwise))
    }

    /// `let … in let … in e`, as one block, so that the length of the chain does not count as nesting.
    fn let_chain(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let starts_program = self.next == 0;
        let mut statements = Vec::new();
        while self.accept(Token::Let) {
            let statement = self.let_statement()?;
            statements.push(statement);
            if starts_program {
                self.leading_statements.push(statement);
            }
            // Only after an error can the `in` be missing.
            self.accept(Token::In);
        }
        let result = self.unascribed_expression()?;
        Ok(self.build.block(self.since(start), &statements, result))
    }

    /// What stands between `let` and `in`: one binding, or `rec` and bindings that are joined by `and`.
    fn let_statement(&mut self) -> Result<Statement<'a>, Error> {
        let keyword = self.next - 1;
        let kind = if self.accept(Token::Rec) { LetKind::Recursive } else { LetKind::Plain };

        let mut bindings = vec![self.delimited_binding(keyword, kind)?];
        while self.accept(Token::And) {
            bindings.push(self.delimited_binding(self.next - 1, kind)?);
        }
        Ok(match kind {
            LetKind::Plain => self.build.bind_in_parallel(&bindings),
            LetKind::Recursive => self.build.bind_recursively(&bindings),
        })
    }

    /// The binding after the `let` or `and` at the index `delimiter`. The `in` or `and` that follows is not taken.
    fn delimited_binding(&mut self, delimiter: usize, kind: LetKind) -> Result<Binding<'a>, Error> {
        let error = match (self.binding(kind), self.peek(), kind) {
            (Ok(binding), Token::In, _) | (Ok(binding), Token::And, LetKind::Recursive) => return Ok(binding),
            (Ok(_), ..) => self.unexpected("`in`"),
            (Err(error), ..) => error,
        };

        // In `let b = x and y in e`, no binding follows the `and`.
        let binding = self.skip_binding(delimiter, error)?;
        if self.peek() == Token::And && kind == LetKind::Plain {
            self.quiet_before = self.quiet_before.max(self.next + 3);
        }
        Ok(binding)
    }
}
