//! The *exchange*: the memory through which native code and its host pass values, like a VM's context structure.
//!
//! While native code runs, Cranelift's pinned register holds the exchange's address.

use crate::heap::Word;
use crate::optimiser::Block;
use castvm_assembler::bytecode::FunctionId;

/// How many operands of a call go in registers: the closure, and the first arguments. The rest stay in the exchange.
/// So no call has arguments on the stack, and one stub serves for any number.
pub const REGISTER_OPERANDS: usize = 6;

/// A region is not compiled if any one statement, entry or exit of it has more operands than this.
pub const MAX_OPERANDS: usize = 2048;

/// Past this many pointers in registers, the translator saves them in the frame, once for all the slow paths to come.
pub const MAX_POINTERS_IN_REGISTERS: usize = 14;

/// The most pointers that a slow path parks: its statement's own operands, and the others that are in registers.
const MAX_PARKED: usize = MAX_OPERANDS + MAX_POINTERS_IN_REGISTERS;

#[repr(C)]
pub struct Exchange {
    /// The host's stack pointer, while native code runs.
    pub host_stack: usize,
    /// Before its first call, a function asks the host for more stack if its frame is below this address.
    pub stack_floor: usize,
    /// The code to go to, with the operands, when native code is started or a call is handed back to it.
    pub destination: usize,
    /// The code that the waiting stub is to call.
    pub awaited: usize,
    /// The number of the function, for a direct call that may reach the host.
    pub callee: usize,
    /// 1 if the last shortcut did its work, and 0 if it gave up.
    pub shortcut_succeeded: u64,
    pub shortcut_result: Word,
    pub last_unknown_call: UnknownCall,
    /// The operands of a call, or of a task for the host. A task's result replaces the first, and the pointers that its
    /// site has parked follow the last.
    pub operands: [Word; MAX_OPERANDS + MAX_PARKED],
}

impl Exchange {
    /// The exchange is boxed because its address is built into the code.
    pub fn new() -> Box<Exchange> {
        Box::new(Exchange {
            host_stack: 0,
            stack_floor: 0,
            destination: 0,
            awaited: 0,
            callee: 0,
            shortcut_succeeded: 0,
            shortcut_result: Word(0),
            last_unknown_call: UnknownCall::NOT_A_TAIL_CALL,
            operands: [Word(0); _],
        })
    }

    pub fn address(&mut self) -> usize {
        std::ptr::from_mut(self).expose_provenance()
    }
}

/// Where a call of an unknown function was made, if it was a tail call.
///
/// A tail call leaves no return address, so a backtrace could not otherwise say where a failing wrapper was called.
/// The place is packed in one word, which the code sets with one store.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct UnknownCall(u64);

impl UnknownCall {
    pub const NOT_A_TAIL_CALL: UnknownCall = UnknownCall(0);

    /// The tail call that ends this block. The high half is one more than the function's number, and so is never zero.
    pub fn tail_call(function: FunctionId, block: Block) -> UnknownCall {
        UnknownCall((u64::from(function.0) + 1) << 32 | u64::from(block.as_u32()))
    }

    pub fn as_tail_call(self) -> Option<(FunctionId, Block)> {
        let function = ((self.0 >> 32) as u32).checked_sub(1)?;
        Some((FunctionId(function), Block::from_u32(self.0 as u32)))
    }

    pub fn word(self) -> Word {
        Word(self.0)
    }
}
