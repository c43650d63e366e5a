//! Builds syntax trees in an arena, and desugars the forms that both notations have.

use super::{
    Binder, Binding, Clause, DataName, DataOperation, Expr, Form, LabelledAccess, Lambda, Pattern, Repeat, Statement,
    WrittenCast,
};
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{ShapeTest, Type};
use bumpalo::Bump;

/// Has a method for each [`Form`], so that a parser need not handle the arena.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    arena: &'a Bump,
}

impl<'a> Builder<'a> {
    pub fn new(arena: &'a Bump) -> Builder<'a> {
        Builder { arena }
    }

    pub fn literal(self, span: Span, literal: Literal) -> Expr<'a> {
        Expr { span, form: Form::Literal(literal) }
    }

    pub fn string(self, span: Span, text: &str) -> Expr<'a> {
        Expr { span, form: Form::String(self.text(text)) }
    }

    /// A copy of the text that lives as long as the tree.
    pub fn text(self, text: &str) -> &'a str {
        self.arena.alloc_str(text)
    }

    pub fn invalid(self, span: Span) -> Expr<'a> {
        Expr { span, form: Form::Invalid }
    }

    pub fn variable(self, span: Span, name: &'a str) -> Expr<'a> {
        Expr { span, form: Form::Variable(name) }
    }

    pub fn lambda(self, span: Span, parameters: &[Binder<'a>], result: Option<Type>, body: Expr<'a>) -> Expr<'a> {
        let parameters = self.arena.alloc_slice_copy(parameters);
        Expr { span, form: Form::Lambda(self.arena.alloc(Lambda { parameters, result, body })) }
    }

    pub fn call(self, span: Span, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Call(self.arena.alloc(callee), self.arena.alloc_slice_copy(arguments)) }
    }

    pub fn cast(self, span: Span, cast: WrittenCast<'a>) -> Expr<'a> {
        Expr { span, form: Form::Cast(self.arena.alloc(cast)) }
    }

    pub fn expect(self, operand: Expr<'a>, wanted: Type, whole: Span) -> Expr<'a> {
        Expr { span: operand.span, form: Form::Expect(self.arena.alloc(operand), wanted, whole) }
    }

    pub fn conditional(self, span: Span, condition: Expr<'a>, then: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::If(self.arena.alloc([condition, then, otherwise])) }
    }

    pub fn primitive(self, span: Span, primitive: Primitive, operands: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Primitive(primitive, self.arena.alloc_slice_copy(operands)) }
    }

    pub fn data(self, span: Span, operation: DataOperation, operands: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Data(operation, self.arena.alloc_slice_copy(operands)) }
    }

    /// An access to a tuple, a box or a vector, which may have a blame label.
    pub fn access(
        self,
        span: Span,
        operation: DataOperation,
        operands: &[Expr<'a>],
        label: Option<&'a str>,
    ) -> Expr<'a> {
        let Some(label) = label else {
            return self.data(span, operation, operands);
        };
        let operands = self.arena.alloc_slice_copy(operands);
        Expr { span, form: Form::LabelledAccess(self.arena.alloc(LabelledAccess { operation, operands, label })) }
    }

    pub fn data_name(self, span: Span, name: DataName) -> Expr<'a> {
        Expr { span, form: Form::DataName(name) }
    }

    pub fn list(self, span: Span, elements: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::List(self.arena.alloc_slice_copy(elements)) }
    }

    pub fn matching(self, span: Span, subject: Expr<'a>, clauses: &[Clause<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Match(self.arena.alloc(subject), self.arena.alloc_slice_copy(clauses)) }
    }

    /// The parts of a pattern.
    pub fn patterns(self, patterns: &[Pattern<'a>]) -> &'a [Pattern<'a>] {
        self.arena.alloc_slice_copy(patterns)
    }

    pub fn has_shape(self, span: Span, test: ShapeTest, operand: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::HasShape(test, self.arena.alloc(operand)) }
    }

    pub fn append(self, span: Span, strings: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Append(self.arena.alloc_slice_copy(strings)) }
    }

    pub fn equal(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::Equal(self.arena.alloc([left, right])) }
    }

    pub fn error(self, span: Span, message: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::Error(self.arena.alloc(message)) }
    }

    /// A block, or just `result` if there are no statements.
    pub fn block(self, span: Span, statements: &[Statement<'a>], result: Expr<'a>) -> Expr<'a> {
        if statements.is_empty() {
            return result;
        }
        Expr { span, form: Form::Block(self.arena.alloc_slice_copy(statements), self.arena.alloc(result)) }
    }

    pub fn repeat(self, span: Span, repeat: Repeat<'a>) -> Expr<'a> {
        Expr { span, form: Form::Repeat(self.arena.alloc(repeat)) }
    }

    pub fn show(self, shown: Expr<'a>) -> Expr<'a> {
        Expr { span: shown.span, form: Form::Show(self.arena.alloc(shown)) }
    }

    /// `if left then right else false`, where `right` must be a `Bool` too.
    pub fn and(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(
            span,
            left,
            self.expect(right, Type::BOOL, right.span),
            self.literal(span, Literal::Bool(false)),
        )
    }

    /// `if left then true else right`, where `right` must be a `Bool` too.
    pub fn or(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(
            span,
            left,
            self.literal(span, Literal::Bool(true)),
            self.expect(right, Type::BOOL, right.span),
        )
    }

    /// A `let` of one name.
    pub fn bind(self, binder: Binder<'a>, value: Expr<'a>) -> Statement<'a> {
        self.bind_in_parallel(&[Binding { binder, value }])
    }

    pub fn bind_in_parallel(self, bindings: &[Binding<'a>]) -> Statement<'a> {
        Statement::Let(self.arena.alloc_slice_copy(bindings))
    }

    pub fn bind_recursively(self, bindings: &[Binding<'a>]) -> Statement<'a> {
        Statement::LetRec(self.arena.alloc_slice_copy(bindings))
    }
}
