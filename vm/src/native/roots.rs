//! Gives the collector the pointers that native code holds: a precise scan of the stack, by stack maps.

use super::host::{Attempt, NextStep};
use super::sites::Site;
use super::switch::{Reason, Suspension};
use super::{Native, stack};
use crate::heap::{Repr, Tracer};

impl Native<'_> {
    /// Traces the roots of every native frame. Returns the number of frames and roots, as a measure of the work.
    pub unsafe fn trace(&mut self, tracer: &mut Tracer) -> usize {
        // The exchange holds live values only if it is the host that has requested this collection.
        if self.next_step == NextStep::Answer(Attempt::AfterCollection) {
            self.trace_exchange(tracer);
        }

        let mut work = 0;
        let mut last: Option<(usize, &Site)> = None;
        for suspension in &self.stack.suspensions {
            for frame in stack::frames_above(suspension.frame) {
                // Deep recursion mostly repeats one call, so the last site saves most look-ups.
                let site = match last {
                    Some((address, site)) if address == frame.return_address => site,
                    _ => self.code.sites.at(frame.return_address),
                };
                last = Some((frame.return_address, site));

                for root in site.root_cells(frame.pointer) {
                    tracer.trace(root);
                }
                work += 1 + site.stack_map.frame_slots.len();
            }
        }
        work
    }

    /// Traces the operands of the task that waits for the collection, and the pointers that its site has parked.
    unsafe fn trace_exchange(&mut self, tracer: &mut Tracer) {
        for (word, value) in self.exchange.operands.iter_mut().zip(&self.operand_values) {
            if value.repr() == Repr::Tagged {
                *word = tracer.relocate(*word).unwrap_or(*word);
            }
        }

        if let Some(&Suspension { reason: Reason::Asks, frame, .. }) = self.stack.suspensions.last() {
            let site = self.code.sites.at(stack::return_address(frame));
            for word in &mut self.exchange.operands[site.stack_map.parked.clone()] {
                *word = tracer.relocate(*word).unwrap_or(*word);
            }
        }
    }
}
