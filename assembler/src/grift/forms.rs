//! Expressions: the dispatch on the head of a list, and the forms that neither bind names nor branch.
//!
//! Throughout the parser, `span` is the place of a whole form, and `rest` is what follows the form's head.

use super::built_ins::BuiltIn;
use super::datum::{Datum, Shape};
use super::{Parser, malformed, strings};
use crate::core::Literal;
use crate::limits::Nested;
use crate::primitive::Primitive;
use crate::source::{Error, Span, counted};
use crate::suggestions::may_be_meant_as_form;
use crate::syntax::{Binder, DataName, DataOperation, Expr, Statement, WrittenCast};
use crate::types::Type;

/// A tuple's index must be below this, because projecting from a `Dyn` makes a tuple type as wide as the index.
const TUPLE_INDEX_BOUND: i64 = 1_000_000;

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self, datum: &'a Datum<'a>) -> Result<Expr<'a>, Error> {
        self.or_invalid(datum.span, |parser| parser.expression_or_error(datum))
    }

    fn expression_or_error(&mut self, datum: &'a Datum<'a>) -> Result<Expr<'a>, Error> {
        let span = datum.span;
        self.nested(span, |parser| match datum.shape {
            Shape::Literal(literal) => Ok(parser.build.literal(span, literal)),
            Shape::String(written) => Ok(parser.build.string(span, &strings::literal(written, span)?)),
            Shape::Symbol(name) => Ok(parser.name(datum, name)),
            Shape::List([]) => Ok(parser.build.literal(span, Literal::Unit)),
            Shape::List([head, rest @ ..]) => parser.list(datum, head, rest),
        })
    }

    pub(super) fn expressions(&mut self, data: &'a [Datum<'a>]) -> Result<Vec<Expr<'a>>, Error> {
        data.iter().map(|datum| self.expression(datum)).collect()
    }

    /// A name as an expression. `datum` is the symbol.
    fn name(&mut self, datum: &Datum, name: &'a str) -> Expr<'a> {
        let span = datum.span;
        if let Some(data_name) = self.data_name(datum) {
            return self.build.data_name(span, data_name);
        }

        let build = self.build;
        match self.scope.built_in(datum) {
            Some(BuiltIn::Primitive(primitive)) => {
                let body = |operands: &[Expr<'a>]| build.primitive(span, primitive, operands);
                self.as_function(span, primitive.parameters(), primitive.result(), body)
            }
            Some(BuiltIn::StringAppend) => {
                self.as_function(span, &[Type::STRING; 2], Type::STRING, |operands| build.append(span, operands))
            }
            Some(BuiltIn::Error) => {
                self.as_function(span, &[Type::STRING], Type::DYN, |operands| build.error(span, operands[0]))
            }
            Some(BuiltIn::HasShape(test)) => {
                self.as_function(span, &[Type::DYN], Type::BOOL, |operands| build.has_shape(span, test, operands[0]))
            }
            _ => build.variable(span, name),
        }
    }

    /// The constructor, predicate or accessor that a datum names here, if any.
    pub(super) fn data_name(&mut self, datum: &Datum) -> Option<DataName> {
        if let Some(BuiltIn::Data(built_in)) = self.scope.built_in(datum) {
            return Some(built_in.resolve(self.types));
        }
        let name = datum.symbol()?;
        self.scope.declared(name).filter(|_| !self.scope.has_variable(name))
    }

    /// A built-in form or a call. `whole` is the list of `head` and `rest`.
    fn list(&mut self, whole: &'a Datum<'a>, head: &'a Datum<'a>, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let span = whole.span;
        let Some(built_in) = self.scope.built_in(head) else {
            return self.call(span, head, rest);
        };
        match built_in {
            BuiltIn::Define => Err(Error::new(span, "expected an expression, found a definition")),
            BuiltIn::DefineData | BuiltIn::DefineType => {
                self.drop_declaration(whole, Error::new(span, "a type can be declared only at the top level"))?;
                Ok(self.build.invalid(span))
            }
            BuiltIn::Module => Err(Error::new(span, "`module` is not a form: as in Grift, a program is one file")),
            BuiltIn::Let | BuiltIn::LetRec | BuiltIn::Begin => self.body(span, std::slice::from_ref(whole)),
            BuiltIn::Lambda => self.lambda(span, rest),
            BuiltIn::Repeat => self.repeat(span, rest),
            BuiltIn::If => self.conditional(span, rest),
            BuiltIn::Cond => self.cond(span, rest),
            BuiltIn::Switch => self.switch(span, rest),
            BuiltIn::Match => self.matching(span, rest),
            BuiltIn::And => self.and(span, rest),
            BuiltIn::Or => self.or(span, rest),
            BuiltIn::Ann => self.ascription(span, rest),
            BuiltIn::Time => self.time(span, head, rest),
            BuiltIn::Tuple => self.tuple(span, rest),
            BuiltIn::TupleProj => self.tuple_projection(span, rest),
            BuiltIn::Primitive(primitive) => {
                let operands = self.operands(span, head, rest, primitive.parameters().len())?;
                Ok(self.build.primitive(span, primitive, &operands))
            }
            BuiltIn::List => {
                self.types.list();
                let elements = self.expressions(rest)?;
                Ok(self.build.list(span, &elements))
            }
            BuiltIn::StringAppend => {
                let strings = self.expressions(rest)?;
                Ok(self.build.append(span, &strings))
            }
            BuiltIn::Error => {
                let message = self.operands(span, head, rest, 1)?[0];
                Ok(self.build.error(span, message))
            }
            BuiltIn::HasShape(test) => {
                let operand = self.operands(span, head, rest, 1)?[0];
                Ok(self.build.has_shape(span, test, operand))
            }
            BuiltIn::Data(_) => self.call(span, head, rest),
            BuiltIn::Container(operation, references) => {
                let count = operation.operand_count();
                let (rest, label) = if operation.is_access() { self.split_label(rest, count) } else { (rest, None) };
                let operands = self.operands(span, head, rest, count)?;
                let references = references.unwrap_or(self.references);
                Ok(self.build.access(span, operation.on(references), &operands, label))
            }
        }
    }

    fn call(&mut self, span: Span, head: &'a Datum<'a>, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let callee = self.expression(head)?;
        let data_name = self.data_name(head);
        if let Some(DataName::Accessor(..)) = data_name
            && let ([subject], Some(label)) = self.split_label(rest, 1)
        {
            let operands = [self.expression(subject)?, self.build.string(rest[1].span, label)];
            return Ok(self.build.call(span, callee, &operands));
        }

        if let Some(name) = head.symbol()
            && data_name.is_none()
            && !self.scope.binds(name)
            && may_be_meant_as_form(name)
        {
            return self.unknown_form(callee, rest);
        }
        let arguments = self.expressions(rest)?;
        Ok(self.build.call(span, callee, &arguments))
    }

    /// A form such as `(let* …)` or `(lamda …)`, whose parts are not arguments. Only its unbound `head` is kept.
    fn unknown_form(&mut self, head: Expr<'a>, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        self.lose_defined_names(rest);

        // A syntax error in the parts is a cascade, but the program's first syntax error is always reported.
        if self.errors.list.is_empty() {
            let parts = self.expressions(rest);
            self.errors.list.truncate(1);
            if self.errors.list.is_empty() {
                parts?;
            }
        }
        Ok(head)
    }

    /// The operands of the built-in that `head` names, which takes exactly `wanted` of them.
    fn operands(
        &mut self,
        span: Span,
        head: &Datum,
        rest: &'a [Datum<'a>],
        wanted: usize,
    ) -> Result<Vec<Expr<'a>>, Error> {
        if rest.len() != wanted {
            let name = head.symbol().unwrap_or_default();
            let message = format!("`{name}` takes {}, but is given {}", counted(wanted, "operand"), rest.len());
            return Err(Error::new(span, message));
        }
        self.expressions(rest)
    }

    /// An operation that is used as a value, by η-expansion: `+` means `(lambda ([a : Int] [b : Int]) : Int (+ a b))`.
    fn as_function(
        &self,
        span: Span,
        operand_types: &[Type],
        result: Type,
        body: impl FnOnce(&[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let mut parameters = Vec::new();
        let mut operands = Vec::new();
        for (name, &ty) in ["first operand", "second operand", "third operand"].into_iter().zip(operand_types) {
            parameters.push(Binder::temporary(name, span, Some(ty)));
            operands.push(self.build.variable(span, name));
        }
        self.build.lambda(span, &parameters, Some(result), body(&operands))
    }

    /// `(ann e T ["label"])`.
    fn ascription(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let ([operand, target], label) = self.split_label(rest, 2) else {
            return Err(malformed(span, "(ann e T [\"label\"])"));
        };
        let operand = self.expression(operand)?;
        let target = self.ty(target)?;
        Ok(self.build.cast(span, WrittenCast { operand, source: None, target, label, span }))
    }

    /// `(tuple e …)`. The empty tuple is the unit value.
    fn tuple(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        if rest.is_empty() {
            return Ok(self.build.literal(span, Literal::Unit));
        }
        let parts = self.expressions(rest)?;
        Ok(self.build.data(span, DataOperation::Tuple, &parts))
    }

    /// `(tuple-proj e n ["label"])`.
    fn tuple_projection(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let ([tuple, index], label) = self.split_label(rest, 2) else {
            return Err(malformed(span, "(tuple-proj e n)"));
        };
        let Shape::Literal(Literal::Int(index @ 0..TUPLE_INDEX_BOUND)) = index.shape else {
            let message = format!("a tuple's index must be a literal from 0 to {}", TUPLE_INDEX_BOUND - 1);
            return Err(Error::new(index.span, message));
        };
        let tuple = self.expression(tuple)?;
        Ok(self.build.access(span, DataOperation::TupleProj(index as u32), &[tuple], label))
    }

    /// `(time e)`, which evaluates `e` between `(timer-start)` and `(timer-stop)`, reports, and gives the value.
    fn time(&mut self, span: Span, head: &Datum, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let timed = self.operands(span, head, rest, 1)?[0];
        let value = Binder::temporary("timed value", span, None);
        let statements = [
            Statement::Discard(self.build.primitive(span, Primitive::TimerStart, &[])),
            self.build.bind(value, timed),
            Statement::Discard(self.build.primitive(span, Primitive::TimerStop, &[])),
            Statement::Discard(self.build.primitive(span, Primitive::TimerReport, &[])),
        ];
        Ok(self.build.block(span, &statements, self.build.variable(span, value.name)))
    }

    /// The operands of a cast or an access, and its label if a string follows the `count` operands that it takes.
    fn split_label(&self, data: &'a [Datum<'a>], count: usize) -> (&'a [Datum<'a>], Option<&'a str>) {
        match data {
            [operands @ .., Datum { shape: Shape::String(written), .. }] if operands.len() == count => {
                (operands, Some(self.build.text(&strings::label(written))))
            }
            _ => (data, None),
        }
    }
}
