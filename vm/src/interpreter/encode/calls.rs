//! Calls and tail calls.

use super::Encoder;
use crate::interpreter::calls::{Call, CallUnknown, Jump, TailCallUnknown};
use crate::interpreter::fuse::{Choice, choose};
use crate::lower::ir::{Callee, Op, Register};

impl Encoder<'_, '_> {
    pub(super) fn call(&mut self, callee: Callee, op: &Op) -> Option<Choice> {
        let operands = self.slots(op);
        let (Callee::Closed(function) | Callee::Known(function)) = callee else {
            return count!(N = operands; choose::<CallUnknown<N>>());
        };
        self.target(self.machine.entry_of(function));
        constant!(HAS_CLOSURE: bool = matches!(callee, Callee::Known(_)), in [false, true]; count!(N = operands; choose::<Call<N, HAS_CLOSURE>>()))
    }

    pub(super) fn tail_call(&mut self, callee: Callee, op: &Op) -> Option<Choice> {
        let (Callee::Closed(function) | Callee::Known(function)) = callee else {
            return count!(N = self.slots(op); choose::<TailCallUnknown<N>>());
        };
        let moves = || op.reads().zip((callee.first_slot().0..).map(Register)).filter(|(from, to)| from != to);
        moves().map(|(from, _)| from).chain(moves().map(|(_, to)| to)).for_each(|slot| self.slot(slot));
        self.target(self.machine.entry_of(function));
        count!(N = moves().count(); choose::<Jump<N>>())
    }
}
