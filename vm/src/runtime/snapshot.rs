//! A copy of a value that can outlive the heap.

use crate::heap::Value;
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Constructor, Type};

/// A shared tuple's tree can be exponential, so only so much of it is copied.
const MAX_NODES: usize = 1000;
const MAX_DEPTH: usize = 100;

/// It looks through `Dyn`.
#[derive(Debug)]
pub enum Snapshot {
    Literal(Literal),
    Tuple(Vec<Snapshot>),
    /// The rest of a tuple.
    Omitted,
    /// A function, a box or a vector.
    Opaque(Constructor),
}

impl Snapshot {
    pub fn of(value: Value) -> Snapshot {
        Snapshot::within(value, MAX_NODES)
    }

    pub fn within(value: Value, mut nodes: usize) -> Snapshot {
        copy(value, &mut nodes, MAX_DEPTH)
    }
}

fn copy(value: Value, nodes_left: &mut usize, depth_left: usize) -> Snapshot {
    *nodes_left -= 1;
    let Some(object) = value.object() else {
        let word = value.content().word();
        return Snapshot::Literal(match value.tag() {
            Type::INT => Literal::Int(word.as_int()),
            Type::FLOAT => Literal::Float(word.as_float()),
            Type::BOOL => Literal::Bool(word.as_bool()),
            Type::CHAR => Literal::Char(word.as_char()),
            _ => Literal::Unit,
        });
    };
    let constructor = object.layout().describe().constructor;
    if constructor != Constructor::Tuple {
        return Snapshot::Opaque(constructor);
    }
    let mut parts = Vec::new();
    for part in object.fields() {
        if *nodes_left == 0 || depth_left == 0 {
            parts.push(Snapshot::Omitted);
            break;
        }
        parts.push(with_stack(|| copy(part, nodes_left, depth_left - 1)));
    }
    Snapshot::Tuple(parts)
}
