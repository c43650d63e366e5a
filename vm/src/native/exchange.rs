//! The words that native code and its host share. A register holds their address while native code runs.

use crate::heap::{WORD, Word};

/// In bytes from the start.
pub mod offset {
    pub const HOST_STACK: usize = 0;
    /// A function that calls on asks for more stack if its frame is below this.
    pub const STACK_FLOOR: usize = 8;
    /// Where native code goes, with the operands, when it is started or a call is given back to it.
    pub const DESTINATION: usize = 16;
    /// What the stub that waits for a result is to call.
    pub const AWAITED: usize = 24;
    /// The number of a function that is called directly and may not have been compiled.
    pub const CALLEE: usize = 32;
    /// Whether a shortcut could do its work.
    pub const SUCCESS: usize = 40;
    /// A shortcut's result.
    pub const ANSWER: usize = 48;
    /// The last call of an unknown function, if that was a tail call: one more than its function, above its block.
    pub const TAIL_CALL: usize = 56;
    /// The operands of an operation that is left to the host, whose result replaces the first. Also those of a call.
    pub const OPERANDS: usize = 64;
}

/// A call's closure and first arguments go in registers, and the rest stay among the operands. So no call has
/// arguments on the stack, and one stub serves for any number.
pub const REGISTER_OPERANDS: usize = 6;

/// A region that needs more is not compiled.
pub const MAX_OPERANDS: usize = 2048;
/// A cold path parks the pointers that are in registers after its operands. Those are the statement's own operands, and
/// the few others that the translator leaves in registers.
const MAX_PARKED: usize = MAX_OPERANDS + MAX_POINTERS_IN_REGISTERS;
/// Past this many pointers in registers, the translator saves them in the frame, once for all the cold paths that follow.
pub const MAX_POINTERS_IN_REGISTERS: usize = 14;

pub struct Exchange(Vec<Word>);

impl Exchange {
    pub fn new() -> Exchange {
        Exchange(vec![Word(0); offset::OPERANDS / WORD + MAX_OPERANDS + MAX_PARKED])
    }

    pub fn address(&mut self) -> usize {
        self.0.as_mut_ptr().expose_provenance()
    }

    pub fn get(&self, offset: usize) -> usize {
        self.0[offset / WORD].as_address()
    }

    pub fn set(&mut self, offset: usize, value: usize) {
        self.0[offset / WORD] = Word::address(value);
    }

    pub fn operands(&mut self) -> &mut [Word] {
        &mut self.0[offset::OPERANDS / WORD..]
    }
}
