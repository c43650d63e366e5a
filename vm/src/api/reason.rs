//! What asked for an inserted cast's type, as data and in words.

use super::place::{Place, SourceFile};
use castvm_assembler::bytecode::{Cast, Module};
use castvm_assembler::inserted::Demand;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::{Notation, Span, quoted};
use castvm_assembler::types::{List, Role, VariantId};
use std::fmt;
use std::sync::Arc;

/// What asked for the type that an inserted cast gives. It displays as a clause that can follow "because".
///
/// ```
/// use castvm::{Notation, Outcome, Program, ReasonKind};
///
/// let program = Program::compile("(λn. if n < 0 then False else n) 3", Notation::Lambda)?;
/// let Outcome::Blame(blame) = program.runner().run() else { panic!("3 is no Bool") };
/// let reason = program.reason_for(&blame).unwrap();
/// assert_eq!(reason.kind, ReasonKind::OtherBranch);
/// assert_eq!(reason.to_string(), "another branch is more precise, so the conditional has type `Bool`");
/// assert_eq!(reason.place.unwrap().column(), 20);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CastReason {
    /// The kind of thing that asked.
    pub kind: ReasonKind,
    /// The thing that asked, such as the parameter or the other branch. It is `None` for a rule of the language that
    /// needs no place but the cast's own, such as that a condition is a `Bool`.
    pub place: Option<Place>,
    words: String,
}

impl fmt::Display for CastReason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.words)
    }
}

/// The kind of thing that asks for an inserted cast. It displays as its name in lower case, with a `-` between words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReasonKind {
    /// The parameter that an argument is passed to.
    Parameter,
    /// The type of a name that is being bound.
    Annotation,
    /// The type of a function's result.
    Result,
    /// A primitive or a built-in form, which takes an operand of a certain type.
    Operand,
    /// A conditional, which takes a `Bool`.
    Condition,
    /// Another branch of an `if`, a `cond`, a `switch` or a `match`, whose type is more precise.
    OtherBranch,
    /// A call of a `Dyn`.
    Call,
    /// An access to a `Dyn` as a tuple, a box, a vector or a data value, or to a monotonic cell at a type with `Dyn`
    /// in it.
    Access,
    /// The field of a constructor that an argument fills, or an element of a list.
    Field,
    /// A pattern that takes a part of a `Dyn`.
    Pattern,
}

impl fmt::Display for ReasonKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            ReasonKind::Parameter => "parameter",
            ReasonKind::Annotation => "annotation",
            ReasonKind::Result => "result",
            ReasonKind::Operand => "operand",
            ReasonKind::Condition => "condition",
            ReasonKind::OtherBranch => "other-branch",
            ReasonKind::Call => "call",
            ReasonKind::Access => "access",
            ReasonKind::Field => "field",
            ReasonKind::Pattern => "pattern",
        })
    }
}

pub(super) fn in_words(demand: Demand, cast: &Cast, module: &Module, file: &Arc<SourceFile>) -> CastReason {
    use ReasonKind::{Access, Annotation, Call, Condition, Field, Operand, OtherBranch, Parameter, Pattern};

    let notation = module.source.notation;
    let ty = format!("`{}`", module.types.brief(cast.target, notation));
    let name = |span: Span| quoted(&module.source.text[span.range()]);

    let (kind, span, words) = match demand {
        Demand::Parameter(index, span) => {
            (Parameter, span, format!("parameter {} of the function has type {ty}", index + 1))
        }
        Demand::Annotation(span) => (Annotation, span, format!("{} is annotated with {ty}", name(span))),
        Demand::RecursiveBinding(span) => {
            (Annotation, span, format!("{} is bound recursively with no annotation, so it has type {ty}", name(span)))
        }
        Demand::Accumulator(span) => (Annotation, span, format!("the accumulator {} has type {ty}", name(span))),
        Demand::Result(span) => (ReasonKind::Result, span, format!("the function's result has type {ty}")),
        Demand::Operand(primitive, span) => {
            (Operand, span, format!("{} needs {ty} here", operator_in_words(primitive, notation)))
        }
        Demand::LogicalOperand => (Operand, Span::NONE, format!("a logical operator needs {ty} here")),
        Demand::Temporary => match notation {
            Notation::Grift => (Operand, Span::NONE, format!("a `switch` chooses by an {ty}")),
            Notation::Lambda => (Operand, Span::NONE, format!("the form around it needs {ty} here")),
        },
        Demand::LoopBound => (Operand, Span::NONE, format!("the bounds of a `repeat` have type {ty}")),
        Demand::VectorLength => (Operand, Span::NONE, format!("a vector's length has type {ty}")),
        Demand::VectorIndex => (Operand, Span::NONE, format!("a vector's index has type {ty}")),
        Demand::Element(span) => (Operand, span, format!("the box or vector that is written to holds {ty}")),
        Demand::Condition => (Condition, Span::NONE, format!("a condition has type {ty}")),
        Demand::OtherBranch(span) => {
            (OtherBranch, span, format!("another branch is more precise, so the conditional has type {ty}"))
        }
        Demand::Call(span) => (Call, span, format!("a `Dyn` is called, so it must be a function of type {ty}")),
        Demand::Access(span) => match module.types.tuple_parts(cast.target) {
            Some(parts) => {
                (Access, span, format!("a `Dyn` is used as a tuple with a part at index {}", parts.len() - 1))
            }
            None => (Access, span, format!("a `Dyn` is used as a {ty}")),
        },
        Demand::Field(variant, index, span) => {
            (Field, span, format!("{} has type {ty}", field_in_words(variant, index, module)))
        }
        Demand::ListElement(span) => (Field, span, format!("the list's elements have type {ty}")),
        Demand::OtherClause(span) => {
            (OtherBranch, span, format!("another clause is more precise, so the `match` has type {ty}"))
        }
        Demand::Accessor(span) => (Access, span, format!("a field is taken from a `Dyn`, so it must be a {ty}")),
        Demand::Pattern => {
            (Pattern, Span::NONE, "a pattern takes this field of a `Dyn`, so the field is a `Dyn` too".into())
        }
        Demand::Append(span) => (Operand, span, format!("only a {ty} can be joined to another")),
        Demand::Message(span) => (Operand, span, format!("an error's message has type {ty}")),
        Demand::MonotonicAccess(span) => {
            (Access, span, format!("a monotonic cell is used as a {ty}, and its own type may be more precise"))
        }
    };
    CastReason { kind, place: file.place(span), words }
}

/// A constructor's field. Only Grift's notation gives fields names.
fn field_in_words(variant: VariantId, index: usize, module: &Module) -> String {
    let role = module.types.declaration(variant.data).role;
    let variant = module.types.variant(variant);
    let constructor = quoted(&variant.name);
    match (role, module.source.notation) {
        (Role::List, _) if index == List::HEAD.index as usize => "the list's head".into(),
        (Role::List, _) => "the list's tail".into(),
        (_, Notation::Grift) => format!("the field {} of {constructor}", quoted(&variant.fields[index].name)),
        (_, Notation::Lambda) => format!("field {} of {constructor}", index + 1),
    }
}

/// A primitive as a notation spells it.
fn operator_in_words(primitive: Primitive, notation: Notation) -> String {
    match (notation, primitive) {
        (Notation::Lambda, Primitive::Divide) => "`/`".into(),
        (Notation::Lambda, Primitive::Remainder) => "`%`".into(),
        // It may have been written `=` or `<>`.
        (Notation::Lambda, Primitive::Equal) => "the comparison".into(),
        (Notation::Lambda, Primitive::Add | Primitive::Subtract | Primitive::Multiply | Primitive::Not)
        | (
            Notation::Lambda,
            Primitive::Less | Primitive::LessOrEqual | Primitive::Greater | Primitive::GreaterOrEqual,
        )
        | (Notation::Grift, _) => quoted(primitive.name()),
        // The others come from ML's operators and functions, several of which may share a primitive.
        (Notation::Lambda, _) => "the operation".into(),
    }
}
