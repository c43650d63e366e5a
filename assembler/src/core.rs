//! The core language: the paper's cast calculus, with blocks, loops and data.
//!
//! A core term is well typed, with every cast explicit and every name resolved. The checker makes terms from the syntax
//! tree, and the emitter turns them into bytecode. The tests' reference interpreter runs them as they are.
//!
//! Terms live in an arena, so that dropping a deep term does not recurse.

use crate::bytecode::{Cast, CastId, Instruction, StringId};
use crate::source::Span;
use crate::types::{Type, Types, VariantId};

/// A checked program, with the tables that its terms index.
pub struct Program<'a> {
    pub body: Term<'a>,
    pub span: Span,
    /// The type of the body.
    pub result: Type,
    pub types: Types,
    /// Indexed by [`CastId`].
    pub casts: Vec<Cast>,
    /// Indexed by [`Variable`].
    pub variables: Vec<VariableInfo>,
    /// Indexed by [`StringId`]. No two are equal.
    pub strings: Vec<String>,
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

/// An index into [`Program::variables`]. Each binder has its own, so no variable hides another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub usize);

#[derive(Clone, Copy, Debug)]
pub struct VariableInfo {
    /// The type of the value that is bound.
    pub ty: Type,
    /// Whether the variable is used by a function other than the one that binds it.
    pub is_captured: bool,
    /// The cast from a recursive function's own type to its annotation, if the two differ.
    ///
    /// The cast cannot fail, so applying it at each use is the same as applying it once. The variable can then hold the
    /// bare function, and be bound like any other.
    pub cast_on_use: Option<CastId>,
}

#[derive(Clone, Copy)]
pub enum Term<'a> {
    Literal(Literal),
    Variable(Variable),
    Lambda(&'a Lambda<'a>),
    /// The callee, the arguments, and the place of the call.
    Call(&'a Term<'a>, &'a [Term<'a>], Span),
    Cast(&'a Term<'a>, CastId),
    /// The condition, the branch for true, and the branch for false.
    If(&'a [Term<'a>; 3]),
    /// Evaluates the operands in order, then does what the instruction does.
    Operation(Instruction, &'a [Term<'a>], Span),
    /// The steps, and then the result.
    Block(&'a [Step<'a>], &'a Term<'a>),
    Repeat(&'a Repeat<'a>),
    Match(&'a Match<'a>),
}

pub struct Lambda<'a> {
    /// The name that the function is bound to, for backtraces. It is empty for an anonymous function.
    pub name: &'a str,
    pub span: Span,
    /// The function's type.
    pub signature: Type,
    pub parameters: &'a [Variable],
    /// The place of each parameter.
    pub parameter_spans: &'a [Span],
    pub body: Term<'a>,
}

/// One item of a block.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Let(Variable, Term<'a>),
    /// Binds functions that may call each other. The checker has put any other value of a `letrec` into a cell.
    LetRec(&'a [(Variable, &'a Lambda<'a>)]),
    /// Evaluates a term for its effects.
    Discard(Term<'a>),
}

/// A counted loop. The body gives the next accumulator, and the last accumulator is the result.
pub struct Repeat<'a> {
    pub index: Variable,
    pub accumulator: Variable,
    /// The first index, the bound, and the first accumulator.
    pub start: [Term<'a>; 3],
    pub body: Term<'a>,
    pub span: Span,
}

/// Gives the body of the first clause whose pattern fits the subject. If none fits, that is a run-time error.
pub struct Match<'a> {
    pub subject: Term<'a>,
    pub subject_type: Type,
    pub clauses: &'a [Clause<'a>],
    /// The type of every clause's body.
    pub result: Type,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Clause<'a> {
    pub pattern: Pattern<'a>,
    /// The place of the pattern.
    pub span: Span,
    pub body: Term<'a>,
}

/// A pattern for a value whose static type is known: either `Dyn`, or a type that has the pattern's shape.
///
/// On a `Dyn` a pattern is a test, and each [`CastId`] in it is present. The cast is used only after the test has
/// passed, so it is never blamed for a wrong shape.
#[derive(Clone, Copy)]
pub enum Pattern<'a> {
    Any,
    /// The variable has the value's static type.
    Bind(Variable),
    /// The cast goes from `Dyn` to the literal's type. `Unit` needs none.
    Literal(Literal, Option<CastId>),
    /// The cast goes from `Dyn` to `String`.
    String(StringId, Option<CastId>),
    Tuple(&'a [Subpattern<'a>]),
    Variant(VariantId, &'a [Subpattern<'a>]),
}

/// The pattern for a tuple's part or a variant's field.
#[derive(Clone, Copy)]
pub struct Subpattern<'a> {
    pub pattern: Pattern<'a>,
    /// The static type of the part. Every part of a `Dyn` is a `Dyn`.
    pub ty: Type,
    /// For a part of a `Dyn`: the cast of the `dyn_field` or `dyn_data_field` that takes it. A part whose pattern is
    /// [`Pattern::Any`] is never taken, and has none.
    pub access: Option<CastId>,
    /// The place of the pattern.
    pub span: Span,
}
