//! The abstract values of the analysis, and the uses that they meet.
//!
//! As in 0-CFA, one abstract value stands for all that one instruction makes. Casts make values too: one stands for all
//! the wrappers or copies that one cast makes of the values of one type. All the values of a base type are one.

use super::marks::MarkId;
use super::tested_reads::TestId;
use super::verdict::Origin;
use crate::coercion::Label;
use crate::flow::constraints::Node;
use crate::flow::guard::Guard;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{FieldId, Type};
use cranelift_entity::entity_impl;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ValueId(u32);
entity_impl!(ValueId, "value");

pub struct Value {
    /// The type that the value was made at, or was last cast to. It is never `Dyn`.
    pub ty: Type,
    /// The type that the value's injection names when it is inside `Dyn`, which a projection is compared with.
    pub tag: Type,
    /// The variant of a data value. A sample has none, and no fields. While values are marked, a tuple has the number
    /// of its [tag](super::tested_reads::TestedReads::tags) here, so that casts keep the tags apart.
    pub variant: Option<u32>,
    /// The nodes of the value's parts, in the order of [`castvm_assembler::types::Types::flows`]:
    ///
    /// - for a function, its parameters and then its result;
    /// - for a tuple or a data value, its fields;
    /// - for a box or a vector that casts wrap, [`WRITTEN`] and then [`READ`];
    /// - for a monotonic cell, the node of its versions, and for a version, the node of its contents.
    pub parts: Vec<Node>,
    /// A wrapper has this instead of parts until it is first used.
    pub unconnected: Option<Unconnected>,
}

/// The part of a wrapping box or vector that written values go to.
pub const WRITTEN: usize = 0;
/// The part of a wrapping box or vector that reads come from. It differs from [`WRITTEN`] only in a wrapper.
pub const READ: usize = 1;

/// What is needed to give parts to a value that a cast has made.
#[derive(Clone, Copy)]
pub struct Unconnected {
    pub cast: Cast,
    /// The node of the values that the cast was applied to.
    pub originals: Node,
}

/// A value on its way, with the origin to name if it clashes with a cast.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub value: ValueId,
    pub origin: Origin,
    /// The test that the value has passed, if that is being looked for.
    pub mark: Option<MarkId>,
}

impl Arrival {
    /// A value that has passed no test.
    pub fn new(value: ValueId, origin: Origin) -> Arrival {
        Arrival { value, origin, mark: None }
    }
}

/// A cast of the program, or one between parts of its types.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cast {
    pub source: Type,
    pub target: Type,
    pub label: Label,
    /// The node of the result of the whole cast. The copies of a function share their labels, so this keeps the wrappers
    /// that one copy makes apart from those of the others.
    pub site: Node,
}

/// What happens to each value that reaches a node.
#[derive(Clone, Copy)]
pub enum Use<'c> {
    /// The value goes on to another node.
    Flow { to: Node },
    /// What is in the value's part goes to `to`.
    Get { index: usize, to: Node },
    /// What is at `from` goes into the value's part.
    Put { index: usize, from: Node },
    /// The value is cast, and the result goes to `to`.
    Cast { cast: Cast, to: Node },
    /// The value must be a tuple that has this field, or `label` is blamed. The field is injected and goes to `to`.
    DynField { index: usize, label: Label, to: Node },
    /// The value is a data value. If it has this field, what is in the field goes to `to`.
    DataField { field: FieldId, to: Node },
    /// The value must be of the data type that `label`'s cast names, or that is blamed. If it has this field, the field
    /// is injected and goes to `to`.
    DynDataField { field: FieldId, label: Label, to: Node },
    /// The value goes on to `to` if all the guards admit it.
    Narrow { guards: &'c [Guard], to: Node },
    /// The value is read under a test, and goes on to `to` with that test's mark.
    Tested { test: TestId, to: Node },
    /// The value is in a field of one that has the mark `whole`, and goes on to `to` with a mark that follows from it.
    MarkField { whole: MarkId, index: usize, to: Node },
    /// The value is a monotonic cell, and the use applies to each of its versions.
    Cell(CellUse),
    /// The value is one of the versions at the node `versions`.
    Version { versions: Node, cell_use: CellUse },
    /// The value is the program's, so it may be called on any arguments that a user can give.
    CalledFromOutside,
}

#[derive(Clone, Copy)]
pub enum CellUse {
    /// A cast asks that the contents be at least as precise as `demanded`.
    Sharpen {
        demanded: Type,
        label: Label,
    },
    Read(Access),
    Write(Access),
}

/// A read or a write of a monotonic cell.
#[derive(Clone, Copy)]
pub struct Access {
    /// The static type of the element.
    pub ty: Type,
    /// The cast that converts between that type and the cell's own. A plain load or store has none.
    pub cast: Option<CastId>,
    /// Where the element goes to, or comes from.
    pub element: Node,
}
