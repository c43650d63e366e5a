//! What is known about registers at a point in the code.

use super::ir::{Kind, Operand, Register};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;
use std::ops::{Index, IndexMut};

pub struct Info {
    pub ty: Type,
    pub origin: Origin,
}

/// How a register got its value, where a later instruction can make use of that.
#[derive(Clone, Copy)]
pub enum Origin {
    Unknown,
    Comparison(Primitive, [Operand; 2]),
    Negation(Operand),
    /// A call of it can go straight to the function, with the operand for a closure.
    Closure(FunctionId, Operand),
}

/// Something that an operand holds the answer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    Result(Kind, Option<Operand>),
    /// The typed value inside a `Dyn`.
    Content(Operand),
}

#[derive(Default)]
pub struct Values {
    registers: Vec<Info>,
    /// Each was established on every path to the current point.
    facts: FxHashMap<Fact, Operand>,
    history: Vec<Fact>,
}

impl Values {
    pub fn fresh(&mut self, ty: Type) -> Register {
        self.registers.push(Info { ty, origin: Origin::Unknown });
        Register(self.registers.len() as u32 - 1)
    }

    pub fn count(&self) -> usize {
        self.registers.len()
    }

    pub fn origin(&self, operand: Operand) -> Origin {
        operand.register().map_or(Origin::Unknown, |register| self[register].origin)
    }

    pub fn set_origin(&mut self, operand: Operand, origin: Origin) -> Operand {
        if let Some(register) = operand.register() {
            self[register].origin = origin;
        }
        operand
    }

    pub fn recall(&self, fact: Fact) -> Option<Operand> {
        self.facts.get(&fact).copied()
    }

    pub fn remember(&mut self, fact: Fact, answer: Operand) -> Operand {
        self.facts.insert(fact, answer);
        self.history.push(fact);
        answer
    }

    pub fn mark(&self) -> usize {
        self.history.len()
    }

    /// For leaving code that may not have run.
    pub fn forget_since(&mut self, mark: usize) {
        self.history.drain(mark..).for_each(|fact| _ = self.facts.remove(&fact));
    }
}

impl Index<Register> for Values {
    type Output = Info;

    fn index(&self, register: Register) -> &Info {
        &self.registers[register.index()]
    }
}

impl IndexMut<Register> for Values {
    fn index_mut(&mut self, register: Register) -> &mut Info {
        &mut self.registers[register.index()]
    }
}
