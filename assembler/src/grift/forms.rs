//! The forms that bind no names.

use super::reader::{Datum, Shape};
use super::{Parser, References, malformed, wrong_operand_count};
use crate::core::Literal;
use crate::limits::Nested;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Builder, DataOperation, Expr, Form, Statement, WrittenCast};
use crate::types::Type;

/// Projecting from a `Dyn` makes a tuple type as wide as the index.
const MAX_TUPLE_INDEX: i64 = 1_000_000;

fn primitive_named(name: &str) -> Option<Primitive> {
    Primitive::named(if name == "quotient" { "%/" } else { name })
}

/// An operation on boxes or vectors, and its number of operands.
fn data_operation_named(name: &str, references: References) -> Option<(DataOperation, usize)> {
    let (name, references) = match name.split_at_checked(1) {
        Some(("g", rest)) => (rest, References::Wrapped),
        Some(("m", rest)) => (rest, References::Monotonic),
        _ => (name, references),
    };
    let (boxes, vectors) = references.constructors();
    Some(match name {
        "box" => (DataOperation::Box(boxes), 1),
        "unbox" => (DataOperation::Unbox(boxes), 1),
        "box-set!" => (DataOperation::BoxSet(boxes), 2),
        "vector" => (DataOperation::Vector(vectors), 2),
        "vector-ref" => (DataOperation::VectorRef(vectors), 2),
        "vector-set!" => (DataOperation::VectorSet(vectors), 3),
        "vector-length" => (DataOperation::VectorLength(vectors), 1),
        _ => return None,
    })
}

/// A variable for a form's own use. No name in a program has a space, so it hides nothing.
fn temporary<'a>(name: &'a str, span: Span, annotation: Option<Type>) -> (Binder<'a>, Expr<'a>) {
    (Binder { name, span, annotation }, Expr { span, form: Form::Variable(name) })
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self, datum: &'a Datum<'a>) -> Result<Expr<'a>, Error> {
        let span = datum.span;
        self.nested(span, |parser| match datum.shape {
            Shape::Literal(literal) => Ok(parser.build.literal(span, literal)),
            Shape::String(_) => Err(Error::new(span, "a string can only be the label of an `ann`")),
            Shape::Symbol(name) => match parser.built_in(datum).and_then(primitive_named) {
                Some(primitive) => Ok(parser.primitive_as_function(span, primitive)),
                None => Ok(Expr { span, form: Form::Variable(name) }),
            },
            Shape::List([]) => Ok(parser.build.literal(span, Literal::Unit)),
            Shape::List([head, rest @ ..]) => parser.list(datum, head, rest),
        })
    }

    fn expressions(&mut self, data: &'a [Datum<'a>]) -> Result<&'a [Expr<'a>], Error> {
        let expressions = data.iter().map(|datum| self.expression(datum)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.build.0.alloc_slice_copy(&expressions))
    }

    fn operands(
        &mut self,
        span: Span,
        name: &str,
        wanted: usize,
        data: &'a [Datum<'a>],
    ) -> Result<&'a [Expr<'a>], Error> {
        if data.len() == wanted {
            self.expressions(data)
        } else {
            Err(wrong_operand_count(span, name, wanted, data.len()))
        }
    }

    fn list(&mut self, datum: &'a Datum<'a>, head: &'a Datum<'a>, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let span = datum.span;
        let form = match self.built_in(head).unwrap_or_default() {
            "let" | "letrec" | "begin" => return self.body(span, std::slice::from_ref(datum)),
            "lambda" | "λ" => {
                let formals = rest
                    .first()
                    .and_then(Datum::list)
                    .ok_or_else(|| malformed(span, "(lambda (formal …) [: T] e …)"))?;
                return self.function(span, formals, &rest[1..]);
            }
            "define" => return Err(Error::new(span, "expected an expression, found a definition")),
            "module" => return Err(Error::new(span, "`module` is not a form: as in Grift, a program is one file")),
            "repeat" => return self.repeat(span, rest),
            "cond" => return self.clauses(span, rest, "(cond [e e] … [else e])", Self::expression),
            "switch" => return self.switch(span, rest),
            "and" => return self.connective(span, rest, true, Builder::and),
            "or" => return self.connective(span, rest, false, Builder::or),
            "time" => return self.time(span, rest),
            "ann" | ":" => self.ascription(span, rest)?,
            "if" => Form::If(self.expressions(rest)?.try_into().map_err(|_| malformed(span, "(if e e e)"))?),
            "tuple" if rest.is_empty() => Form::Literal(Literal::Unit),
            "tuple" => Form::Data(DataOperation::Tuple, self.expressions(rest)?),
            "tuple-proj" => self.tuple_projection(span, rest)?,
            name if let Some(primitive) = primitive_named(name) => {
                Form::Primitive(primitive, self.operands(span, name, primitive.parameters().len(), rest)?)
            }
            name if let Some((operation, count)) = data_operation_named(name, self.references) => {
                Form::Data(operation, self.operands(span, name, count, rest)?)
            }
            _ => Form::Call(self.build.0.alloc(self.expression(head)?), self.expressions(rest)?),
        };
        Ok(Expr { span, form })
    }

    fn primitive_as_function(&self, span: Span, primitive: Primitive) -> Expr<'a> {
        let names = ["first operand", "second operand"].into_iter();
        let (parameters, operands): (Vec<_>, Vec<_>) =
            names.zip(primitive.parameters()).map(|(name, &ty)| temporary(name, span, Some(ty))).unzip();
        self.build.lambda(span, &parameters, Some(primitive.result()), self.build.primitive(span, primitive, &operands))
    }

    fn ascription(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Form<'a>, Error> {
        let (operand, target, label) = match rest {
            [operand, target] => (operand, target, None),
            [operand, target, Datum { shape: Shape::String(label), .. }] => (operand, target, Some(*label)),
            _ => return Err(malformed(span, "(ann e T [\"label\"])")),
        };
        let cast =
            WrittenCast { operand: self.expression(operand)?, source: None, target: self.ty(target)?, label, span };
        Ok(Form::Cast(self.build.0.alloc(cast)))
    }

    fn tuple_projection(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Form<'a>, Error> {
        match rest {
            [_, Datum { shape: Shape::Literal(Literal::Int(index @ 0..MAX_TUPLE_INDEX)), .. }] => {
                Ok(Form::Data(DataOperation::TupleProj(*index as u32), self.expressions(&rest[..1])?))
            }
            [_, index] => Err(Error::new(
                index.span,
                format!("a tuple's index must be a literal from 0 to {}", MAX_TUPLE_INDEX - 1),
            )),
            _ => Err(malformed(span, "(tuple-proj e n)")),
        }
    }

    fn connective(
        &mut self,
        span: Span,
        rest: &'a [Datum<'a>],
        if_empty: bool,
        join: fn(Builder<'a>, Span, Expr<'a>, Expr<'a>) -> Expr<'a>,
    ) -> Result<Expr<'a>, Error> {
        let build = self.build;
        let joined = self.expressions(rest)?.iter().copied().rev().reduce(|right, left| join(build, span, left, right));
        Ok(joined.map_or(build.literal(span, Literal::Bool(if_empty)), |joined| build.expect(joined, Type::BOOL)))
    }

    /// The clauses of a `cond` or a `switch`, as nested conditionals.
    fn clauses(
        &mut self,
        span: Span,
        clauses: &'a [Datum<'a>],
        pattern: &str,
        mut condition: impl FnMut(&mut Self, &'a Datum<'a>) -> Result<Expr<'a>, Error>,
    ) -> Result<Expr<'a>, Error> {
        let mut tested = Vec::new();
        for (position, clause) in clauses.iter().enumerate() {
            let Some([test, body @ ..]) = clause.list() else { return Err(malformed(clause.span, pattern)) };
            if test.symbol() != Some("else") {
                tested.push((condition(self, test)?, self.body(clause.span, body)?));
            } else if position + 1 == clauses.len() {
                let otherwise = self.body(clause.span, body)?;
                return Ok(tested
                    .into_iter()
                    .rfold(otherwise, |rest, (test, then)| self.build.conditional(span, test, then, rest)));
            } else {
                return Err(Error::new(clause.span, "the `else` clause must be the last"));
            }
        }
        Err(Error::new(span, format!("the `else` clause is missing: expected `{pattern}`")))
    }

    fn switch(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        const PATTERN: &str = "(switch e [(n …) e] … [else e])";
        let (subject, clauses) = rest.split_first().ok_or_else(|| malformed(span, PATTERN))?;
        let (binder, variable) = temporary("switch subject", subject.span, Some(Type::INT));
        let build = self.build;
        let binding = build.bind(binder, self.expression(subject)?);
        let choice = self.clauses(span, clauses, PATTERN, |_, keys| {
            let mut matches = None;
            for key in keys.list().ok_or_else(|| malformed(keys.span, "(n …)"))?.iter().rev() {
                let Shape::Literal(number @ Literal::Int(_)) = key.shape else {
                    return Err(Error::new(key.span, "expected an integer"));
                };
                let test = build.primitive(key.span, Primitive::Equal, &[variable, build.literal(key.span, number)]);
                matches = Some(matches.map_or(test, |later| build.or(keys.span, test, later)));
            }
            Ok(matches.unwrap_or(build.literal(keys.span, Literal::Bool(false))))
        })?;
        Ok(build.block(span, &[binding], choice))
    }

    fn time(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let timed = self.operands(span, "time", 1, rest)?[0];
        let (binder, variable) = temporary("timed value", span, None);
        let timer = |primitive| Statement::Discard(self.build.primitive(span, primitive, &[]));
        let statements = [
            timer(Primitive::TimerStart),
            self.build.bind(binder, timed),
            timer(Primitive::TimerStop),
            timer(Primitive::TimerReport),
        ];
        Ok(self.build.block(span, &statements, variable))
    }
}
