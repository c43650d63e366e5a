//! The words for the run-time error of an optional program: an operation has met an operand of the wrong shape.

use crate::lower::Operator;
use castvm_assembler::source::{Notation, counted};
use castvm_assembler::types::{Constructor, Type, Types};

/// `value` is the operand's text. The message names no type of the operand's, since the program gave it none.
pub(super) fn wrong_operand(
    operator: Operator,
    wanted: Type,
    value: &str,
    types: &Types,
    notation: Notation,
) -> String {
    let width = types.parts(wanted).len();
    let wanted = match types.constructor(wanted) {
        Constructor::Function => format!("a function of {}", counted(width - 1, "parameter")),
        Constructor::Tuple => format!("a tuple of at least {}", counted(width, "part")),
        Constructor::Ref => "a box that is not monotonic".into(),
        Constructor::Vect => "a vector that is not monotonic".into(),
        Constructor::MRef => "a monotonic box".into(),
        Constructor::MVect => "a monotonic vector".into(),
        Constructor::Data(data) => format!("a value of type `{}`", types.declaration(data).name),
        Constructor::Atom | Constructor::Parameter(_) => format!("a value of type `{}`", types.brief(wanted, notation)),
    };

    let operation = match operator {
        // The paper's notation has other names for the primitives.
        Operator::Primitive(primitive) if notation == Notation::Grift => &format!("`{}`", primitive.name()),
        Operator::Primitive(_) => "this operation",
        Operator::Call => "this call",
        Operator::Condition => "a condition",
        Operator::Loop => "the range of this loop",
        Operator::Part => "taking this part",
        Operator::Access => "this access",
        Operator::NewVector => "the length of this vector",
        Operator::Append => "joining strings",
        Operator::Match => "testing the constructor",
        Operator::Field => "taking this field",
        Operator::Error => "the message of this error",
    };
    format!("{operation} needs {wanted}, but was given `{value}`")
}
