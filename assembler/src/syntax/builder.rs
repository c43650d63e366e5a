//! Builds syntax trees in an arena, and desugars the forms that both notations have.

use super::{Binder, Binding, DataOperation, Expr, Form, Lambda, Repeat, Statement, WrittenCast};
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::Type;
use bumpalo::Bump;

/// Has a method for each [`Form`], so that a parser need not handle the arena.
#[derive(Clone, Copy)]
pub struct Builder<'a>(pub &'a Bump);

impl<'a> Builder<'a> {
    pub fn literal(self, span: Span, literal: Literal) -> Expr<'a> {
        Expr { span, form: Form::Literal(literal) }
    }

    pub fn variable(self, span: Span, name: &'a str) -> Expr<'a> {
        Expr { span, form: Form::Variable(name) }
    }

    pub fn lambda(self, span: Span, parameters: &[Binder<'a>], result: Option<Type>, body: Expr<'a>) -> Expr<'a> {
        let parameters = self.0.alloc_slice_copy(parameters);
        Expr { span, form: Form::Lambda(self.0.alloc(Lambda { parameters, result, body })) }
    }

    pub fn call(self, span: Span, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Call(self.0.alloc(callee), self.0.alloc_slice_copy(arguments)) }
    }

    pub fn cast(self, span: Span, cast: WrittenCast<'a>) -> Expr<'a> {
        Expr { span, form: Form::Cast(self.0.alloc(cast)) }
    }

    pub fn expect(self, operand: Expr<'a>, wanted: Type) -> Expr<'a> {
        Expr { span: operand.span, form: Form::Expect(self.0.alloc(operand), wanted) }
    }

    pub fn conditional(self, span: Span, condition: Expr<'a>, then: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::If(self.0.alloc([condition, then, otherwise])) }
    }

    pub fn primitive(self, span: Span, primitive: Primitive, operands: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Primitive(primitive, self.0.alloc_slice_copy(operands)) }
    }

    pub fn data(self, span: Span, operation: DataOperation, operands: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Data(operation, self.0.alloc_slice_copy(operands)) }
    }

    /// A block, or just `result` if there are no statements.
    pub fn block(self, span: Span, statements: &[Statement<'a>], result: Expr<'a>) -> Expr<'a> {
        if statements.is_empty() {
            return result;
        }
        Expr { span, form: Form::Block(self.0.alloc_slice_copy(statements), self.0.alloc(result)) }
    }

    pub fn repeat(self, span: Span, repeat: Repeat<'a>) -> Expr<'a> {
        Expr { span, form: Form::Repeat(self.0.alloc(repeat)) }
    }

    pub fn show(self, shown: Expr<'a>) -> Expr<'a> {
        Expr { span: shown.span, form: Form::Show(self.0.alloc(shown)) }
    }

    /// `if left then right else false`, where `right` must be a `Bool` too.
    pub fn and(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(span, left, self.expect(right, Type::BOOL), self.literal(span, Literal::Bool(false)))
    }

    /// `if left then true else right`, where `right` must be a `Bool` too.
    pub fn or(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(span, left, self.literal(span, Literal::Bool(true)), self.expect(right, Type::BOOL))
    }

    /// A `let` of one name.
    pub fn bind(self, binder: Binder<'a>, value: Expr<'a>) -> Statement<'a> {
        self.bind_in_parallel(&[Binding { binder, value }])
    }

    pub fn bind_in_parallel(self, bindings: &[Binding<'a>]) -> Statement<'a> {
        Statement::Let(self.0.alloc_slice_copy(bindings))
    }

    pub fn bind_recursively(self, bindings: &[Binding<'a>]) -> Statement<'a> {
        Statement::LetRec(self.0.alloc_slice_copy(bindings))
    }
}
