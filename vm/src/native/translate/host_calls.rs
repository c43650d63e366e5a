//! Emits calls out of native code: stopping for the host, taking a shortcut, and calling a plain helper.
//!
//! The first two go through stubs that preserve every register, like LLVM's `preserve_all`. So a call on a cold path does
//! not make the register allocator spill anything on the hot one.

use super::emitter::{Emitter, Prototype};
use crate::native::code::Import;
use crate::native::exchange::Exchange;
use crate::native::shortcuts::Shortcut;
use crate::native::sites::{StackMap, Task};
use crate::native::switch;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Type, Value};
use std::mem::offset_of;

impl Emitter<'_> {
    /// Stops for the host to do the task on the operands. Any result is then the exchange's first operand.
    pub fn ask_host(&mut self, task: Task, operands: &[Value], stack_map: StackMap) {
        for (index, &operand) in operands.iter().enumerate() {
            let operand = self.rematerialise(operand);
            self.store_operand(index, operand);
        }

        let stub = Import::At(switch::ask_host as *const () as usize);
        let call = self.call_directly(stub, Prototype::PreservingStub { arguments: 0 }, &[]);
        self.record_site(call, task, stack_map);
    }

    /// Runs a shortcut, guards that it did not give up, and returns its result as the type.
    pub fn shortcut<S: Shortcut>(&mut self, first: Value, second: Value, ty: Type) -> Value {
        self.shortcut_for_effect::<S>(first, second);
        let has_succeeded = self.load_exchange(offset_of!(Exchange, shortcut_succeeded), I8);
        self.guard(has_succeeded);
        self.load_exchange(offset_of!(Exchange, shortcut_result), ty)
    }

    /// Runs a shortcut that never gives up.
    pub fn shortcut_for_effect<S: Shortcut>(&mut self, first: Value, second: Value) {
        let runtime = self.int(self.links.runtime as i64);
        let first = self.rematerialise(first);
        let second = self.rematerialise(second);
        let function = self.int(S::enter as *const () as usize as i64);
        let arguments = [runtime, self.bitcast(first, I64), self.bitcast(second, I64), function];

        let stub = Import::At(switch::take_shortcut as *const () as usize);
        self.call_directly(stub, Prototype::PreservingStub { arguments: arguments.len() }, &arguments);
    }

    /// Calls a C function of words, on the native stack.
    pub fn call_helper(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let prototype = Prototype::WordFunction { arguments: arguments.len() };
        let call = self.call_directly(Import::At(function as usize), prototype, arguments);
        self.result_of(call)
    }

    /// Emits a constant afresh, so that the hot path need not keep it in a register for the sake of a cold one. Any
    /// other value is returned as it is.
    fn rematerialise(&mut self, value: Value) -> Value {
        match self.as_constant(value) {
            Some(constant) => self.int(constant),
            None => value,
        }
    }
}
