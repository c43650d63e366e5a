//! Emits calls, tail calls and returns of the program's functions, and the check of the stack before a call.
//!
//! Functions use Cranelift's `tail` convention. The first [`REGISTER_OPERANDS`] operands go in registers, and the rest
//! go in the exchange, from which the callee loads them before it does anything else.

use super::emitter::{Address, Emitter, Prototype};
use crate::heap::Layout;
use crate::native::code::Import;
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::sites::{StackMap, Task};
use castvm_assembler::bytecode::FunctionId;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use std::mem::offset_of;

/// Where a call goes.
#[derive(Clone, Copy)]
pub enum Callee {
    /// To this address in the run's code.
    At(usize),
    /// To the function that is being compiled.
    Itself(FunctionId),
    /// To an address that is known only when the code runs.
    Computed(Value),
}

impl Emitter<'_> {
    /// A closure's layout has the address of its code, and so has a wrapper's. So a call never tests for a wrapper.
    pub fn callee_of_closure(&mut self, closure: Value) -> Callee {
        let layout = self.header(closure);
        Callee::Computed(self.load(Address::field(layout, offset_of!(Layout, native_entry)), I64))
    }

    /// A function that has no code yet is called through the call table, so that it may get some later. Until it does,
    /// the call reaches the host, which needs the function's number.
    pub fn callee_of_function(&mut self, function: FunctionId) -> Callee {
        if let Some(address) = self.links.code_of(function) {
            return Callee::At(address);
        }

        let number = self.int(function.0.into());
        self.store_exchange(offset_of!(Exchange, callee), number);
        Callee::Computed(self.load_fixed(self.links.call_table_cell(function), I64))
    }

    /// Asks the host for more stack if the frame is below the floor. The host does not collect for that.
    pub fn check_stack(&mut self) {
        let stack_pointer = self.cursor().ins().get_stack_pointer(I64);
        let floor = self.load_exchange(offset_of!(Exchange, stack_floor), I64);
        let has_room = self.compare(stack_pointer, IntCC::UnsignedGreaterThanOrEqual, floor);
        self.cold_if_not(has_room, |emitter| emitter.ask_host(Task::GrowStack, &[], StackMap::default()));
    }

    /// Stores the operands that go in the exchange, and returns those that go in registers.
    fn pass_operands(&mut self, operands: &[Value]) -> Vec<Value> {
        for (index, &operand) in operands.iter().enumerate().skip(REGISTER_OPERANDS) {
            self.store_operand(index, operand);
        }
        operands.iter().take(REGISTER_OPERANDS).map(|&operand| self.bitcast(operand, I64)).collect()
    }

    /// Emits a call, and returns its result as a word.
    pub fn call_function(&mut self, callee: Callee, operands: &[Value], stack_map: StackMap) -> Value {
        let arguments = self.pass_operands(operands);
        let prototype = Prototype::of_function(operands.len());
        let call = match callee {
            Callee::At(address) => self.call_directly(Import::At(address), prototype, &arguments),
            Callee::Itself(_) => self.call_directly(Import::Itself, prototype, &arguments),
            Callee::Computed(address) => {
                let signature = self.import_signature(prototype);
                self.cursor().ins().call_indirect(signature, address, &arguments)
            }
        };
        self.record_site(call, Task::Call, stack_map);
        self.result_of(call)
    }

    pub fn tail_call(&mut self, callee: Callee, operands: &[Value]) {
        let arguments = self.pass_operands(operands);
        let prototype = Prototype::of_function(operands.len());
        match callee {
            Callee::At(address) => self.tail_call_directly(Import::At(address), prototype, &arguments),
            Callee::Itself(_) => self.tail_call_directly(Import::Itself, prototype, &arguments),
            Callee::Computed(address) => {
                let signature = self.import_signature(prototype);
                self.cursor().ins().return_call_indirect(signature, address, &arguments);
            }
        }
    }

    fn tail_call_directly(&mut self, callee: Import, prototype: Prototype, arguments: &[Value]) {
        let callee = self.import_function(callee, prototype);
        self.cursor().ins().return_call(callee, arguments);
    }

    /// Emits a tail call from a frame that has just begun its pending casts. The waiting stub takes the frame's place,
    /// makes the call, and applies the casts to the result.
    pub fn tail_call_through_stub(&mut self, callee: Callee, operands: &[Value]) {
        let address = match callee {
            Callee::At(address) => self.int(address as i64),
            Callee::Itself(function) => self.load_fixed(self.links.call_table_cell(function), I64),
            Callee::Computed(address) => address,
        };
        self.store_exchange(offset_of!(Exchange, awaited), address);
        self.tail_call(Callee::At(self.links.waiting_stub), operands);
    }

    /// Emits a tail call that goes through the waiting stub if the deferrals before it began the frame's pending casts.
    /// `had_pending` is what [`Emitter::defer`] returned, or `None` if nothing was deferred.
    pub fn tail_call_after_deferring(&mut self, had_pending: Option<Value>, callee: Callee, operands: &[Value]) {
        let Some(had_pending) = had_pending else { return self.tail_call(callee, operands) };
        self.branch_off_if(had_pending, |emitter| emitter.tail_call(callee, operands));
        self.tail_call_through_stub(callee, operands);
    }

    pub fn return_value(&mut self, result: Value) {
        let word = self.bitcast(result, I64);
        self.cursor().ins().return_(&[word]);
    }
}
