//! Calls and tail calls of the program's functions.

use super::emitter::{At, Emitter, function_shape};
use crate::heap::Layout;
use crate::native::code::Import;
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::sites::Task;
use castvm_assembler::bytecode::FunctionId;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use std::mem::offset_of;

#[derive(Clone, Copy)]
pub enum Callee {
    /// In the run's code.
    At(usize),
    Itself(FunctionId),
    Computed(Value),
}

impl Emitter<'_> {
    pub fn callee_of_closure(&mut self, closure: Value) -> Callee {
        let layout = self.header(closure);
        Callee::Computed(self.load(I64, At(layout, offset_of!(Layout, native_entry) as isize)))
    }

    /// A function that has no code yet is called through the table, so that it may get some later.
    pub fn callee_of_function(&mut self, function: FunctionId) -> Callee {
        if let Some(address) = self.links.code_of(function) {
            return Callee::At(address);
        }
        let number = self.int(function.0.into());
        self.set(self.links.exchange + offset_of!(Exchange, callee), number);
        Callee::Computed(self.get(self.links.call_table_cell(function), I64))
    }

    pub fn check_stack(&mut self) {
        let (pointer, floor) = (
            self.cursor().ins().get_stack_pointer(I64),
            self.get(self.links.exchange + offset_of!(Exchange, stack_floor), I64),
        );
        let has_room = self.compare(pointer, IntCC::UnsignedGreaterThanOrEqual, floor);
        self.rarely_unless(has_room, |this| this.ask_host(Task::GrowStack, &[], Box::new([])));
    }

    /// Gives those that go in registers.
    fn pass(&mut self, operands: &[Value]) -> Vec<Value> {
        operands
            .iter()
            .enumerate()
            .skip(REGISTER_OPERANDS)
            .for_each(|(index, &operand)| self.set_operand(index, operand));
        operands.iter().take(REGISTER_OPERANDS).map(|&operand| self.bits_as(operand, I64)).collect()
    }

    pub fn call_function(&mut self, callee: Callee, operands: &[Value], roots: Box<[u32]>) -> Value {
        let (arguments, shape) = (self.pass(operands), function_shape(operands.len()));
        let call = match callee {
            Callee::At(address) => self.call(address, shape, &arguments),
            Callee::Itself(_) => {
                let callee = self.import(Import::Itself, shape);
                self.cursor().ins().call(callee, &arguments)
            }
            Callee::Computed(address) => {
                let signature = self.signature(shape);
                self.cursor().ins().call_indirect(signature, address, &arguments)
            }
        };
        self.note_site(call, Task::Call, roots);
        self.result_of(call)
    }

    pub fn tail_call(&mut self, callee: Callee, operands: &[Value]) {
        let (arguments, shape) = (self.pass(operands), function_shape(operands.len()));
        match callee {
            Callee::Itself(_) => {
                let callee = self.import(Import::Itself, shape);
                self.cursor().ins().return_call(callee, &arguments)
            }
            Callee::At(address) => {
                let callee = self.import(Import::At(address), shape);
                self.cursor().ins().return_call(callee, &arguments)
            }
            Callee::Computed(address) => {
                let signature = self.signature(shape);
                self.cursor().ins().return_call_indirect(signature, address, &arguments)
            }
        };
    }

    /// For a frame that has just begun its pending casts.
    pub fn tail_call_through_stub(&mut self, callee: Callee, operands: &[Value]) {
        let address = match callee {
            Callee::At(address) => self.int(address as i64),
            Callee::Itself(function) => self.get(self.links.call_table_cell(function), I64),
            Callee::Computed(address) => address,
        };
        self.set(self.links.exchange + offset_of!(Exchange, awaited), address);
        self.tail_call(Callee::At(self.links.waiting_stub), operands);
    }

    /// `had_pending` is what [`Emitter::defer`] gave, if casts have been deferred.
    pub fn tail_call_after_deferring(&mut self, had_pending: Option<Value>, callee: Callee, operands: &[Value]) {
        let Some(had_pending) = had_pending else { return self.tail_call(callee, operands) };
        self.when(had_pending, |this| this.tail_call(callee, operands));
        self.tail_call_through_stub(callee, operands);
    }

    pub fn give(&mut self, result: Value) {
        let word = self.bits_as(result, I64);
        self.cursor().ins().return_(&[word]);
    }
}
