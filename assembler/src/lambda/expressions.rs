//! Expressions. To add a form that starts with a keyword, give it an arm in [`Parser::operand`].
//!
//! ```text
//! expression = sequence [":" type {"⇒" [label] type}]
//! operators  = operand {infix operand}
//! operand    = function | cast | if | let | match | for | while | "-" operand | "not" … | application
//! ```

use super::Parser;
use super::lexer::Token;
use super::sequences::Commas;
use crate::core::Literal;
use crate::limits::Nested;
use crate::source::Error;
use crate::syntax::Expr;

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self) -> Result<Expr<'a>, Error> {
        self.ascribed(Self::sequence)
    }

    /// An expression, and then a keyword that ends it.
    pub(super) fn expression_before(&mut self, keyword: &str) -> Result<Expr<'a>, Error> {
        let expression = self.with_commas(Commas::MakeTuples, Self::expression)?;
        self.expect_word(keyword)?;
        Ok(expression)
    }

    /// What `read` reads, with any `: T` that follows.
    fn ascribed(&mut self, read: fn(&mut Self) -> Result<Expr<'a>, Error>) -> Result<Expr<'a>, Error> {
        let before = self.previous();
        let start = self.here();
        let operand = read(self)?;
        if !self.accept(Token::Colon) {
            return Ok(operand);
        }
        self.postfix_casts(operand, start, before)
    }

    /// A prefix form or an application. Recursion among expressions is bounded here, unless it goes through the value of
    /// a `let` or an assignment, or through `!`.
    pub(super) fn operand(&mut self) -> Result<Expr<'a>, Error> {
        self.nested(self.here(), |parser| match (parser.peek(), parser.free_word()) {
            (Token::If, _) => parser.conditional(),
            (Token::Let, _) => parser.sequence(),
            (Token::Minus, _) => parser.negation(),
            (Token::Not, _) => parser.not(),
            (_, Some("match")) => parser.matching(),
            (_, Some("function")) => parser.function_by_cases(),
            (_, Some("for")) => parser.for_loop(),
            (_, Some("while")) => parser.while_loop(),
            _ if parser.at_lambda() => parser.lambda(),
            _ if parser.at_cast() => parser.prefix_cast(),
            _ => parser.application(),
        })
    }

    /// Whether the next token is a keyword, other than `fun`, that [`Parser::operand`] knows.
    pub(super) fn at_opening_keyword(&self) -> bool {
        matches!(self.free_word(), Some("match" | "function" | "for" | "while"))
    }

    /// Whether the next token is one that ends an expression, and cannot start one.
    pub(super) fn at_end_of_expression(&self) -> bool {
        use Token::{And, Bar, Close, CloseBracket, Colon, Comma, DoubleSemicolon, Else, End, In, Semicolon, Then};
        let is_sign = matches!(self.peek(), Close | CloseBracket | Bar | Comma | Colon | Semicolon | DoubleSemicolon);
        is_sign || matches!(self.peek(), In | And | Then | Else | End) || self.at_closing_keyword()
    }

    /// `if e then e [else e]`. A missing branch is `()`, and has the place of the `then`.
    fn conditional(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let condition = self.delimited_expression(&[Token::Then], "`then`")?;
        let missing = self.build.literal(self.here(), Literal::Unit);
        self.advance();

        let delimiter = self.next - 1;
        let then = match self.with_commas(Commas::MakeTuples, |parser| parser.ascribed(Self::assignment)) {
            Ok(then) if self.at_end_of_expression() || self.at_end_of_phrase() => then,
            Ok(_) => self.skip_expression(delimiter, &[Token::Else], self.unexpected("`else`"))?,
            Err(error) => self.skip_expression(delimiter, &[Token::Else], error)?,
        };

        let otherwise = if self.accept(Token::Else) { self.assignment()? } else { missing };
        Ok(self.build.conditional(self.since(start), condition, then, otherwise))
    }
}
