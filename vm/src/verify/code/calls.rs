//! Checks the uses of globals and captures, the making of closures, and calls.
//!
//! A method that gives a type pops the instruction's operands, and gives its result.

use super::Checker;
use super::stack::STACK_TOO_LOW;
use crate::verify::invalid::Checked;
use castvm_assembler::bytecode::{Function, FunctionId, GlobalId};
use castvm_assembler::source::counted;
use castvm_assembler::types::Type;

impl<'m> Checker<'m> {
    /// The optimiser treats a global as a constant, so no path may set one twice.
    pub(super) fn set_global(&mut self, global: GlobalId) -> Checked {
        let runs_once = self.is_main && self.open_loops == 0;
        if !runs_once || !self.set_globals.insert(global) {
            return Err("a global is set once, in f0, outside loops".into());
        }
        self.pop_exactly(&[self.global(global)?])
    }

    pub(super) fn capture(&self, index: u32) -> Checked<Type> {
        let captures = self.module.types.parts(self.function.captures);
        Ok(*captures.get(index as usize).ok_or("there is no such capture")?)
    }

    pub(super) fn closure(&mut self, function: FunctionId) -> Checked<Type> {
        let callee = self.callee(function)?;
        self.apply(self.module.types.parts(callee.captures), callee.signature)
    }

    pub(super) fn sibling(&self, function: FunctionId) -> Checked<Type> {
        let sibling = self.callee(function)?;
        if sibling.captures != self.function.captures {
            return Err("its captures differ from this function's".into());
        }
        Ok(sibling.signature)
    }

    pub(super) fn call(&mut self, count: u32) -> Checked<Type> {
        let count = count as usize;
        let callee = *self.stack.iter().rev().nth(count).ok_or(STACK_TOO_LOW)?;
        let signature = self.module.types.signature(callee).filter(|(parameters, _)| parameters.len() == count);
        let Some((parameters, result)) = signature else {
            return Err(format!("expected a function of {}, found {}", counted(count, "parameter"), self.show(callee)));
        };
        self.pop_exactly(parameters)?;
        self.pop()?;
        Ok(result)
    }

    pub(super) fn global(&self, id: GlobalId) -> Checked<Type> {
        Ok(*self.module.globals.get(id.index()).ok_or("there is no such global")?)
    }

    /// A function that code may make a closure of. The first function is not one: it must run once, so that its globals
    /// are set once.
    fn callee(&self, id: FunctionId) -> Checked<&'m Function> {
        match self.module.functions.get(id.index()) {
            Some(function) if id != FunctionId::MAIN => Ok(function),
            _ => Err("there is no such function to call".into()),
        }
    }
}
