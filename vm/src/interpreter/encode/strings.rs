//! Chooses handlers for the operations on strings.

use super::writer::{Input, Writer, to_array};
use crate::interpreter::handlers::strings::{Append, CompareStrings, StringLength, StringRef, Substring, ToString};
use crate::interpreter::instruction::InSlot;
use castvm_assembler::primitive::Primitive::{self, CharToString, IntToString};

/// Each constant operand takes a slot of the frame on its way, so an `Append` of more strings is left to `step`.
const MAX_APPENDED: usize = 64;

impl Writer {
    /// Encodes a primitive that takes or makes a string.
    pub(super) fn string_primitive(&mut self, primitive: Primitive, operands: &[Input], result: InSlot) {
        match primitive {
            Primitive::StringLength => {
                let string = self.word(operands[0]);
                with_places!([string] => self.emit(StringLength { string, result }));
            }
            Primitive::StringRef => {
                let string = self.word(operands[0]);
                let index = self.word(operands[1]);
                with_places!([string, index] => self.emit(StringRef { string, index, result }));
            }
            Primitive::StringEqual | Primitive::StringLess => {
                let left = self.word(operands[0]);
                let right = self.word(operands[1]);
                with_flag!(IS_ORDER = primitive == Primitive::StringLess => with_places!([left, right] => {
                    self.emit(CompareStrings::<IS_ORDER, _, _> { left, right, result });
                }));
            }
            Primitive::Substring => {
                let operands = to_array(&self.in_slots(operands.iter().copied()));
                self.emit(Substring { operands, result });
            }
            _ => with_constant!(
                PRIMITIVE: usize = primitive,
                in [IntToString, CharToString] => {
                    let value = self.word(operands[0]);
                    with_places!([value] => self.emit(ToString::<PRIMITIVE, _> { value, result }));
                },
                else => self.leave_to_step()
            ),
        }
    }

    pub(super) fn append_strings(&mut self, strings: &[Input], result: InSlot) {
        if strings.len() > MAX_APPENDED {
            self.leave_to_step();
            return;
        }
        let slots = self.in_slots(strings.iter().copied());
        self.emit(Append { count: slots.len() as u32, result });
        for slot in &slots {
            self.append(slot);
        }
    }
}
