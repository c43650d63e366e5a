//! What can be done when the interpreter has paused at a gate: go on, or let the function or the loop run elsewhere.

use super::Interpreter;
use super::code::{Position, Purpose};
use super::slots::Slot;
use crate::heap::{Repr, Value, WORD, Word};
use crate::optimiser::{Block, Variable};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;

/// A frame whose function or loop is running elsewhere.
pub struct Waiting {
    pub gate: Position,
    pub depth: usize,
    /// The depth at which its slots end.
    end: usize,
}

impl Interpreter<'_> {
    fn function_at_gate(&self) -> FunctionId {
        let Purpose::Gate(function, _) = self.code.purpose(self.position) else { unreachable!("it is at a gate") };
        function
    }

    /// Goes through, and leaves the gate with this many passes.
    pub unsafe fn pass_gate(&mut self, passes: u64) {
        self.code.passes_left(self.position).set(Word(passes));
        self.position = self.position.next();
    }

    pub unsafe fn words_of<'a>(&'a self, variables: &'a [Variable]) -> impl Iterator<Item = Word> + 'a {
        let slots = &self.slots[self.function_at_gate().index()];
        variables.iter().map(|&variable| self.frame.get(slots.of(variable)))
    }

    /// Makes sure that the runtime's innermost pending casts are the frame's, so that more can be merged into them.
    pub unsafe fn begin_pending(&mut self) -> Result<()> {
        let (state, pending) = (self.stack.state_of(self.frame), self.runtime.pending());
        if !state.has_pending {
            pending.begin(pending.identity(), state.bytes_left)?;
            self.frame.mark_pending();
        }
        Ok(())
    }

    /// Drops the frame, if it is that of the last call from outside, and says whether it had casts pending.
    pub unsafe fn give_up_call(&mut self) -> Option<bool> {
        (self.frame.return_address() == self.code.address(Position::HALT)).then(|| {
            self.position = Position::HALT;
            self.frame.has_pending()
        })
    }

    /// Sets the frame aside. Until it is taken up again, the interpreter may be called afresh.
    pub fn wait(&mut self) {
        let (depth, Slot(slots)) = (self.stack.depth_of(self.frame), self.slots[self.function_at_gate().index()].end);
        self.waiting.push(Waiting { gate: self.position, depth, end: depth + slots as usize * WORD });
        self.position = Position::HALT;
    }

    /// What the frames that wait take of the stack.
    pub fn waiting_bytes(&self) -> usize {
        self.waiting.last().map_or(0, |waiting| waiting.end)
    }

    /// What the frames beneath the current one, and all the pending casts, take of the stack.
    pub fn stack_bytes(&mut self) -> usize {
        self.stack.depth_of(self.frame) + self.runtime.pending().bytes()
    }

    pub fn share_stack_limit(&mut self, bytes_elsewhere: usize) {
        self.stack.bytes_elsewhere = bytes_elsewhere;
    }

    /// Goes back to the gate at which the last frame was set aside.
    pub fn take_up(&mut self) -> (FunctionId, Block) {
        let Waiting { gate, depth, .. } = self.waiting.pop().expect("a frame waits");
        (self.position, self.frame) = (gate, self.stack.frame_at(depth));
        let Purpose::Gate(function, block) = self.code.purpose(gate) else { unreachable!("it waits at a gate") };
        (function, block)
    }

    /// The function has given this result.
    pub unsafe fn finish_function(&mut self, result: Word) -> Result<()> {
        self.leave(Value::from_word(result, Repr::of(self.program.verified().signature(self.function_at_gate()).1)))
    }

    /// The loop has ended with a branch to the block, and with these values of its variables.
    pub unsafe fn finish_loop(&mut self, block: Block, values: impl Iterator<Item = (Variable, Word)>) {
        let function = self.function_at_gate();
        values.for_each(|(variable, word)| self.frame.cell(self.slots[function.index()].of(variable)).set(word));
        self.position = self.code.start_of(function, block);
    }
}
