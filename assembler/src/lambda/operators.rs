//! Infix and prefix operators, by precedence climbing. To add an infix operator, give it a row in [`Infix::of`].

use super::Parser;
use super::lexer::Token;
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::Error;
use crate::syntax::Expr;

/// How tightly an operator binds, loosest first. All associate to the left, except that comparisons do not chain.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    /// Looser than every operator.
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

#[derive(Clone, Copy)]
struct Infix {
    precedence: Precedence,
    meaning: Meaning,
}

/// `&&` and `||` are not primitives, because they may skip their right operand.
#[derive(Clone, Copy)]
enum Meaning {
    Or,
    And,
    Primitive(Primitive),
}

impl Infix {
    fn of(token: Token) -> Option<Infix> {
        let (precedence, meaning) = match token {
            Token::OrElse => (Precedence::Or, Meaning::Or),
            Token::AndAlso => (Precedence::And, Meaning::And),
            Token::Equal => (Precedence::Comparison, Meaning::Primitive(Primitive::Equal)),
            Token::Less => (Precedence::Comparison, Meaning::Primitive(Primitive::Less)),
            Token::LessOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::LessOrEqual)),
            Token::Greater => (Precedence::Comparison, Meaning::Primitive(Primitive::Greater)),
            Token::GreaterOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::GreaterOrEqual)),
            Token::Plus => (Precedence::Sum, Meaning::Primitive(Primitive::Add)),
            Token::Minus => (Precedence::Sum, Meaning::Primitive(Primitive::Subtract)),
            Token::Times => (Precedence::Product, Meaning::Primitive(Primitive::Multiply)),
            Token::Slash => (Precedence::Product, Meaning::Primitive(Primitive::Divide)),
            Token::Percent => (Precedence::Product, Meaning::Primitive(Primitive::Remainder)),
            _ => return None,
        };
        Some(Infix { precedence, meaning })
    }
}

impl<'a> Parser<'a, '_> {
    /// An expression that stops before any `: T`. This is what follows a `λ`'s parameters, an `else` or an `in`.
    pub(super) fn unascribed_expression(&mut self) -> Result<Expr<'a>, Error> {
        self.operators_above(Precedence::Lowest)
    }

    /// Operands, joined by the operators that bind more tightly than `floor`.
    fn operators_above(&mut self, floor: Precedence) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut left = self.operand()?;
        let mut follows_comparison = false;

        while let Some(operator) = Infix::of(self.peek())
            && operator.precedence > floor
        {
            let is_comparison = operator.precedence == Precedence::Comparison;
            if is_comparison && follows_comparison {
                return Err(Error::new(self.here(), "comparisons do not chain: join them with `&&`"));
            }
            follows_comparison = is_comparison;

            self.advance();
            let right = self.operators_above(operator.precedence)?;
            let span = self.since(start);
            left = match operator.meaning {
                Meaning::Or => self.build.or(span, left, right),
                Meaning::And => self.build.and(span, left, right),
                Meaning::Primitive(primitive) => self.build.primitive(span, primitive, &[left, right]),
            };
        }
        Ok(left)
    }

    /// `-e`, which means `0 - e`.
    pub(super) fn negation(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();

        // The least `Int` has no positive twin, so the sign must be read as part of the literal.
        if self.peek() == Token::Integer {
            return self.integer(start, "-");
        }

        let zero = self.build.literal(start, Literal::Int(0));
        let operand = self.operand()?;
        Ok(self.build.primitive(self.since(start), Primitive::Subtract, &[zero, operand]))
    }

    /// `not e`, where `e` may be a comparison but stops before `&&`.
    pub(super) fn not(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let operand = self.operators_above(Precedence::And)?;
        Ok(self.build.primitive(self.since(start), Primitive::Not, &[operand]))
    }
}
