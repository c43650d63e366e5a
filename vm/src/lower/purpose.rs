//! What a cast of a lowered program stands for. The engines see only casts, and `api` puts these into words.

use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Step;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A cast that the program had before it was lowered.
    Cast,
    /// A transient check of the argument with this index, on entry to a function.
    Argument(usize),
    /// A transient check of a call's result.
    Result,
    /// A transient check of the part, the element or the field that this step leads to.
    Read(Step),
    /// The check that an operation makes of an operand, where types are optional.
    Operand(Operator),
    /// An injection, or a projection of what the compiler itself has stored. It has no place, and cannot fail.
    Representation,
}

/// An operation that needs its operands to have certain shapes.
#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Primitive(Primitive),
    Call,
    Condition,
    Loop,
    /// Taking a part of a tuple, which may be wider than the check's target.
    Part,
    /// A read, a write or a measure of a box or a vector.
    Access,
    NewVector,
    Append,
    /// Asking which constructor made a value.
    Match,
    Field,
    Error,
}
