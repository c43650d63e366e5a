//! Values as the library's caller sees them: copies that no longer depend on the run's heap.

use crate::runtime::{Snapshot, char_literal};
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::Constructor;
use std::fmt;

/// A value that has left the machine, or an argument that is to enter it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Int(i64),
    /// A truth value.
    Bool(bool),
    /// A floating-point number.
    Float(f64),
    /// A character.
    Char(char),
    /// The unit value.
    Unit,
    /// A tuple. Past a thousand parts in all, or a depth of a hundred, it ends in [`Value::Omitted`].
    Tuple(Vec<Value>),
    /// The rest of a tuple that is too large to give whole.
    Omitted,
    /// A function. Its code and captures stay in the machine.
    Function,
    /// A box. Its contents stay in the machine.
    Box,
    /// A vector. Its elements stay in the machine.
    Vector,
}

pub(super) fn value_of(snapshot: Snapshot) -> Value {
    match snapshot {
        Snapshot::Literal(Literal::Int(value)) => Value::Int(value),
        Snapshot::Literal(Literal::Bool(value)) => Value::Bool(value),
        Snapshot::Literal(Literal::Float(value)) => Value::Float(value),
        Snapshot::Literal(Literal::Char(value)) => Value::Char(value),
        Snapshot::Literal(Literal::Unit) => Value::Unit,
        Snapshot::Tuple(parts) => Value::Tuple(with_stack(|| parts.into_iter().map(value_of).collect())),
        Snapshot::Omitted => Value::Omitted,
        Snapshot::Opaque(Constructor::Function) => Value::Function,
        Snapshot::Opaque(Constructor::Ref | Constructor::MRef) => Value::Box,
        Snapshot::Opaque(Constructor::Vect | Constructor::MVect) => Value::Vector,
        Snapshot::Opaque(Constructor::Atom | Constructor::Tuple) => unreachable!("a snapshot copies atoms and tuples"),
        Snapshot::Opaque(Constructor::Data(_)) | Snapshot::Opaque(Constructor::Parameter(_)) => todo!("values"),
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Int(value) => write!(out, "{value}"),
            Value::Bool(value) => out.write_str(if *value { "True" } else { "False" }),
            Value::Float(value) => write!(out, "{value:?}"),
            Value::Char(value) => out.write_str(&char_literal(*value)),
            Value::Unit => out.write_str("()"),
            Value::Tuple(parts) => {
                out.write_str("(tuple")?;
                for part in parts {
                    // Tuples nest, and the caller's thread may have a small stack.
                    with_stack(|| write!(out, " {part}"))?;
                }
                out.write_str(")")
            }
            Value::Omitted => out.write_str("…"),
            Value::Function => out.write_str("<function>"),
            Value::Box => out.write_str("<box>"),
            Value::Vector => out.write_str("<vector>"),
        }
    }
}
