//! Closures, calls and returns. A small function that is known at the call is inlined.

use super::ir::{Callee, Kind, Op, Operand};
use super::joins::Join;
use super::values::Origin;
use super::{Activation, Exit, Lowerer};
use crate::heap::word::Repr;
use crate::verify::Verified;
use castvm_assembler::bytecode::{FunctionId, Instruction};
use castvm_assembler::types::Type;

const MAX_INLINED_INSTRUCTIONS: usize = 72;
const MAX_INLINING_DEPTH: usize = 4;
/// With twice the function's own size, this bounds what is inlined into it.
const INLINING_ALLOWANCE: usize = 400;

#[derive(Default)]
pub(super) struct Inlining {
    /// The function being lowered, then those being inlined into it.
    active: Vec<FunctionId>,
    instructions_left: usize,
}

impl Inlining {
    pub fn for_function(verified: &Verified, function: FunctionId) -> Inlining {
        Inlining {
            active: vec![function],
            instructions_left: INLINING_ALLOWANCE + 2 * verified.results(function).len(),
        }
    }

    /// A recursive function is unrolled once, unless the call is a jump back to the start, which is as cheap.
    fn admits(&mut self, function: FunctionId, size: usize, is_tail_call: bool) -> bool {
        let is_repeated = self.active[1..].contains(&function) || (is_tail_call && self.active[0] == function);
        let admits = !is_repeated
            && size <= MAX_INLINED_INSTRUCTIONS.min(self.instructions_left)
            && self.active.len() <= MAX_INLINING_DEPTH;
        self.instructions_left -= if admits { size } else { 0 };
        admits
    }
}

/// The functions that may run with a closure that has another function's code.
pub(super) fn functions_with_siblings(verified: &Verified) -> Vec<bool> {
    let functions = &verified.module().functions;
    let mut has_siblings = vec![false; functions.len()];
    for (index, function) in functions.iter().enumerate() {
        for (instruction, _) in &function.code {
            if let Instruction::Sibling(sibling) = instruction {
                has_siblings[sibling.index()] |= sibling.index() != index;
            }
        }
    }
    has_siblings
}

impl Lowerer<'_> {
    pub(super) fn call_instruction(
        &mut self,
        activation: &mut Activation,
        instruction: Instruction,
        ty: Type,
    ) -> Option<Operand> {
        match instruction {
            Instruction::Closure(function) => {
                let captures = activation.pop_many(self.verified.captures(function).len());
                return Some(self.closure(function, &captures, ty));
            }
            Instruction::Sibling(function) => return Some(self.sibling(activation, function, ty)),
            Instruction::Call(count) => return Some(self.call(activation.pop_many(count as usize + 1), ty)),
            Instruction::TailCall(count) => {
                let operands = activation.pop_many(count as usize + 1);
                self.tail_call(activation, operands);
            }
            _ => {
                let value = activation.pop();
                self.leave(activation, value);
            }
        }
        None
    }

    fn closure(&mut self, function: FunctionId, captures: &[Operand], ty: Type) -> Operand {
        if captures.is_empty() {
            return Operand::Function(function);
        }
        let closure = self.construct(Kind::Closure(function), captures, ty);
        self.values.set_origin(closure, Origin::Closure(function, closure))
    }

    fn sibling(&mut self, activation: &Activation, function: FunctionId, ty: Type) -> Operand {
        let Some(running) = activation.closure else { return Operand::Function(function) };
        let is_running = function == activation.function && !self.has_siblings[function.index()];
        let closure = if is_running { running } else { self.compute(Kind::Sibling(function), &[running], ty) };
        self.values.set_origin(closure, Origin::Closure(function, running))
    }

    /// Turns a call's operands, the first of which is the callee, into those that the operation takes.
    fn resolve(&self, operands: &mut Vec<Operand>) -> Callee {
        match (operands[0], self.values.origin(operands[0])) {
            (Operand::Function(function), _) => {
                operands.remove(0);
                Callee::Closed(function)
            }
            (_, Origin::Closure(function, closure)) => {
                operands[0] = closure;
                Callee::Known(function)
            }
            _ => Callee::Unknown,
        }
    }

    /// An activation for the callee, if it is to be inlined.
    fn inlined(&mut self, callee: Callee, operands: &[Operand], exit: Exit) -> Option<Activation> {
        let (function, closure, arguments) = match callee {
            Callee::Closed(function) => (function, None, operands),
            Callee::Known(function) => (function, Some(operands[0]), &operands[1..]),
            Callee::Unknown => return None,
        };
        let size = self.verified.results(function).len();
        let admitted = self.settings.optimises && self.inlining.admits(function, size, matches!(exit, Exit::Frame));
        admitted.then(|| Activation::new(function, closure, arguments.to_vec(), exit))
    }

    fn inline(&mut self, mut activation: Activation) -> Exit {
        self.inlining.active.push(activation.function);
        self.body(&mut activation);
        self.inlining.active.pop();
        activation.exit
    }

    fn call(&mut self, mut operands: Vec<Operand>, ty: Type) -> Operand {
        let callee = self.resolve(&mut operands);
        match self.inlined(callee, &operands, Exit::Join(Join::default())).map(|activation| self.inline(activation)) {
            Some(Exit::Value(value)) => value,
            Some(Exit::Join(join)) => self.open(join, ty),
            _ => {
                let operands = self.in_registers(&operands);
                self.compute(Kind::Call { callee, offset: 0 }, &operands, ty)
            }
        }
    }

    fn tail_call(&mut self, activation: &mut Activation, mut operands: Vec<Operand>) {
        if !matches!(activation.exit, Exit::Frame) {
            let signature = self.verified.module().types.signature(self.type_of(operands[0]));
            let value = self.call(operands, signature.expect("the callee was verified").1);
            return self.leave(activation, value);
        }
        let callee = self.resolve(&mut operands);
        if let Some(inlined) = self.inlined(callee, &operands, Exit::Frame) {
            self.inline(Activation { deferred: std::mem::take(&mut activation.deferred), ..inlined });
        } else {
            self.merge_deferred(activation);
            let operands = self.in_registers(&operands);
            self.emit(Op::new(Kind::TailCall(callee), &operands));
        }
    }

    fn leave(&mut self, activation: &mut Activation, value: Operand) {
        let value = activation.deferred.iter().rev().fold(value, |value, &cast| self.cast(value, cast));
        match &mut activation.exit {
            Exit::Frame => self.emit(Op::new(Kind::Return(Repr::of(self.type_of(value))), &[value])),
            Exit::Join(join) if !activation.blocks.is_empty() => self.arrive(join, value),
            exit => *exit = Exit::Value(value),
        }
    }
}
