//! Where the interpreter was when the run stopped, and which calls were waiting.

use super::Interpreter;
use super::code::{CallSite, Position, Purpose};
use crate::optimiser::Point;
use crate::runtime::Halt;
use castvm_assembler::bytecode::FunctionId;

impl Interpreter<'_> {
    fn point_at(&self, position: Position) -> Option<(FunctionId, Point)> {
        if let Purpose::Point(function, point) = self.code.purpose(position) { Some((function, point)) } else { None }
    }

    pub unsafe fn halt(&self) -> Halt {
        match self.code.purpose(self.position) {
            Purpose::Point(function, point) => Halt::At(function, point),
            Purpose::EnterWrapper => {
                let call = self.point_at(self.last_unknown_call.instruction().position());
                Halt::EnteringWrapper {
                    tail_call: call
                        .filter(|&(function, point)| self.program.graph(function).statement(point).is_none()),
                }
            }
            Purpose::Halt | Purpose::Gate(..) => Halt::Returning,
        }
    }

    /// How many frames have been set aside.
    pub fn waiting_count(&self) -> usize {
        self.waiting.len()
    }

    /// The calls that led to a frame that was set aside or, past those, to the running one. The innermost is first.
    pub unsafe fn calls(&self, waiting: usize) -> impl Iterator<Item = (FunctionId, Point)> {
        let mut frame = self.waiting.get(waiting).map_or(self.frame, |waiting| self.stack.frame_at(waiting.depth));
        std::iter::from_fn(move || {
            let call = CallSite::of(frame, frame.return_address());
            frame = call.caller;
            self.point_at(call.position)
        })
    }
}
