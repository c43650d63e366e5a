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
    /// `a <> b` is `not (a = b)`.
    NotEqual,
    /// An operator of another language, which is an error.
    Foreign,
}

impl Infix {
    fn of(token: Token) -> Option<Infix> {
        let (precedence, meaning) = match token {
            Token::OrElse => (Precedence::Or, Meaning::Or),
            Token::AndAlso => (Precedence::And, Meaning::And),
            Token::Equal => (Precedence::Comparison, Meaning::Primitive(Primitive::Equal)),
            Token::NotEqual => (Precedence::Comparison, Meaning::NotEqual),
            Token::Less => (Precedence::Comparison, Meaning::Primitive(Primitive::Less)),
            Token::LessOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::LessOrEqual)),
            Token::Greater => (Precedence::Comparison, Meaning::Primitive(Primitive::Greater)),
            Token::GreaterOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::GreaterOrEqual)),
            Token::Plus => (Precedence::Sum, Meaning::Primitive(Primitive::Add)),
            Token::Minus => (Precedence::Sum, Meaning::Primitive(Primitive::Subtract)),
            Token::Times => (Precedence::Product, Meaning::Primitive(Primitive::Multiply)),
            Token::Slash => (Precedence::Product, Meaning::Primitive(Primitive::Divide)),
            Token::Percent => (Precedence::Product, Meaning::Primitive(Primitive::Remainder)),
            Token::ForeignOperator => (Precedence::Or, Meaning::Foreign),
            _ => return None,
        };
        Some(Infix { precedence, meaning })
    }
}

pub(super) fn is_infix(token: Token) -> bool {
    !token.is_invalid() && Infix::of(token).is_some()
}

pub(super) fn is_comparison(token: Token) -> bool {
    Infix::of(token).is_some_and(|operator| operator.precedence == Precedence::Comparison)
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

            let meaning = self.take_operator(operator.meaning)?;
            let right = self.operators_above(operator.precedence)?;
            let span = self.since(start);
            left = match meaning {
                Meaning::Or => self.build.or(span, left, right),
                Meaning::And => self.build.and(span, left, right),
                Meaning::Primitive(primitive) => self.build.primitive(span, primitive, &[left, right]),
                Meaning::NotEqual => {
                    let equal = self.build.primitive(span, Primitive::Equal, &[left, right]);
                    self.build.primitive(span, Primitive::Not, &[equal])
                }
                Meaning::Foreign => self.build.invalid(span),
            };
        }
        Ok(left)
    }

    /// Takes an infix operator whose first token means `meaning`, and gives what the whole operator means.
    fn take_operator(&mut self, meaning: Meaning) -> Result<Meaning, Error> {
        if self.peek() == Token::ForeignOperator {
            self.report_and_advance(self.unexpected("an operator"))?;
            return Ok(Meaning::Foreign);
        }

        let is_double_equal = self.advance() == "=" && self.peek() == Token::Equal;
        if is_double_equal {
            self.report_and_advance(self.unexpected("an expression"))?;
            return Ok(Meaning::Foreign);
        }
        Ok(meaning)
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
