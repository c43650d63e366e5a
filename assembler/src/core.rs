//! The core language: well typed, with every cast explicit and every name resolved.

use crate::bytecode::{Cast, CastId, Instruction};
use crate::source::Span;
use crate::types::{Type, Types};

pub struct Program<'a> {
    pub body: Term<'a>,
    pub span: Span,
    pub result: Type,
    pub types: Types,
    pub casts: Vec<Cast>,
    pub variables: Vec<VariableInfo>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Int(i64),
    Bool(bool),
    Float(f64),
    Char(char),
    Unit,
}

impl Literal {
    pub fn ty(self) -> Type {
        match self {
            Literal::Int(_) => Type::INT,
            Literal::Bool(_) => Type::BOOL,
            Literal::Float(_) => Type::FLOAT,
            Literal::Char(_) => Type::CHAR,
            Literal::Unit => Type::UNIT,
        }
    }
}

/// An index into [`Program::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub usize);

#[derive(Clone, Copy, Debug)]
pub struct VariableInfo {
    /// The type of the value that is bound.
    pub ty: Type,
    /// Whether a function other than the one that binds it uses it.
    pub is_captured: bool,
    /// A recursive function whose annotation is not its λ's type is cast at each use. That cast cannot
    /// fail, so it is the same as casting once, and the function can be bound like any other.
    pub cast_on_use: Option<CastId>,
}

#[derive(Clone, Copy)]
pub enum Term<'a> {
    Literal(Literal),
    Variable(Variable),
    Lambda(&'a Lambda<'a>),
    Call(&'a Term<'a>, &'a [Term<'a>], Span),
    Cast(&'a Term<'a>, CastId),
    If(&'a [Term<'a>; 3]),
    /// Evaluates the operands in order, then does what the instruction does.
    Operation(Instruction, &'a [Term<'a>], Span),
    Block(&'a [Step<'a>], &'a Term<'a>),
    Repeat(&'a Repeat<'a>),
}

pub struct Lambda<'a> {
    pub name: &'a str,
    pub span: Span,
    pub signature: Type,
    pub parameters: &'a [Variable],
    pub body: Term<'a>,
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Let(Variable, Term<'a>),
    LetRec(&'a [(Variable, &'a Lambda<'a>)]),
    Discard(Term<'a>),
}

pub struct Repeat<'a> {
    pub index: Variable,
    pub accumulator: Variable,
    /// The first index, the bound, and the first accumulator.
    pub start: [Term<'a>; 3],
    pub body: Term<'a>,
    pub span: Span,
}
