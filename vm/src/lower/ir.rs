//! The register code that verified stack code is lowered to. It is private, and free to change.

use crate::heap::word::{Repr, Word};
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use smallvec::SmallVec;
use std::ops::{Range, RangeInclusive};

/// A virtual register while lowering; afterwards, a slot of the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub u32);

impl Register {
    /// The first two slots of a frame hold its return address and its pending coercion.
    pub const CLOSURE: Register = Register(2);
    pub const FIRST_PARAMETER: Register = Register(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(Register),
    Constant(Word, Type),
    /// The closure of a function that captures nothing.
    Function(FunctionId),
}

impl Operand {
    pub const UNIT: Operand = Operand::Constant(Word::UNIT, Type::UNIT);

    pub fn int(value: i64) -> Operand {
        Operand::Constant(Word::int(value), Type::INT)
    }

    pub fn register(&self) -> Option<Register> {
        if let Operand::Register(register) = *self { Some(register) } else { None }
    }
}

/// Where a call goes, and so what its first operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A function that captures nothing. The operands are only the arguments.
    Closed(FunctionId),
    /// The first operand is a closure with this function's captures.
    Known(FunctionId),
    /// The first operand is a closure or a wrapper, which says where to go.
    Unknown,
}

impl Callee {
    /// The slot of the callee's frame that the first operand goes to.
    pub fn first_slot(self) -> Register {
        if matches!(self, Callee::Closed(_)) { Register::FIRST_PARAMETER } else { Register::CLOSURE }
    }
}

/// The comments name the operands, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// value
    Move,
    Primitive(Primitive),
    /// left, right. Jumps if the comparison gives `when`.
    Branch {
        test: Primitive,
        when: bool,
    },
    Jump,
    /// index, bound. Adds one to the index, and jumps back while it is below the bound.
    NextTurn,
    /// Marks the place that `target` names. None is left after lowering.
    Label,
    /// Counts a call or a turn of a loop. Only there under a step limit.
    Step,

    /// value. From `Int` or `Float` to `Dyn`.
    Inject(Repr),
    /// value. From `Dyn` to a base type.
    Project(CastId),
    /// value
    Cast(CastId),
    /// value. A cast to `Dyn` under UD, which wraps or copies but cannot fail at once.
    Upcast(CastId),
    /// Merges the casts of [`Lowered::deferrals`] at this index into the frame's pending coercion.
    Defer(u32),

    /// The callee's frame starts `offset` slots into this one.
    Call {
        callee: Callee,
        offset: u32,
    },
    TailCall(Callee),
    /// value
    Return(Repr),
    /// Where a call of a wrapper goes, with this many arguments or, for the last such operation, more.
    EnterWrapper(u32),
    /// Ends the run. The entry function returns to it.
    Halt,

    Global(GlobalId),
    /// value
    SetGlobal(GlobalId),
    /// object. The word at this index, counting the header.
    Field(u32),
    /// words. A tuple, a box or an empty vector, word by word.
    Record(Type),
    /// captures
    Closure(FunctionId),
    /// closure. A copy of it with another function's code.
    Sibling(FunctionId),
    /// length, element
    Vector(Type),
    /// container, index. For a cell, an empty container means a variable that is read too early.
    Read {
        is_cell: bool,
    },
    /// container, index, value
    Write(Repr),
    /// vector
    Length,
    /// As `Field`, `Read`, `Write` and `Length`, on a `Dyn` that must first pass the cast.
    /// What is read may go on through a projection, and what is written may be a number that is still to be injected.
    DynField {
        cast: CastId,
        then: Option<CastId>,
    },
    DynRead {
        cast: CastId,
        then: Option<CastId>,
    },
    DynWrite(CastId, Repr),
    DynLength(CastId),
    /// value
    Show(Type),
}

impl Kind {
    /// It can be left out if its result is not used.
    pub fn is_pure(self) -> bool {
        use Primitive::*;
        match self {
            Kind::Primitive(primitive) => is_comparison(primitive) || matches!(primitive, Not | IntToFloat),
            Kind::Move
            | Kind::Inject(_)
            | Kind::Upcast(_)
            | Kind::Field(_)
            | Kind::Record(_)
            | Kind::Closure(_)
            | Kind::Sibling(_) => true,
            _ => false,
        }
    }

    pub fn has_target(self) -> bool {
        matches!(self, Kind::Branch { .. } | Kind::Jump | Kind::NextTurn)
    }

    pub fn falls_through(self) -> bool {
        !matches!(self, Kind::Jump | Kind::TailCall(_) | Kind::Return(_))
    }
}

pub fn is_comparison(primitive: Primitive) -> bool {
    primitive.result() == Type::BOOL && primitive.parameters().len() == 2
}

#[derive(Clone, Debug)]
pub struct Op {
    pub kind: Kind,
    pub result: Option<Register>,
    pub operands: SmallVec<[Operand; 2]>,
    /// A label while lowering; afterwards, an index into [`Lowered::ops`].
    pub target: u32,
    pub span: Span,
}

impl Op {
    pub fn new(kind: Kind, operands: &[Operand]) -> Op {
        Op { kind, result: None, operands: operands.into(), target: 0, span: Span::NONE }
    }

    pub fn to(self, target: u32) -> Op {
        Op { target, ..self }
    }

    pub fn reads(&self) -> impl Iterator<Item = Register> {
        self.operands.iter().filter_map(Operand::register)
    }
}

/// A slot that holds a live tagged word when any of these operations is about to run.
#[derive(Clone, Debug)]
pub struct Root {
    pub slot: Register,
    pub live: RangeInclusive<u32>,
}

#[derive(Debug)]
pub struct Body {
    pub ops: Range<u32>,
    pub roots: Vec<Root>,
}

#[derive(Debug, Default)]
pub struct Lowered {
    pub ops: Vec<Op>,
    /// By function.
    pub bodies: Vec<Body>,
    /// Casts that are merged into a frame as one, in the order in which they run.
    pub deferrals: Vec<SmallVec<[CastId; 2]>>,
    /// No frame has more slots.
    pub frame_slots: u32,
}

impl Lowered {
    /// Follows a call that never runs, so that the entry function has somewhere to return to.
    pub const HALT: u32 = 1;
    /// For 0 to 7 parameters, and then for any more.
    pub const WRAPPER_ENTRIES: Range<u32> = 2..11;

    /// The function that an operation belongs to. The first few belong to none.
    pub fn body_of(&self, op: u32) -> Option<&Body> {
        self.bodies.get(self.bodies.partition_point(|body| body.ops.end <= op)).filter(|body| body.ops.contains(&op))
    }
}
