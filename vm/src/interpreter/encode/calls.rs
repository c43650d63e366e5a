//! Chooses handlers for calls and returns.

use super::Encoder;
use super::control::Move;
use super::writer::{Input, Register, Writer, to_array};
use crate::heap::Repr;
use crate::interpreter::Threading;
use crate::interpreter::code::Target;
use crate::interpreter::handlers::calls::{Call, CallUnknown, Return, TailCallUnknown};
use crate::interpreter::instruction::{CallSite, Destination};
use crate::interpreter::position::Position;
use crate::interpreter::slots::Slot;
use crate::optimiser::{self, Variable};
use crate::runtime::Result;

impl Encoder<'_, '_> {
    /// Whether or not the call gets a handler, its instruction ends with its [`CallSite`].
    pub(super) fn call(&mut self, call: &optimiser::Call, result: Variable, position: Position) -> Result<()> {
        let result_slot = self.slots.of(result);
        let site =
            CallSite { position, callee_frame: self.slots.callee_frame(result).into(), result: result_slot.into() };
        self.need_slots_for(call);

        if self.threading == Threading::All {
            let inputs = self.inputs(call.operands())?;
            self.writer.call(call, &inputs, site);
        } else {
            self.writer.leave_call_to_step(site);
        }
        self.writer.hold(result_slot, Register::Both);
        Ok(())
    }

    pub(super) fn tail_call(&mut self, call: &optimiser::Call, inputs: &[Input]) {
        if let Some(function) = call.function {
            let moves = inputs.iter().zip(Slot::first_of(call).onwards()).map(|(&from, to)| Move { from, to });
            self.writer.jump(moves.collect(), Target::Function(function), false);
            return;
        }

        let slots = self.writer.in_slots(inputs.iter().copied());
        with_count!(
            N = slots.len() => self.writer.emit(TailCallUnknown::<N> { operands: to_array(&slots) }),
            else => self.writer.leave_to_step()
        );
    }
}

impl Writer {
    fn call(&mut self, call: &optimiser::Call, inputs: &[Input], site: CallSite) {
        let slots = self.in_slots(inputs.iter().copied());
        let destination = Destination::UNLINKED;
        match call.function {
            Some(function) => with_flag!(HAS_CLOSURE = call.closure.is_some() => with_count!(
                N = slots.len() => {
                    let handler = Call::<N, HAS_CLOSURE> { operands: to_array(&slots), destination, site };
                    self.emit_jumping(handler, Target::Function(function));
                },
                else => self.leave_call_to_step(site)
            )),
            None => with_count!(
                N = slots.len() => self.emit(CallUnknown::<N> { operands: to_array(&slots), site }),
                else => self.leave_call_to_step(site)
            ),
        }
    }

    fn leave_call_to_step(&mut self, site: CallSite) {
        self.leave_to_step();
        self.append(&site);
    }

    pub(super) fn return_value(&mut self, value: Input, repr: Repr) {
        let value = self.word(value);
        with_places!([value] => self.emit(Return { value, repr }));
    }
}
