//! Says where native code was when a fault stopped the run, and which calls were waiting, from its return addresses.

use super::sites::{Place, Task};
use super::switch::Reason;
use super::{Native, stack};
use crate::optimiser::{Location, Point};
use crate::runtime::Halt;

impl<'r> Native<'r> {
    /// What native code was doing when the host met a fault.
    pub unsafe fn halt(&self) -> Halt<'r> {
        let Some(innermost) = self.stack.suspensions.last() else { return Halt::Returning };
        match innermost.reason {
            Reason::Asks => match self.code.sites.at(stack::return_address(innermost.frame)).place {
                Some(place) => Halt::At(self.locate(place)),
                None => Halt::Returning,
            },
            Reason::CallsClosure => Halt::EnteringWrapper { tail_call: self.last_tail_call() },
            Reason::CallsFunction | Reason::Finished => Halt::Returning,
        }
    }

    /// The calls that wait in one start of native code, innermost first. The outermost start is number 0.
    pub unsafe fn calls(&self, start: usize) -> impl Iterator<Item = Location<'r>> {
        let suspension = self.stack.suspensions.get(start);
        let frames = suspension.into_iter().flat_map(|suspension| stack::frames_above(suspension.frame));
        frames
            .map(|frame| self.code.sites.at(frame.return_address))
            .filter(|site| site.task == Task::Call)
            .filter_map(|site| site.place)
            .map(|place| self.locate(place))
    }

    /// The last call of an unknown function, if that was a tail call.
    fn last_tail_call(&self) -> Option<Location<'r>> {
        let (function, block) = self.exchange.last_unknown_call.as_tail_call()?;
        let exit_index = self.program.graph(function).blocks[block].statements.len() as u32;
        Some(self.locate(Place { function, point: Point { block, index: exit_index } }))
    }

    fn locate(&self, place: Place) -> Location<'r> {
        self.program.location(place.function, place.point)
    }
}
