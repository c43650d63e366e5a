//! The stack of types. Nothing may be popped from below the floor of the innermost block.

use super::Checker;
use crate::verify::invalid::Checked;
use castvm_assembler::types::Type;

pub(super) const STACK_TOO_LOW: &str = "the stack is too low";

impl Checker<'_> {
    pub(super) fn pop(&mut self) -> Checked<Type> {
        let floor = self.blocks.last().map_or(0, |block| block.floor);
        if self.stack.len() <= floor {
            return Err(STACK_TOO_LOW.into());
        }
        Ok(self.stack.pop().expect("the stack is above its floor"))
    }

    pub(super) fn discard(&mut self, count: u32) -> Checked {
        for _ in 0..count {
            self.pop()?;
        }
        Ok(())
    }

    /// Pops values of these types. The last of them is on top.
    pub(super) fn pop_exactly(&mut self, wanted: &[Type]) -> Checked {
        for &wanted in wanted.iter().rev() {
            let found = self.pop()?;
            self.require(wanted, found)?;
        }
        Ok(())
    }

    /// Pops an instruction's operands, and gives its result.
    pub(super) fn apply(&mut self, operands: &[Type], result: Type) -> Checked<Type> {
        self.pop_exactly(operands)?;
        Ok(result)
    }

    pub(super) fn require(&self, wanted: Type, found: Type) -> Checked {
        if wanted != found {
            return Err(format!("expected {}, found {}", self.show(wanted), self.show(found)));
        }
        Ok(())
    }

    pub(super) fn slide(&mut self, count: u32) -> Checked<Type> {
        let top = self.pop()?;
        self.discard(count)?;
        Ok(top)
    }
}
