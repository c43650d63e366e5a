//! Infix and prefix operators, by precedence climbing. To add an infix operator, give it a row in [`Infix::of`].

use super::Parser;
use super::built_ins::BuiltIn;
use super::lexer::Token;
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Binder, DataName, Expr};
use crate::types::{List, VariantId};

/// A longer chain of `::` is built by statements, so that it does not nest. The type that its context wants then does
/// not reach its elements.
const MAX_NESTED_CONSES: usize = 10_000;

/// How tightly an operator binds, loosest first. `::` and `^` associate to the right, and the rest to the
/// left. Comparisons do not chain, except that `=` or `<>` may follow one of order, as in `a < b = c`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    /// Looser than every operator.
    Lowest,
    Or,
    And,
    Comparison,
    Append,
    Cons,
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
    Equal,
    /// `a <> b` is `not (a = b)`.
    NotEqual,
    FloatNotEqual,
    Append,
    Cons,
    /// An operator of another language, which is an error.
    Foreign,
}

impl Infix {
    fn of(token: Token) -> Option<Infix> {
        let (precedence, meaning) = match token {
            Token::OrElse => (Precedence::Or, Meaning::Or),
            Token::AndAlso => (Precedence::And, Meaning::And),
            Token::Equal => (Precedence::Comparison, Meaning::Equal),
            Token::NotEqual => (Precedence::Comparison, Meaning::NotEqual),
            Token::Less => (Precedence::Comparison, Meaning::Primitive(Primitive::Less)),
            Token::LessOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::LessOrEqual)),
            Token::Greater => (Precedence::Comparison, Meaning::Primitive(Primitive::Greater)),
            Token::GreaterOrEqual => (Precedence::Comparison, Meaning::Primitive(Primitive::GreaterOrEqual)),
            Token::Caret => (Precedence::Append, Meaning::Append),
            Token::Cons => (Precedence::Cons, Meaning::Cons),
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

    fn may_follow(self, previous: Infix) -> bool {
        let is_chain = self.precedence == Precedence::Comparison && previous.precedence == Precedence::Comparison;
        !is_chain || (self.is_equality() && !previous.is_equality())
    }

    fn is_equality(self) -> bool {
        matches!(self.meaning, Meaning::Equal | Meaning::NotEqual)
    }
}

impl Meaning {
    /// What the operator means when a dot follows it.
    fn on_floats(self) -> Option<Meaning> {
        let primitive = match self {
            Meaning::NotEqual => return Some(Meaning::FloatNotEqual),
            Meaning::Equal => Primitive::FloatEqual,
            Meaning::Primitive(Primitive::Less) => Primitive::FloatLess,
            Meaning::Primitive(Primitive::LessOrEqual) => Primitive::FloatLessOrEqual,
            Meaning::Primitive(Primitive::Greater) => Primitive::FloatGreater,
            Meaning::Primitive(Primitive::GreaterOrEqual) => Primitive::FloatGreaterOrEqual,
            Meaning::Primitive(Primitive::Add) => Primitive::FloatAdd,
            Meaning::Primitive(Primitive::Subtract) => Primitive::FloatSubtract,
            Meaning::Primitive(Primitive::Multiply) => Primitive::FloatMultiply,
            Meaning::Primitive(Primitive::Divide) => Primitive::FloatDivide,
            _ => return None,
        };
        Some(Meaning::Primitive(primitive))
    }
}

pub(super) fn is_infix(token: Token) -> bool {
    !token.is_invalid() && Infix::of(token).is_some()
}

pub(super) fn is_comparison(token: Token) -> bool {
    Infix::of(token).is_some_and(|operator| operator.precedence == Precedence::Comparison)
}

impl<'a> Parser<'a, '_> {
    /// Operands, joined by infix operators. This stops before `,`, `:=` and `;`.
    pub(super) fn operators(&mut self) -> Result<Expr<'a>, Error> {
        self.operators_above(Precedence::Lowest)
    }

    /// Operands, joined by the operators that bind more tightly than `floor`.
    fn operators_above(&mut self, floor: Precedence) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let first = self.operand()?;
        self.operators_after(start, first, floor)
    }

    /// As [`Parser::operators_above`], when the first operand, which begins at `start`, has been read.
    fn operators_after(&mut self, start: Span, mut left: Expr<'a>, floor: Precedence) -> Result<Expr<'a>, Error> {
        let mut previous: Option<Infix> = None;
        while let Some(operator) = Infix::of(if self.at_keyword("mod") { Token::Percent } else { self.peek() })
            && operator.precedence > floor
        {
            if previous.replace(operator).is_some_and(|previous| !operator.may_follow(previous)) {
                return Err(Error::new(self.here(), "comparisons do not chain: join them with `&&`"));
            }

            let meaning = self.take_operator(operator.meaning)?;
            let right_start = self.here();
            let right = self.operators_above(operator.precedence)?;
            let span = self.since(start);
            let build = self.build;
            let not = |operand| build.primitive(span, Primitive::Not, &[operand]);
            left = match meaning {
                Meaning::Or => build.or(span, left, right),
                Meaning::And => build.and(span, left, right),
                Meaning::Primitive(primitive) => build.primitive(span, primitive, &[left, right]),
                Meaning::Equal => build.equal(span, left, right),
                Meaning::NotEqual => not(build.equal(span, left, right)),
                Meaning::FloatNotEqual => not(build.primitive(span, Primitive::FloatEqual, &[left, right])),
                Meaning::Append => self.append_chain(start, vec![left, right])?,
                Meaning::Cons => self.cons_chain(vec![(start, left)], (right_start, right))?,
                Meaning::Foreign => build.invalid(span),
            };
        }
        Ok(left)
    }

    /// The rest of `a ^ b ^ …`, which begins at `start` and is one operation.
    fn append_chain(&mut self, start: Span, mut strings: Vec<Expr<'a>>) -> Result<Expr<'a>, Error> {
        while self.accept(Token::Caret) {
            strings.push(self.operators_above(Precedence::Append)?);
        }
        Ok(self.build.append(self.since(start), &strings))
    }

    /// The rest of `a :: b :: …`. Each operand comes with the place where it begins.
    fn cons_chain(&mut self, mut heads: Vec<(Span, Expr<'a>)>, mut last: (Span, Expr<'a>)) -> Result<Expr<'a>, Error> {
        while self.accept(Token::Cons) {
            heads.push(last);
            last = (self.here(), self.operators_above(Precedence::Cons)?);
        }

        let build = self.build;
        let whole = self.since(heads[0].0);
        let name = DataName::Constructor(VariantId { data: self.types.list(), index: List::CONS });
        let cons = |tail, &(start, head): &(Span, Expr<'a>)| {
            build.call(start.to(whole), build.data_name(start.to(whole), name), &[head, tail])
        };

        let mut statements = Vec::new();
        let mut remember = |value: Expr<'a>| {
            let binder = Binder::temporary(build.text(&format!("list part {}", statements.len())), value.span, None);
            statements.push(build.bind(binder, value));
            build.variable(value.span, binder.name)
        };

        // The elements are evaluated from the left, and then the list is built from the right.
        let flat_count = heads.len().saturating_sub(MAX_NESTED_CONSES);
        let (flat, nested) = heads.split_at_mut(flat_count);
        for (_, head) in flat.iter_mut() {
            *head = remember(*head);
        }
        let mut list = nested.iter().rev().fold(last.1, cons);
        for head in flat.iter().rev() {
            list = cons(remember(list), head);
        }
        Ok(build.block(whole, &statements, list))
    }

    /// Takes an infix operator whose first token means `meaning`, and gives what the whole operator means.
    fn take_operator(&mut self, meaning: Meaning) -> Result<Meaning, Error> {
        if self.peek() == Token::ForeignOperator {
            self.report_and_advance(self.unexpected("an operator"))?;
            return Ok(Meaning::Foreign);
        }

        if let Some(on_floats) = meaning.on_floats()
            && self.is_joined_to(Token::Dot)
        {
            self.next += 2;
            return Ok(on_floats);
        }

        let is_double_equal = self.advance() == "=" && self.peek() == Token::Equal;
        if is_double_equal {
            self.report_and_advance(self.unexpected("an expression"))?;
            return Ok(Meaning::Foreign);
        }
        Ok(meaning)
    }

    /// `-e`, which means `0 - e`, or `-. e`.
    pub(super) fn negation(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        if self.is_joined_to(Token::Dot) {
            self.next += 2;
            let operand = self.operand()?;
            return Ok(self.build.primitive(self.since(start), Primitive::FloatNegate, &[operand]));
        }
        self.advance();

        // The least `Int` has no positive twin, and `-1.5` is a `Float`, so the sign is read as part of a literal.
        if matches!(self.peek(), Token::Integer | Token::Float) {
            let literal = self.number(start, "-")?;
            return Ok(self.build.literal(self.since(start), literal));
        }

        let zero = self.build.literal(start, Literal::Int(0));
        let operand = self.operand()?;
        Ok(self.build.primitive(self.since(start), Primitive::Subtract, &[zero, operand]))
    }

    /// `not e`, where `e` may be a comparison but stops before `&&`, and before a `::` after its first operand.
    /// With no operand, `not` is a function.
    pub(super) fn not(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        if self.at_end_of_expression() {
            return Ok(self.partial_application(start, BuiltIn::Primitive(Primitive::Not), &[]));
        }

        let operand_start = self.here();
        let mut operand = self.operand()?;
        if self.peek() != Token::Cons {
            operand = self.operators_after(operand_start, operand, Precedence::And)?;
        }
        Ok(self.build.primitive(self.since(start), Primitive::Not, &[operand]))
    }
}
