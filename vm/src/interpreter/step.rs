//! What each operation does.

use super::Machine;
use super::primitives::evaluate;
use super::render::top_level_line;
use crate::api::outcome::LimitKind;
use crate::heap::Object;
use crate::heap::word::{Repr, Word};
use crate::lower::ir::{Kind, Op};
use crate::runtime::fault::{Result, error, limit};
use castvm_assembler::bytecode::CastId;

impl Machine<'_> {
    /// Runs the operation at `self.position`, and moves on unless it faults.
    pub(super) fn step(&mut self) -> Result<()> {
        let op = &self.lowered.ops[self.position as usize];
        let operand = |index: usize| op.operands.get(index).map_or(Word::UNIT, |&operand| self.value_of(operand));
        let (first, second, third) = (operand(0), operand(1), operand(2));
        let mut next = self.position + 1;
        let mut jump_if = |is_taken: bool| {
            next = if is_taken { op.target } else { next };
            Word::UNIT
        };
        let result = match op.kind {
            Kind::Move => first,
            Kind::Primitive(primitive) => self.primitive(primitive, first, second)?,
            Kind::Branch { test, when } => jump_if(evaluate(test, first, second) == Some(Word::bool(when))),
            Kind::Jump => jump_if(true),
            Kind::NextTurn => {
                jump_if(first.as_int() + 1 < second.as_int());
                Word::int(first.as_int() + 1)
            }
            Kind::Step if self.steps_left == 0 => return limit(LimitKind::Steps),
            Kind::Step => {
                self.steps_left -= 1;
                Word::UNIT
            }

            Kind::Inject(repr) => self.inject(first, repr)?,
            Kind::Project(cast) | Kind::Cast(cast) | Kind::Upcast(cast) => self.through(Some(cast), first)?,
            Kind::Defer(deferral) => {
                self.deferred_coercion(deferral).and_then(|coercion| self.merge(coercion)).map(|()| Word::UNIT)?
            }

            Kind::Call { callee, offset } => return self.call(op, callee, Some(offset)),
            Kind::TailCall(callee) => return self.call(op, callee, None),
            Kind::Return(repr) => return self.leave(first, repr),
            Kind::EnterWrapper(_) => return self.enter_wrapper(),
            Kind::Halt | Kind::Label => unreachable!("{:?} is never run", op.kind),

            // Only hand-written bytecode can do this. An unset number reads as zero.
            Kind::Global(global)
                if self.global(global).get() == Word(0)
                    && Repr::of(self.program.module().globals[global.index()]) == Repr::Tagged =>
            {
                return error("a global is read before it is set");
            }
            Kind::Global(global) => self.global(global).get(),
            Kind::SetGlobal(global) => {
                self.global(global).set(first);
                Word::UNIT
            }
            Kind::Field(index) => Object(first).get(index as usize),
            Kind::Record(ty) => {
                let header = self.header_of(ty);
                let record = self.heap.allocate(header, 1 + op.operands.len())?;
                self.filled(record, 1, op)
            }
            Kind::Closure(function) => {
                self.closure_like(self.pattern_of(function)).map(|closure| self.filled(closure, Object::PREFIX, op))?
            }
            Kind::Sibling(function) => self.sibling(self.pattern_of(function), Object(first))?,
            Kind::Vector(ty) => self.new_vector(ty, op)?,
            Kind::Read { is_cell: true } if Object(first).innermost().length() == 0 => {
                return self.read_too_early(op.span);
            }
            Kind::Read { .. } => self.read(Object(first), None, second)?,
            Kind::Write(_) => self.write(Object(first), None, second, third)?,
            Kind::Length => Word::int(Object(first).innermost().length() as i64),
            Kind::DynField { cast, then } => self.dyn_field(cast, first).and_then(|part| self.through(then, part))?,
            Kind::DynRead { cast, then } => {
                let coercion = self.observed_access(cast, first)?;
                self.dyn_read(coercion, first, second).and_then(|element| self.through(then, element))?
            }
            Kind::DynWrite(cast, repr) => {
                let (coercion, value) = (self.observed_access(cast, first)?, self.inject(third, repr)?);
                self.dyn_write(coercion, first, second, value)?
            }
            Kind::DynLength(cast) => {
                let coercion = self.observed_access(cast, first)?;
                Word::int(self.view(coercion, first)?.0.innermost().length() as i64)
            }
            Kind::Show(ty) => {
                self.console.print(format_args!("{}\n", top_level_line(&self.program.module().types, ty, first)))?
            }
        };
        if let Some(slot) = op.result {
            self.frame.cell(slot).set(result);
        }
        self.position = next;
        Ok(())
    }

    fn through(&mut self, cast: Option<CastId>, value: Word) -> Result<Word> {
        cast.map_or(Ok(value), |cast| self.coercion_of(cast).and_then(|coercion| self.cast(coercion, value)))
    }

    /// The object, with the operation's operands in its words from `first` on.
    fn filled(&self, object: Object, first: usize, op: &Op) -> Word {
        op.operands.iter().zip(first..).for_each(|(&operand, index)| object.set(index, self.value_of(operand)));
        object.0
    }

    /// Its captures are still to be set.
    fn closure_like(&mut self, pattern: Object) -> Result<Object> {
        let closure = self.heap.allocate(pattern.header(), pattern.words())?;
        closure.set(1, pattern.code());
        Ok(closure)
    }

    pub fn sibling(&mut self, pattern: Object, running: Object) -> Result<Word> {
        let closure = self.closure_like(pattern)?;
        (Object::PREFIX..pattern.words()).for_each(|index| closure.set(index, running.get(index)));
        Ok(closure.0)
    }
}
