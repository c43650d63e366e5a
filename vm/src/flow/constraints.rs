//! The constraints that both analyses solve: the places that values pass through, and how those places are related.
//!
//! Each [copy](super::copies) of a function has one node for each parameter and one for its result, whoever calls it.

use super::guard::Guard;
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::types::{FieldId, InstanceField, Type};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};

/// A place that values pass through: a variable, a result, or an operand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);
entity_impl!(Node, "n");

/// An instruction of the program. Instructions are numbered in order, on from one function to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position(u32);
entity_impl!(Position, "i");

/// A part of the values at a node: a tuple's field, a container's element, or a function's parameter or result.
#[derive(Clone, Copy)]
pub struct Part {
    pub whole: Node,
    /// The part's index among the parts of the type of `whole`.
    pub index: usize,
    /// The cast of the instruction that reads or writes an element, if it has one. A monotonic access blames that cast.
    pub access: Option<CastId>,
}

pub enum Constraint {
    /// A new value of the node's type is made of `parts`. A function's parts are its parameters and its result. A
    /// closure stands for its whole function, so it has no one instruction that it is `made_at`.
    Make { node: Node, parts: Box<[Node]>, made_at: Option<Position> },
    /// Values go from one node to another of the same type, and nothing can change them on the way.
    Flow { from: Node, to: Node },
    /// A flow in which erasure may convert the value.
    Operand(Operand),
    /// A tuple's field, an element that is read, or the result of a call goes to `to`.
    Get { part: Part, to: Node },
    /// An element that is written, or an argument of a call, comes from `from`.
    Put { part: Part, from: Node },
    /// Values go through a cast. The two nodes have the cast's source and target types.
    Cast { from: Node, to: Node, cast: CastId },
    /// A field of whatever tuple is inside the `Dyn` at `holder` goes to `to`. Any tuple that is wide enough will do.
    DynField { holder: Node, index: usize, to: Node, cast: CastId },
    /// A new data value of the node's type is made of `fields`.
    Construct { node: Node, variant: u32, fields: Box<[Node]>, made_at: Position },
    /// A field of the data values at `whole` goes to `to`. A value of another variant stops the run.
    DataField { whole: Node, field: FieldId, to: Node },
    /// A field of the data value inside the `Dyn` at `holder` is injected, and goes to `to`. The field's instance is the
    /// cast's target, but any instance of that data type will do.
    DynDataField { holder: Node, field: InstanceField, to: Node, cast: CastId },
    /// A flow of only those values that pass some guards.
    Narrow(Narrowing),
}

/// A value that one instruction pushes and one other pops, with no `local` copying it in between. A cast that is put
/// straight after the push is therefore seen by that one use alone.
#[derive(Clone, Copy)]
pub struct Operand {
    /// The node that was pushed.
    pub from: Node,
    /// The node of this use, which has the same type.
    pub to: Node,
    pub pushed_at: Position,
    pub consumer: Consumer,
}

/// A `Dyn` that is read where tests have told something about it.
pub struct Narrowing {
    /// What the instruction reads.
    pub from: Node,
    /// What the instruction pushes.
    pub to: Node,
    pub guards: Box<[Guard]>,
    pub read_at: Position,
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Consumer {
    /// A cast to a base type takes the value out of `Dyn`, and keeps no pointer to it.
    Projects,
    /// The operand may be stored, passed on or returned.
    MayKeep,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub callee: Node,
    pub at: Position,
    /// The instruction that pushed the callee, if this call is its only use.
    pub pushed_at: Option<Position>,
}

/// The nodes of a function's header.
pub struct FunctionNodes {
    /// Every closure of the function.
    pub closure: Node,
    /// What the closures capture, as a tuple.
    pub captures: Node,
    pub parameters: Vec<Node>,
    pub result: Node,
}

#[derive(Default)]
pub struct Constraints {
    /// The type that the bytecode gives each node, called its *static* type.
    pub types: PrimaryMap<Node, Type>,
    pub list: Vec<Constraint>,
    /// By copy of a function.
    pub functions: Vec<FunctionNodes>,
    /// By global.
    pub globals: Vec<Node>,
    /// The node that decides how each instruction is rewritten. This is the operand of the instruction's cast, or else
    /// the value that it tests or takes a field from, or else what it pushes, if anything.
    pub subjects: PrimaryMap<Position, PackedOption<Node>>,
    /// The `Dyn` nodes from which one value may be passed on more than once: globals, fields and elements, and the
    /// variables that are used twice or inside a loop. A use that only projects the value does not count.
    pub copied: EntitySet<Node>,
    /// The literal numbers that are sure to need no box inside `Dyn`.
    pub small_numbers: EntitySet<Node>,
    /// The height of the frame's stack before each instruction.
    pub heights: PrimaryMap<Position, u32>,
    /// The nodes that `show` prints.
    pub shown: Vec<Node>,
    /// The calls and the tail calls, in order.
    pub calls: Vec<Call>,
}

impl Constraints {
    pub fn function(&self, id: FunctionId) -> &FunctionNodes {
        &self.functions[id.index()]
    }

    pub fn narrowings(&self) -> impl Iterator<Item = &Narrowing> {
        self.list.iter().filter_map(|constraint| match constraint {
            Constraint::Narrow(narrowing) => Some(narrowing),
            _ => None,
        })
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.list.iter().filter_map(|constraint| match *constraint {
            Constraint::Operand(operand) => Some(operand),
            _ => None,
        })
    }
}
