//! Says where the interpreter was when the run stopped, and which calls were waiting. A backtrace is made of these.

use super::Interpreter;
use super::code::Purpose;
use super::instruction::CallSite;
use crate::optimiser::Location;
use crate::runtime::Halt;

impl<'r> Interpreter<'r> {
    pub unsafe fn halt(&self) -> Halt<'r> {
        if let Some(location) = self.code.location(self.position) {
            return Halt::At(location);
        }
        let Purpose::EnterWrapper = self.code.purpose(self.position) else { return Halt::Returning };

        // A tail call is a block's exit. Any other call is found from the frame that it opened.
        let call = self.code.location(self.last_unknown_call.header().position);
        Halt::EnteringWrapper { tail_call: call.filter(|call| call.statement().is_none()) }
    }

    /// The calls that led to a frame, innermost first. The frames that were set aside are numbered from the outermost,
    /// and the running one comes after them.
    pub unsafe fn calls(&self, frame_number: usize) -> impl Iterator<Item = Location<'r>> {
        let mut frame = match self.waiting.get(frame_number) {
            Some(waiting) => self.stack.frame_at(waiting.depth),
            None => self.frame,
        };
        // A call from outside has no location, which ends the list.
        std::iter::from_fn(move || {
            let site = CallSite::returning_to(frame.return_address());
            frame = site.caller(frame);
            self.code.location(site.position)
        })
    }
}
