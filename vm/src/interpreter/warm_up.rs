//! Gives each function its code when that is first needed, and better code when it has been called often.
//!
//! ```text
//! a stub → (first call) → its baseline graph → (warm) → its optimised graph
//! ```
//!
//! So a function that never runs costs only its stub, and one that runs once is never optimised. A frame stays in the
//! graph that it started in: only new calls go to new code.

use super::Interpreter;
use super::encode::{Counting, encode_routine};
use crate::optimiser::Routine;
use crate::runtime::Result;
use crate::runtime::clock::Instant;
use castvm_assembler::bytecode::FunctionId;

impl<'r> Interpreter<'r> {
    /// Runs at a function's stub, with the frame of its first call.
    pub(super) fn make_first_code(&mut self, function: FunctionId) -> Result<()> {
        let calls = self.settings.calls_before_optimising;
        if calls == 0 || !self.program.has_baseline(function) {
            return self.make_optimised_code(function);
        }

        let started = Instant::now();
        self.install(self.program.baseline(function), Counting::Calls(calls))?;
        self.encoding_time += started.elapsed();
        Ok(())
    }

    /// Runs at the entry of a baseline graph.
    pub(super) fn count_call(&mut self, function: FunctionId) -> Result<()> {
        if self.code.countdown(self.position).take_one() {
            self.position = self.position.next();
            return Ok(());
        }
        self.make_optimised_code(function)
    }

    fn make_optimised_code(&mut self, function: FunctionId) -> Result<()> {
        let counting = self.settings.first_passes.map_or(Counting::Nothing, Counting::Passes);

        let started = Instant::now();
        self.install(self.program.optimised(function), counting)?;
        self.encoding_time += started.elapsed();
        Ok(())
    }

    /// Encodes the routine, and sends to it the call that is under way and all later ones. Every graph of a function
    /// takes its parameters in the same slots, so the frame is already right.
    fn install(&mut self, routine: &'r Routine, counting: Counting) -> Result<()> {
        let Interpreter { code, runtime, superinstructions, settings, .. } = self;
        let encoding = encode_routine(routine, code, runtime, superinstructions, settings.threading, counting)?;
        self.frame = self.stack.allow_frames_of(encoding.frame_slots, self.frame)?;
        self.code.add(encoding.assembly, encoding.routine)?;

        let function = routine.graph().function;
        self.position = self.code.entry(function);
        self.runtime.closure_layout(function).entry.set(self.code.address(self.position).0);
        Ok(())
    }
}
