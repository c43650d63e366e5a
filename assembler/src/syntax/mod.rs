//! The gradually typed tree that both notations are parsed into.
//!
//! It lives in an arena, so that dropping a deep tree does not recurse.

use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{Constructor, Type};
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub span: Span,
    pub form: Form<'a>,
}

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Literal(Literal),
    Variable(&'a str),
    Lambda(&'a Lambda<'a>),
    Call(&'a Expr<'a>, &'a [Expr<'a>]),
    Cast(&'a WrittenCast<'a>),
    /// The expression at this type, by an inserted cast if need be.
    Expect(&'a Expr<'a>, Type),
    If(&'a [Expr<'a>; 3]),
    Primitive(Primitive, &'a [Expr<'a>]),
    Data(DataOperation, &'a [Expr<'a>]),
    /// A whole chain of `let`s is one block, so its length is not nesting.
    Block(&'a [Statement<'a>], &'a Expr<'a>),
    Repeat(&'a Repeat<'a>),
    /// Prints the line of a top-level Grift expression, and gives its value.
    Show(&'a Expr<'a>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum DataOperation {
    Tuple,
    TupleProj(u32),
    Box(Constructor),
    Unbox(Constructor),
    BoxSet(Constructor),
    Vector(Constructor),
    VectorRef(Constructor),
    VectorSet(Constructor),
    VectorLength(Constructor),
}

/// A name where it is bound, with its annotation.
#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub span: Span,
    pub annotation: Option<Type>,
}

impl Binder<'_> {
    /// The one name that may be bound twice in one place.
    pub const WILDCARD: &'static str = "_";
}

pub struct Lambda<'a> {
    pub parameters: &'a [Binder<'a>],
    pub result: Option<Type>,
    pub body: Expr<'a>,
}

pub struct WrittenCast<'a> {
    pub operand: Expr<'a>,
    /// Grift's `ann` leaves the source type to the checker.
    pub source: Option<Type>,
    pub target: Type,
    pub label: Option<&'a str>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub binder: Binder<'a>,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy)]
pub enum Statement<'a> {
    /// Binds in parallel.
    Let(&'a [Binding<'a>]),
    LetRec(&'a [Binding<'a>]),
    Discard(Expr<'a>),
}

pub struct Repeat<'a> {
    pub index: Binder<'a>,
    pub from: Expr<'a>,
    pub below: Expr<'a>,
    pub accumulator: Binding<'a>,
    pub body: Expr<'a>,
}

/// Where a program's annotations and definitions are.
#[derive(Default)]
pub struct Outline {
    /// Every annotation, and every part of one. The types of the paper's casts are none.
    pub types: Vec<Span>,
    pub definitions: Vec<Span>,
}

/// Builds the forms that both parsers need.
#[derive(Clone, Copy)]
pub struct Builder<'a>(pub &'a Bump);

impl<'a> Builder<'a> {
    pub fn literal(self, span: Span, literal: Literal) -> Expr<'a> {
        Expr { span, form: Form::Literal(literal) }
    }

    pub fn primitive(self, span: Span, primitive: Primitive, operands: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Primitive(primitive, self.0.alloc_slice_copy(operands)) }
    }

    pub fn call(self, span: Span, callee: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        Expr { span, form: Form::Call(self.0.alloc(callee), self.0.alloc_slice_copy(arguments)) }
    }

    pub fn lambda(self, span: Span, parameters: &[Binder<'a>], result: Option<Type>, body: Expr<'a>) -> Expr<'a> {
        let parameters = self.0.alloc_slice_copy(parameters);
        Expr { span, form: Form::Lambda(self.0.alloc(Lambda { parameters, result, body })) }
    }

    pub fn conditional(self, span: Span, condition: Expr<'a>, then: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        Expr { span, form: Form::If(self.0.alloc([condition, then, otherwise])) }
    }

    pub fn expect(self, operand: Expr<'a>, wanted: Type) -> Expr<'a> {
        Expr { span: operand.span, form: Form::Expect(self.0.alloc(operand), wanted) }
    }

    pub fn and(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(span, left, self.expect(right, Type::BOOL), self.literal(span, Literal::Bool(false)))
    }

    pub fn or(self, span: Span, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.conditional(span, left, self.literal(span, Literal::Bool(true)), self.expect(right, Type::BOOL))
    }

    pub fn bind(self, binder: Binder<'a>, value: Expr<'a>) -> Statement<'a> {
        Statement::Let(self.0.alloc([Binding { binder, value }]))
    }

    pub fn block(self, span: Span, statements: &[Statement<'a>], result: Expr<'a>) -> Expr<'a> {
        if statements.is_empty() {
            return result;
        }
        Expr { span, form: Form::Block(self.0.alloc_slice_copy(statements), self.0.alloc(result)) }
    }
}
