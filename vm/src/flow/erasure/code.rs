//! The new code of one function, and the sequences of instructions that erasure puts in place of single ones.
//!
//! Where a sequence needs an operand that is not on top of the stack, it copies all the operands with `local`, and
//! slides the old ones away afterwards. That costs nothing in a graph.

use super::calls::Bypass;
use super::cast_table::{CastTable, CastTypes};
use castvm_assembler::bytecode::{CastId, Instruction as I, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Type, Types};
use std::ops::Range;

pub struct Code {
    pub instructions: Vec<(Instruction, Span)>,
    pub casts: CastTable,
}

/// A call that bypasses any wrapper, with its types.
pub struct BypassingCall<'a> {
    pub bypass: &'a Bypass,
    pub is_tail: bool,
    /// The heights of the callee and then of the arguments.
    pub operands: Range<u32>,
    /// The type of the callee on the stack.
    pub held_type: Type,
    /// The cast from that to `called_type`, if they differ.
    pub delayed_cast: Option<CastId>,
    pub called_type: Type,
    /// The function's own type.
    pub own_type: Type,
}

impl Code {
    /// Adds an instruction that needs no place in the source.
    pub fn emit(&mut self, instruction: Instruction) {
        self.emit_at(instruction, Span::NONE);
    }

    pub fn emit_at(&mut self, instruction: Instruction, span: Span) {
        self.instructions.push((instruction, span));
    }

    /// Adds a cast that cannot fail, unless the types are equal.
    pub fn convert(&mut self, source: Type, target: Type) {
        if source != target {
            let conversion = self.casts.conversion(CastTypes { source, target });
            self.emit(I::Cast(conversion));
        }
    }

    /// Casts the first of the operands at these heights, and then does a typed access to it.
    pub fn cast_and_access(&mut self, cast: CastId, operands: Range<u32>, access: Instruction, span: Span) {
        self.copy_operands(operands.clone(), Some(cast));
        self.emit_at(access, span);
        self.emit(I::Slide(operands.len() as u32));
    }

    fn copy_operands(&mut self, operands: Range<u32>, cast_of_first: Option<CastId>) {
        for height in operands.clone() {
            self.emit(I::Local(height));
            if let Some(cast) = cast_of_first.filter(|_| height == operands.start) {
                self.emit(I::Cast(cast));
            }
        }
    }

    /// Gives the index of the instruction whose operand is known to be a closure of the function.
    pub fn bypassing_call(&mut self, call: &BypassingCall, span: Span, types: &Types) -> usize {
        let (arguments, wanted_result) = types.signature(call.called_type).expect("a callee is a function");
        let (parameters, own_result) = types.signature(call.own_type).expect("a callee is a function");
        self.blame_unless_arguments_pass(call, span);

        if call.is_tail && own_result != wanted_result {
            let injection = self.casts.conversion(CastTypes { source: own_result, target: wanted_result });
            self.emit(I::Defer(injection));
        }
        self.emit(I::Local(call.operands.start));
        let unwrapping_cast = (call.held_type != call.own_type).then_some(self.instructions.len());
        self.convert(call.held_type, call.own_type);
        for ((&argument, &parameter), height) in arguments.iter().zip(parameters).zip(call.operands.start + 1..) {
            self.emit(I::Local(height));
            self.convert(argument, parameter);
        }

        let index = unwrapping_cast.unwrap_or(self.instructions.len());
        if call.is_tail {
            self.emit_at(I::TailCall(arguments.len() as u32), span);
        } else {
            self.emit_at(I::Call(arguments.len() as u32), span);
            self.convert(own_result, wanted_result);
            self.emit(I::Slide(call.operands.len() as u32));
        }
        index
    }

    /// If a test fails, this makes the call as it is written, which the wrapper is then sure to refuse.
    fn blame_unless_arguments_pass(&mut self, call: &BypassingCall, span: Span) {
        let tests = &call.bypass.tests;
        if tests.is_empty() {
            return;
        }

        self.emit(I::Bool(true));
        for &(index, test) in tests {
            let argument = I::Local(call.operands.start + 1 + index as u32);
            for instruction in [I::If, argument, I::HasShape(test), I::Else, I::Bool(false), I::End] {
                self.emit(instruction);
            }
        }

        for instruction in [I::If, I::Unit, I::Else] {
            self.emit(instruction);
        }
        self.copy_operands(call.operands.clone(), call.delayed_cast);
        self.emit_at(I::Call(call.operands.len() as u32 - 1), span);
        for instruction in [I::NoMatch(Type::UNIT), I::End, I::Drop] {
            self.emit(instruction);
        }
    }
}
