//! What the checker notes about each cast, beyond what bytecode keeps: where it sits in the tree, and why it is there.

use super::findings::Findings;
use crate::bytecode::{Cast, CastId};
use crate::core::Variable;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::syntax::{Binder, Expr, WrittenCast};
use crate::types::VariantId;

/// What asked for the type that an inserted cast gives. Each [`Span`] is the place of the thing that asked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    /// The parameter with this index. The place is its name if that is known, or else the function.
    Parameter(usize, Span),
    /// The annotation of a name.
    Annotation(Span),
    /// A recursive binding with no annotation, whose name therefore has type `Dyn`.
    RecursiveBinding(Span),
    /// A function's result.
    Result(Span),
    Operand(Primitive, Span),
    /// An operand of a conjunction or a disjunction.
    LogicalOperand,
    Condition,
    /// A variable that desugaring introduces, such as the subject of a `switch` or an operand of `min`.
    Temporary,
    /// Another branch of the same conditional, whose type is more precise.
    OtherBranch(Span),
    LoopBound,
    /// The accumulator that a loop's body gives the next value of.
    Accumulator(Span),
    VectorLength,
    VectorIndex,
    /// The contents of the box or vector that is written to.
    Element(Span),
    /// A call of a `Dyn`.
    Call(Span),
    /// An access to a `Dyn` as a tuple, a box or a vector.
    Access(Span),
    /// An access to a monotonic cell, whose own type may be more precise than its static one.
    MonotonicAccess(Span),
    /// The field of this variant with this index. The place is that of the constructor's call.
    Field(VariantId, usize, Span),
    /// The other elements of a list, or the type that its context wants.
    ListElement(Span),
    /// Another clause of the same `match`, whose type is more precise.
    OtherClause(Span),
    /// An accessor of a data type, whose subject is a `Dyn`.
    Accessor(Span),
    /// A pattern that has found a `Dyn` to have its shape.
    Pattern,
    /// An operand of a concatenation.
    Append(Span),
    /// The message of an `error`.
    Message(Span),
}

/// Where a cast sits in the syntax tree.
#[derive(Clone, Copy)]
pub enum Site<'a> {
    Written(&'a WrittenCast<'a>),
    /// Around an expression.
    Around(Expr<'a>, Demand),
    /// Around the clauses of a `cond` or a `switch` from the second or a later one on, which are no expression.
    LaterClauses(Expr<'a>, Demand),
    /// Around the arguments of a call in the paper's notation, which stand for this one tuple or unit value.
    PackedArguments(Expr<'a>, Demand),
    /// Inside an accessor at this place, which is not called but used as a function.
    UncalledAccessor(Span),
    /// Inside a pattern, after its test.
    Pattern,
    /// Inside an access, which has these operands and this place.
    Access(&'a [Expr<'a>], Span, Demand),
    /// Around each use of an annotated recursive function. The place is that of the function.
    EachUse(Variable, Binder<'a>, Span),
}

impl Site<'_> {
    /// Whether the cast is inside a pattern, where none can be written. An annotated variable of a pattern in the
    /// paper's notation is bound again at its type, with its own place as the value.
    pub fn is_in_pattern(&self) -> bool {
        match *self {
            Site::Around(value, Demand::Annotation(binder)) => value.span == binder,
            _ => matches!(self, Site::Pattern),
        }
    }

    /// What asked for the cast, unless it is written.
    pub fn demand(&self) -> Option<Demand> {
        match *self {
            Site::Written(_) => None,
            Site::Around(_, demand)
            | Site::LaterClauses(_, demand)
            | Site::Access(_, _, demand)
            | Site::PackedArguments(_, demand) => Some(demand),
            Site::UncalledAccessor(span) => Some(Demand::Accessor(span)),
            Site::Pattern => Some(Demand::Pattern),
            Site::EachUse(_, binder, _) => Some(Demand::Annotation(binder.span)),
        }
    }
}

#[derive(Default)]
pub struct Notes<'a> {
    /// Of two casts around one expression, the inner comes first.
    pub sites: Vec<(CastId, Site<'a>)>,
    /// The place of each use of a function that is bound with an annotation.
    pub uses: Vec<(Variable, Span)>,
    /// A caller who wants findings starts with empty ones here. With `None`, the checker records none.
    pub findings: Option<Findings>,
}

impl Notes<'_> {
    /// What asked for each of the program's casts, with `None` for a written one.
    pub fn demands(&self, casts: &[Cast]) -> Vec<Option<Demand>> {
        let mut demands = vec![None; casts.len()];
        for (cast, site) in &self.sites {
            demands[cast.index()] = site.demand().filter(|_| !casts[cast.index()].is_written);
        }
        demands
    }
}
