//! Where the interpreter was when the run stopped, and which calls were waiting.

use super::Interpreter;
use super::code::{CallSite, Position, Purpose};
use crate::optimiser::Location;
use crate::runtime::Halt;

impl<'r> Interpreter<'r> {
    fn point_at(&self, position: Position) -> Option<Location<'r>> {
        if let Purpose::Point(function, point) = self.code.purpose(position) {
            Some(self.program.location(function, point))
        } else {
            None
        }
    }

    pub unsafe fn halt(&self) -> Halt<'r> {
        match self.code.purpose(self.position) {
            Purpose::Point(function, point) => Halt::At(self.program.location(function, point)),
            Purpose::EnterWrapper => {
                let call = self.point_at(self.last_unknown_call.instruction().position());
                Halt::EnteringWrapper { tail_call: call.filter(|call| call.statement().is_none()) }
            }
            Purpose::Halt | Purpose::Gate(..) => Halt::Returning,
        }
    }

    /// How many frames have been set aside.
    pub fn waiting_count(&self) -> usize {
        self.waiting.len()
    }

    /// The calls that led to a frame that was set aside or, past those, to the running one. The innermost is first.
    pub unsafe fn calls(&self, waiting: usize) -> impl Iterator<Item = Location<'r>> {
        let mut frame = self.waiting.get(waiting).map_or(self.frame, |waiting| self.stack.frame_at(waiting.depth));
        std::iter::from_fn(move || {
            let call = CallSite::of(frame, frame.return_address());
            frame = call.caller;
            self.point_at(call.position)
        })
    }
}
