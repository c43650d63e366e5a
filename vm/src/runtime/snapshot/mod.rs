//! Snapshots: copies of values that can outlive the heap, for a run's result, its blame and its trace.

use crate::heap::Value;
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Atom, Constructor};

/// A tuple with shared parts can have an exponential tree, so only so many values of it are copied.
const MAX_NODES: usize = 1000;
/// How deeply the tuples of a snapshot may nest.
const MAX_DEPTH: usize = 100;

/// A value as the program would see it after a projection: a snapshot does not show whether it was inside `Dyn`.
#[derive(Debug)]
pub enum Snapshot {
    Literal(Literal),
    Tuple(Vec<Snapshot>),
    /// Stands for the rest of a tuple that is too large to copy.
    Omitted,
    /// A function, a box or a vector, whose contents are not copied.
    Opaque(Constructor),
}

impl Snapshot {
    pub fn of(value: Value) -> Snapshot {
        Snapshot::within(value, MAX_NODES)
    }

    /// A snapshot of at most `max_nodes` values, which must be at least one.
    pub fn within(value: Value, max_nodes: usize) -> Snapshot {
        let mut nodes_left = max_nodes;
        copy(value, &mut nodes_left, MAX_DEPTH)
    }
}

fn copy(value: Value, nodes_left: &mut usize, depth_left: usize) -> Snapshot {
    *nodes_left -= 1;
    let Some(object) = value.object() else { return Snapshot::Literal(literal(value)) };
    let constructor = object.layout().describe().constructor;
    if !constructor.is_tuple() {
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

/// The literal for a value of a base type, typed or inside `Dyn`.
pub(super) fn literal(value: Value) -> Literal {
    let word = value.content().word();
    match value.tag().atom() {
        Some(Atom::Int) => Literal::Int(word.as_int()),
        Some(Atom::Float) => Literal::Float(word.as_float()),
        Some(Atom::Bool) => Literal::Bool(word.as_bool()),
        Some(Atom::Char) => Literal::Char(word.as_char()),
        Some(Atom::Unit) => Literal::Unit,
        Some(Atom::Dyn) | None => unreachable!("a value that is no object has a base type"),
        Some(Atom::String) => todo!("values"),
    }
}
