//! The interpreter's side of on-stack replacement.
//!
//! A *gate* is a counter before the entry of a function or the header of a loop. When it runs out the interpreter
//! pauses, and the engine either gives it more passes or runs that function or loop elsewhere. The frame is not
//! translated: it waits here, and takes the results back when the other engine is done.

use super::Interpreter;
use super::code::{EncodedRoutine, Purpose};
use super::instruction::Countdown;
use super::position::Position;
use crate::heap::{Repr, Value, Word};
use crate::optimiser::{Block, Variable};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;

/// A frame whose function or loop is running elsewhere.
pub struct WaitingFrame {
    pub gate: Position,
    pub depth: usize,
    /// The depth at which its slots end.
    end: usize,
}

/// A call from outside that the interpreter has dropped, because it has become a tail call into another engine.
pub struct DroppedCall {
    pub has_pending: bool,
}

impl<'r> Interpreter<'r> {
    /// The routine and the block of the gate at which the interpreter has paused.
    fn gate(&self) -> (&EncodedRoutine<'r>, Block) {
        let Purpose::Gate(routine, block) = self.code.purpose(self.position) else {
            unreachable!("the interpreter has paused at a gate")
        };
        (self.code.routine(routine), block)
    }

    /// Goes through the gate, and leaves it with this many passes.
    pub fn pass_gate(&mut self, passes: u64) {
        self.code.countdown(self.position).set(passes);
        self.position = self.position.next();
    }

    /// The counter of another gate in the routine that has paused: that of its entry block, or of a loop's header.
    fn countdown_of(&self, block: Block) -> &Countdown {
        let (routine, _) = self.gate();
        self.code.countdown(routine.blocks[block])
    }

    /// The passes that another gate of the paused routine has left.
    pub fn passes_left_at(&self, block: Block) -> u64 {
        self.countdown_of(block).left()
    }

    /// Makes another gate of the paused routine run out at its next pass.
    pub fn close_gate(&mut self, block: Block) {
        self.countdown_of(block).set(0);
    }

    /// The values that the variables have at the gate.
    pub unsafe fn words_of<'a>(&'a self, variables: &'a [Variable]) -> impl Iterator<Item = Word> + 'a {
        let (routine, _) = self.gate();
        variables.iter().map(|&variable| self.frame.get(routine.slots.of(variable)))
    }

    /// Makes sure that the runtime's innermost pending casts are the frame's, so that more can be merged into them.
    pub unsafe fn begin_pending(&mut self) -> Result<()> {
        let state = self.stack.state_of(self.frame);
        if !state.has_pending {
            let pending = self.runtime.pending();
            pending.begin(pending.identity(), state.bytes_left)?;
            self.frame.mark_pending();
        }
        Ok(())
    }

    /// Drops the frame, if it is that of the last call from outside.
    pub unsafe fn drop_outermost_call(&mut self) -> Option<DroppedCall> {
        if self.frame.return_address() != self.code.address(Position::HALT) {
            return None;
        }
        self.position = Position::HALT;
        Some(DroppedCall { has_pending: self.frame.has_pending() })
    }

    /// Sets the frame aside. Until it is taken up again, the interpreter may be called afresh.
    pub fn set_aside(&mut self) {
        let (routine, _) = self.gate();
        let depth = self.stack.depth_of(self.frame);
        let end = self.stack.depth_of(self.frame.above(routine.slots.end));

        self.waiting.push(WaitingFrame { gate: self.position, depth, end });
        self.position = Position::HALT;
    }

    /// Goes back to the gate at which the last frame was set aside.
    pub fn take_up(&mut self) -> (FunctionId, Block) {
        let waiting = self.waiting.pop().expect("a frame waits");
        self.position = waiting.gate;
        self.frame = self.stack.frame_at(waiting.depth);

        let (routine, block) = self.gate();
        (routine.graph().function, block)
    }

    /// How many frames have been set aside.
    pub fn waiting_count(&self) -> usize {
        self.waiting.len()
    }

    /// What the frames that wait take of the stack.
    pub fn waiting_bytes(&self) -> usize {
        self.waiting.last().map_or(0, |waiting| waiting.end)
    }

    /// What the frames beneath the current one, and all the pending casts, take of the stack.
    pub fn stack_bytes(&mut self) -> usize {
        self.stack.depth_of(self.frame) + self.runtime.pending().bytes()
    }

    /// Counts another engine's frames against the limit on the stack.
    pub fn share_stack_limit(&mut self, bytes_elsewhere: usize) {
        self.stack.bytes_elsewhere = bytes_elsewhere;
    }

    /// Goes on from a gate whose function has given this result elsewhere.
    pub unsafe fn finish_function(&mut self, result: Word) -> Result<()> {
        let (routine, _) = self.gate();
        let (_, ty) = self.program.verified().signature(routine.graph().function);
        self.leave(Value::from_word(result, Repr::of(ty)))
    }

    /// Goes on from a gate whose loop has ended elsewhere, with a branch to the block and these values.
    pub unsafe fn finish_loop(&mut self, block: Block, values: impl Iterator<Item = (Variable, Word)>) {
        let (routine, _) = self.gate();
        for (variable, word) in values {
            self.frame.cell(routine.slots.of(variable)).set(word);
        }
        self.position = routine.blocks[block];
    }
}
