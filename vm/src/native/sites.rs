//! What the host must know about each call in native code. It finds that by the return address.

use crate::optimiser::Point;
use castvm_assembler::bytecode::FunctionId;

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    /// It calls a function of the program.
    Call,
    /// The statement in full. The site has roots only if it may collect.
    Perform { may_collect: bool },
    /// More stack, or the limit.
    GrowStack,
    /// Room for one more entry of pending casts, or the limit.
    GrowPending,
    /// Pass the operand through the innermost pending casts.
    ApplyPending,
}

#[derive(Clone)]
pub struct Site {
    pub task: Task,
    /// `None` in a stub.
    pub place: Option<(FunctionId, Point)>,
    /// The words of the frame's area for pointers that hold live ones.
    pub roots: Box<[u32]>,
    /// The operands of the exchange that hold live pointers while the host does the task.
    pub parked: std::ops::Range<u32>,
    /// How far that area starts below the frame pointer, in bytes.
    pub area: u32,
}
