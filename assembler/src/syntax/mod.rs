//! The abstract syntax tree that both notations are parsed into, and that [`crate::check`] reads.
//!
//! The tree is gradually typed: names are not resolved yet, and most casts are still implicit. It has few forms, since
//! the parsers desugar the rest, such as `cond` and `&&`, with a [`Builder`].
//!
//! The tree lives in an arena, so that dropping a deep tree does not recurse.

mod builder;

pub use builder::Builder;

use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{Constructor, DataId, FieldId, ShapeTest, Type, VariantId};

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub span: Span,
    pub form: Form<'a>,
}

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Literal(Literal),
    /// A string literal, with its escapes replaced.
    String(&'a str),
    Variable(&'a str),
    Lambda(&'a Lambda<'a>),
    /// The callee and the arguments.
    Call(&'a Expr<'a>, &'a [Expr<'a>]),
    Cast(&'a WrittenCast<'a>),
    /// The operand at the given type, by an inserted cast if need be. Only desugaring makes this form.
    /// The place is that of all the text that it stands for, which for `(and e)` is more than the operand.
    Expect(&'a Expr<'a>, Type, Span),
    /// The condition, the branch for true, and the branch for false.
    If(&'a [Expr<'a>; 3]),
    /// The parser has checked the number of operands.
    Primitive(Primitive, &'a [Expr<'a>]),
    /// The parser has checked the number of operands.
    Data(DataOperation, &'a [Expr<'a>]),
    LabelledAccess(&'a LabelledAccess<'a>),
    /// A name that a data type brings. It is a function, unless it is a constructor with no fields. The checker treats
    /// a [`Form::Call`] of it as one operation.
    DataName(DataName),
    /// A list of these elements.
    List(&'a [Expr<'a>]),
    /// The subject and the clauses, of which there is at least one.
    Match(&'a Expr<'a>, &'a [Clause<'a>]),
    HasShape(ShapeTest, &'a Expr<'a>),
    /// Joins any number of strings.
    Append(&'a [Expr<'a>]),
    /// The `=` of the paper's notation. It compares `Int`s, unless an operand is a `Bool`, a `Char` or a `String`.
    Equal(&'a [Expr<'a>; 2]),
    /// A run-time error with this message, which fits any type.
    Error(&'a Expr<'a>),
    /// Statements, and then the result. A whole chain of `let`s is one block, so its length does not count as nesting.
    Block(&'a [Statement<'a>], &'a Expr<'a>),
    Repeat(&'a Repeat<'a>),
    /// Prints the line that Grift prints for a top-level expression, and gives the expression's value.
    Show(&'a Expr<'a>),
    /// Stands for text that has a syntax error, which has been reported.
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DataName {
    Constructor(VariantId),
    Predicate(VariantId),
    /// A call of this may have one more operand: a [`Form::String`], which labels the cast of a `Dyn` subject.
    Accessor(DataId, FieldId),
}

#[derive(Clone, Copy)]
pub struct Clause<'a> {
    pub pattern: Pattern<'a>,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub span: Span,
    pub form: PatternForm<'a>,
}

#[derive(Clone, Copy)]
pub enum PatternForm<'a> {
    Any,
    Variable(&'a str),
    Literal(Literal),
    String(&'a str),
    /// There is at least one part.
    Tuple(&'a [Pattern<'a>]),
    /// The parser has checked that there is a pattern for each field.
    Variant(VariantId, &'a [Pattern<'a>]),
    /// A list of exactly these elements.
    List(&'a [Pattern<'a>]),
}

/// An operation on a tuple, a box or a vector. The [`Constructor`] tells wrapping containers from monotonic ones.
#[derive(Clone, Copy, PartialEq)]
pub enum DataOperation {
    Tuple,
    /// Takes the part at this index.
    TupleProj(u32),
    Box(Constructor),
    Unbox(Constructor),
    BoxSet(Constructor),
    Vector(Constructor),
    VectorRef(Constructor),
    VectorSet(Constructor),
    VectorLength(Constructor),
}

/// An access to a tuple, a box or a vector, with a label for the cast that it makes if its subject's type needs one.
pub struct LabelledAccess<'a> {
    pub operation: DataOperation,
    pub operands: &'a [Expr<'a>],
    pub label: &'a str,
}

/// A name at the place where it is bound, with its annotation.
#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub span: Span,
    pub annotation: Option<Type>,
}

impl<'a> Binder<'a> {
    /// The one name that may be bound twice in one place.
    pub const WILDCARD: &'static str = "_";

    /// A variable that desugaring introduces. `name` must have a space: no program's name does, so it hides nothing.
    pub fn temporary(name: &'a str, span: Span, annotation: Option<Type>) -> Binder<'a> {
        debug_assert!(Binder::is_temporary(name));
        Binder { name, span, annotation }
    }

    pub fn is_temporary(name: &str) -> bool {
        name.contains(' ')
    }

    /// The type of a name that has no value to take its type from, such as a parameter.
    pub fn type_or_dyn(&self) -> Type {
        self.annotation.unwrap_or(Type::DYN)
    }
}

pub struct Lambda<'a> {
    pub parameters: &'a [Binder<'a>],
    /// The annotation of the result.
    pub result: Option<Type>,
    pub body: Expr<'a>,
}

/// A cast that the program spells out, as opposed to one that the checker inserts.
pub struct WrittenCast<'a> {
    pub operand: Expr<'a>,
    /// An ascription, such as Grift's `ann`, leaves the source type to the checker.
    pub source: Option<Type>,
    pub target: Type,
    pub label: Option<&'a str>,
    /// The place that is blamed. It need not cover the operand: for `⟨T ⇐ S⟩^l e` it ends before `e`.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub binder: Binder<'a>,
    pub value: Expr<'a>,
}

/// One item of a block. The names that a statement binds are in scope for the rest of the block.
#[derive(Clone, Copy)]
pub enum Statement<'a> {
    /// Binds in parallel: no value sees any of the names.
    Let(&'a [Binding<'a>]),
    /// Binds recursively: every value sees all of the names.
    LetRec(&'a [Binding<'a>]),
    /// Evaluates an expression for its effects.
    Discard(Expr<'a>),
}

/// Grift's counted loop. The body gives the next accumulator, and the last accumulator is the result.
pub struct Repeat<'a> {
    pub index: Binder<'a>,
    pub from: Expr<'a>,
    pub below: Expr<'a>,
    pub accumulator: Binding<'a>,
    pub body: Expr<'a>,
}

/// The places of a program's annotations and definitions, for tools that rewrite its source text or find their way in it.
#[derive(Default)]
pub struct Outline {
    /// Every annotation, and every part of one. The types in the paper's casts are not annotations.
    pub types: Vec<Span>,
    pub definitions: Vec<Span>,
    /// The names that the checker never binds: those of declarations, and those of definitions that an error has lost.
    pub symbols: Vec<Symbol>,
}

/// A name, at the place that gives it its meaning.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    pub span: Span,
    /// The whole definition, which includes `span`.
    pub whole: Span,
    /// The type of a use of the name, if it is a variable that the checker has reached.
    pub ty: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Function,
    Variable,
    /// A variable of a function, a pattern or a loop.
    Parameter,
    Type,
    Constructor,
    /// A predicate or an accessor, which comes with a constructor and has its place.
    Derived,
}

impl Symbol {
    /// `rest` is any other part of the definition, or all of it.
    pub fn new(name: &str, kind: SymbolKind, span: Span, rest: Span) -> Symbol {
        let whole = Span { start: span.start.min(rest.start), end: span.end.max(rest.end) };
        Symbol { name: name.into(), kind, span, whole, ty: None }
    }
}
