//! Calls and returns: where frames gain and apply their pending coercions.

use super::Machine;
use super::stack::Frame;
use crate::coercion::Coercion;
use crate::heap::Object;
use crate::heap::memory::WORD;
use crate::heap::word::{Repr, Word};
use crate::interpreter::Code;
use crate::lower::ir::{Callee, Kind, Lowered, Op, Register};
use crate::runtime::fault::Result;
use castvm_assembler::bytecode::FunctionId;
use smallvec::SmallVec;

impl Machine<'_> {
    pub(super) fn start(&mut self, function: FunctionId, arguments: &[Word]) {
        self.frame = Frame(self.stack.bottom().cell(Register::FIRST_PARAMETER).0);
        self.frame.open(self.code.address(Lowered::HALT));
        self.frame.fill(Register::FIRST_PARAMETER, arguments);
        self.position = self.entry_of(function);
        self.count(|counters| counters.enter_frames(1));
    }

    /// With no `offset` it is a tail call, which keeps the frame and so its pending coercion.
    pub(super) fn call(&mut self, op: &Op, callee: Callee, offset: Option<u32>) -> Result<()> {
        let operands: SmallVec<[Word; 16]> = op.operands.iter().map(|&operand| self.value_of(operand)).collect();
        if let Some(offset) = offset {
            let frame = Frame(self.frame.0 + offset as usize * WORD);
            self.frame = if self.stack.has_room_for(frame) { frame } else { self.stack.grow_for(frame)? };
            self.frame.open(self.code.address(self.position + 1));
            self.count(|counters| counters.enter_frames(1));
        }
        if let Some(observer) = &mut self.observer {
            observer.last_call = op.span;
        }
        self.frame.fill(callee.first_slot(), &operands);
        self.position = match callee {
            Callee::Closed(function) | Callee::Known(function) => self.entry_of(function),
            Callee::Unknown => self.code.position(Object(operands[0]).code()),
        };
        Ok(())
    }

    /// The wrapper takes no frame of its own: its result coercion joins what is pending in this one.
    pub(super) fn enter_wrapper(&mut self) -> Result<()> {
        let wrapper = Object(self.frame.get(Register::CLOSURE));
        let coercion = Coercion::from_word(wrapper.header().0);
        let (&result, parameters) = coercion.parts().split_last().expect("a function coercion has a result");
        for (&parameter, slot) in parameters.iter().zip(Register::FIRST_PARAMETER.0..) {
            let cell = self.frame.cell(Register(slot));
            cell.set(self.cast(parameter, cell.get())?);
        }
        self.merge(result)?;
        let function = wrapper.inside();
        self.frame.cell(Register::CLOSURE).set(function.0);
        self.position = self.code.position(function.code());
        Ok(())
    }

    pub(super) fn leave(&mut self, value: Word, repr: Repr) -> Result<()> {
        self.observe_return(value, repr)?;
        let value = self.apply_pending(self.frame, value)?;
        self.count(|counters| counters.leave_frames(1));
        let (call, caller) = caller_of(self.lowered, &self.code, self.frame);
        if let Some(slot) = self.lowered.ops[call as usize].result {
            caller.cell(slot).set(value);
        }
        (self.position, self.frame) = (call + 1, caller);
        Ok(())
    }
}

/// The call that made a frame, and the frame that it ran in.
pub(super) fn caller_of(lowered: &Lowered, code: &Code, frame: Frame) -> (u32, Frame) {
    let call = code.position(frame.return_address()) - 1;
    let Kind::Call { offset, .. } = lowered.ops[call as usize].kind else { unreachable!("only a call opens a frame") };
    (call, Frame(frame.0 - offset as usize * WORD))
}
