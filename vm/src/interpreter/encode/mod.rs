//! Chooses a handler for each lowered operation, and writes out the operands that it will read.

#[macro_use]
mod instantiate;

mod arithmetic;
mod calls;
mod casts;
mod data;

use super::arithmetic::{Move, NextTurn, Step};
use super::calls::{EnterWrapper, Jump, Return};
use super::code::{Assembly, Code};
use super::fuse::{Choice, choose, fuse};
use crate::coercion::Coercion;
use crate::runtime::fault::Result;

use crate::heap::memory::WORD;
use crate::heap::word::Word;
use crate::lower::ir::{Kind, Op, Operand, Register};
use crate::runtime::Machine;
use castvm_assembler::bytecode::CastId;

use castvm_assembler::types::Type;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Slot,
    Immediate,
    Registers,
}

/// The slot that the last result went to, and which of the two registers hold it too.
#[derive(Clone, Copy)]
struct Held {
    slot: Register,
    as_word: bool,
    as_float: bool,
}

struct Encoder<'m, 'r> {
    machine: &'m mut Machine<'r>,
    assembly: Assembly,
    held: Option<Held>,
}

pub fn encode(machine: &mut Machine) -> Result<Code> {
    let (lowered, is_threaded) = (machine.lowered, machine.settings.stress.is_threaded);
    let mut is_target = vec![false; lowered.ops.len()];
    lowered.ops.iter().filter(|op| op.kind.has_target()).for_each(|op| is_target[op.target as usize] = true);
    let mut encoder = Encoder { machine, assembly: Assembly::default(), held: None };
    let mut choices = Vec::with_capacity(lowered.ops.len());
    for (position, op) in lowered.ops.iter().enumerate() {
        encoder.held = encoder.held.filter(|_| !is_target[position]);
        encoder.assembly.operations.push((encoder.offset(), encoder.held.map(|held| held.slot)));
        encoder.assembly.half_words.extend([0, 0, position as u32]);
        choices.push(if is_threaded && position > 0 { encoder.operation(op)? } else { None });
        encoder.finish(op);
    }
    encoder.assembly.handlers = fuse(&choices);
    Code::new(encoder.assembly)
}

impl Encoder<'_, '_> {
    fn offset(&self) -> usize {
        self.assembly.half_words.len() * 4
    }

    fn half_word(&mut self, value: usize) {
        self.assembly.half_words.push(value as u32);
    }

    fn word(&mut self, word: Word) {
        let bytes = word.0.to_ne_bytes();
        self.assembly.half_words.extend(bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes));
    }

    fn slot(&mut self, slot: Register) {
        self.half_word(slot.index() * WORD);
    }

    /// Lowering has put these operands in registers.
    fn slots(&mut self, op: &Op) -> usize {
        op.reads().for_each(|slot| self.slot(slot));
        op.operands.len()
    }

    fn target(&mut self, position: u32) {
        self.assembly.targets.push((self.offset(), position));
        self.word(Word(0));
    }

    fn coercion(&mut self, coercion: Coercion) {
        self.assembly.coercions.push(self.offset());
        self.word(coercion.to_word());
    }

    fn source(&mut self, operand: Operand, may_be_held: impl Fn(Held) -> bool) -> Place {
        match operand {
            Operand::Register(slot) if self.held.is_some_and(|held| held.slot == slot && may_be_held(held)) => {
                return Place::Registers;
            }
            Operand::Register(slot) => self.slot(slot),
            Operand::Constant(value, _) => self.word(value),
            Operand::Function(function) => self.word(self.machine.pattern_of(function).0),
        }
        if operand.register().is_some() { Place::Slot } else { Place::Immediate }
    }

    fn word_source(&mut self, operand: Operand) -> Place {
        self.source(operand, |held| held.as_word)
    }

    fn float_source(&mut self, operand: Operand) -> Place {
        self.source(operand, |held| held.as_float)
    }

    /// Writes the operands that end an operation, whether or not it has a handler, and notes what it leaves in the registers.
    fn finish(&mut self, op: &Op) {
        if let Kind::Call { offset, .. } = op.kind {
            self.half_word(offset as usize * WORD);
        }
        let (as_word, as_float) = match op.kind {
            Kind::Primitive(primitive) => (primitive.result() != Type::FLOAT, primitive.result() == Type::FLOAT),
            Kind::Project(cast) | Kind::DynField { then: Some(cast), .. } | Kind::DynRead { then: Some(cast), .. } => {
                (self.target_of(cast) != Type::FLOAT, self.target_of(cast) == Type::FLOAT)
            }
            Kind::Move | Kind::Cast(_) | Kind::Call { .. } | Kind::Global(_) | Kind::Field(_) | Kind::Read { .. } => {
                (true, true)
            }
            _ => (true, false),
        };
        match op.result {
            _ if op.kind == Kind::NextTurn || !op.kind.falls_through() || op.kind == Kind::Halt => self.held = None,
            Some(slot) => {
                self.slot(slot);
                self.held = Some(Held { slot, as_word, as_float });
            }
            None => {}
        }
    }

    fn target_of(&self, cast: CastId) -> Type {
        self.machine.program.module().casts[cast.index()].target
    }

    /// `None` leaves the operation to the machine, which ignores any operands that were written.
    fn operation(&mut self, op: &Op) -> Result<Option<Choice>> {
        Ok(match op.kind {
            Kind::Move => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Move<A>>())
            }
            Kind::Primitive(primitive) => self.primitive(primitive, &op.operands),
            Kind::Branch { test, when } => self.branch(test, when, op),
            Kind::Jump => {
                self.target(op.target);
                choose::<Jump<0>>()
            }
            Kind::NextTurn => {
                let (_, bound) = (self.source(op.operands[0], |_| false), self.source(op.operands[1], |_| false));
                self.target(op.target);
                sources!(A = bound or Slot; choose::<NextTurn<A>>())
            }
            Kind::Step => choose::<Step>(),
            Kind::Inject(_) | Kind::Project(_) | Kind::Cast(_) | Kind::Upcast(_) | Kind::Defer(_) => self.cast(op)?,
            Kind::Call { callee, .. } => self.call(callee, op),
            Kind::TailCall(callee) => self.tail_call(callee, op),
            Kind::Return(_) => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Return<A>>())
            }
            Kind::EnterWrapper(arguments) => {
                constant!(N: usize = arguments as usize, in [0, 1, 2, 3, 4, 5, 6, 7]; choose::<EnterWrapper<N>>())
            }
            Kind::Label | Kind::Halt | Kind::SetGlobal(_) | Kind::Show(_) => None,
            Kind::Record(_) | Kind::Closure(_) => self.allocation(op),
            Kind::DynField { cast, .. }
            | Kind::DynRead { cast, .. }
            | Kind::DynWrite(cast, _)
            | Kind::DynLength(cast) => self.dyn_access(cast, op)?,
            _ => self.access(op),
        })
    }
}
