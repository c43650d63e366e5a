//! Expressions, by precedence climbing.

use super::Parser;
use super::lexer::Token;
use crate::core::Literal;
use crate::limits::Nested;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Expr, Form, Statement, WrittenCast};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

/// `&&` and `||` have no primitive, because they may skip their right operand.
fn infix(token: Token) -> Option<(Precedence, Option<Primitive>)> {
    Some(match token {
        Token::OrElse => (Precedence::Or, None),
        Token::AndAlso => (Precedence::And, None),
        Token::Equal => (Precedence::Comparison, Some(Primitive::Equal)),
        Token::Less => (Precedence::Comparison, Some(Primitive::Less)),
        Token::LessOrEqual => (Precedence::Comparison, Some(Primitive::LessOrEqual)),
        Token::Greater => (Precedence::Comparison, Some(Primitive::Greater)),
        Token::GreaterOrEqual => (Precedence::Comparison, Some(Primitive::GreaterOrEqual)),
        Token::Plus => (Precedence::Sum, Some(Primitive::Add)),
        Token::Minus => (Precedence::Sum, Some(Primitive::Subtract)),
        Token::Times => (Precedence::Product, Some(Primitive::Multiply)),
        Token::Slash => (Precedence::Product, Some(Primitive::Divide)),
        Token::Percent => (Precedence::Product, Some(Primitive::Remainder)),
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    /// With any ascription, or Wadler and Findler's `: S ⇒ T ⇒ U`, that follows it.
    pub(super) fn expression(&mut self) -> Result<Expr<'a>, Error> {
        let (start, before) = (self.here(), self.next.checked_sub(1).map(|index| self.tokens[index]));
        let mut operand = self.body()?;
        let annotations = self.outline.types.len();
        let Some(mut source) = self.annotation()? else { return Ok(operand) };
        let cast =
            |parser: &Self, cast| Expr { span: parser.since(start), form: Form::Cast(parser.build.0.alloc(cast)) };
        if self.peek() != Token::CastTo {
            let span = match (before, self.peek()) {
                (Some((Token::Open, opener)), Token::Close) => opener.to(self.here()),
                _ => self.since(start),
            };
            return Ok(cast(self, WrittenCast { operand, source: None, target: source, label: None, span }));
        }
        while let (arrow, true) = (self.here(), self.accept(Token::CastTo)) {
            let (label, target) = (self.label()?, self.ty()?);
            operand = cast(self, WrittenCast { operand, source: Some(source), target, label, span: self.since(arrow) });
            source = target;
        }
        self.outline.types.truncate(annotations);
        Ok(operand)
    }

    /// What a `λ`, an `else` or an `in` takes.
    pub(super) fn body(&mut self) -> Result<Expr<'a>, Error> {
        self.tighter_than(Precedence::Any)
    }

    fn tighter_than(&mut self, floor: Precedence) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut left = self.operand()?;
        let mut previous = Precedence::Any;
        while let Some((precedence, primitive)) = infix(self.peek()).filter(|&(precedence, _)| precedence > floor) {
            if precedence == Precedence::Comparison && previous == precedence {
                return Err(Error::new(self.here(), "comparisons do not chain: join them with `&&`"));
            }
            previous = precedence;
            self.advance();
            let right = self.tighter_than(precedence)?;
            let span = self.since(start);
            left = match primitive {
                Some(primitive) => self.build.primitive(span, primitive, &[left, right]),
                None if precedence == Precedence::And => self.build.and(span, left, right),
                None => self.build.or(span, left, right),
            };
        }
        Ok(left)
    }

    /// A prefix form or an application. All recursion passes through here.
    fn operand(&mut self) -> Result<Expr<'a>, Error> {
        self.nested(self.here(), |parser| match parser.peek() {
            _ if parser.at_lambda() => parser.lambda(),
            Token::If => parser.conditional(),
            Token::Let => parser.let_chain(),
            Token::Minus => parser.negation(),
            Token::Not => parser.not(),
            _ if parser.at_cast() => parser.cast(),
            _ => parser.application(),
        })
    }

    fn application(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut callee = self.atom()?;
        loop {
            let arguments = match self.peek() {
                Token::Open => self.parenthesised(Self::expression)?,
                _ if self.at_lambda() || self.at_cast() => vec![self.operand()?],
                Token::Name | Token::Integer | Token::True | Token::False => vec![self.atom()?],
                _ => return Ok(callee),
            };
            callee = self.build.call(self.since(start), callee, &arguments);
        }
    }

    fn atom(&mut self) -> Result<Expr<'a>, Error> {
        let span = self.here();
        match self.peek() {
            Token::Name => Ok(Expr { span, form: Form::Variable(self.advance()) }),
            Token::Integer => self.integer(span, ""),
            Token::True | Token::False => {
                Ok(self.build.literal(span, Literal::Bool(matches!(self.advance(), "True" | "#t"))))
            }
            Token::Open => {
                self.advance();
                let inner = self.expression()?;
                self.expect(Token::Close, "`)`")?;
                Ok(inner)
            }
            _ => Err(self.unexpected("an expression")),
        }
    }

    fn integer(&mut self, start: Span, sign: &str) -> Result<Expr<'a>, Error> {
        let value = format!("{sign}{}", self.advance()).parse();
        let span = self.since(start);
        if self.peek() == Token::Name && self.here().start == span.end {
            return Err(Error::new(span.to(self.here()), "a name cannot start with a digit"));
        }
        let value = value.map_err(|_| Error::new(span, "this integer does not fit in 64 bits"))?;
        Ok(self.build.literal(span, Literal::Int(value)))
    }

    fn negation(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        // The least Int has no positive twin, so the sign belongs to the literal.
        if self.peek() == Token::Integer {
            return self.integer(start, "-");
        }
        let operands = [self.build.literal(start, Literal::Int(0)), self.operand()?];
        Ok(self.build.primitive(self.since(start), Primitive::Subtract, &operands))
    }

    fn not(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let operand = self.tighter_than(Precedence::And)?;
        Ok(self.build.primitive(self.since(start), Primitive::Not, &[operand]))
    }

    fn cast(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let (target, source, label) = self.cast_prefix()?;
        let span = self.since(start);
        let cast = WrittenCast { operand: self.operand()?, source: Some(source), target, label, span };
        Ok(Expr { span: self.since(start), form: Form::Cast(self.build.0.alloc(cast)) })
    }

    fn conditional(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let condition = self.expression()?;
        self.expect(Token::Then, "`then`")?;
        let then = self.expression()?;
        self.expect(Token::Else, "`else`")?;
        let otherwise = self.body()?;
        Ok(self.build.conditional(self.since(start), condition, then, otherwise))
    }

    fn let_chain(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut statements = Vec::new();
        while self.accept(Token::Let) {
            let is_recursive = self.accept(Token::Rec);
            let mut bindings = vec![self.binding(is_recursive)?];
            while is_recursive && self.accept(Token::And) {
                bindings.push(self.binding(true)?);
            }
            self.expect(Token::In, "`in`")?;
            let bindings = self.build.0.alloc_slice_copy(&bindings);
            statements.push(if is_recursive { Statement::LetRec(bindings) } else { Statement::Let(bindings) });
        }
        let body = self.body()?;
        Ok(self.build.block(self.since(start), &statements, body))
    }
}
