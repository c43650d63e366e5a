//! The slow path of a run that follows where values came from: a shadow stack, with an origin for each slot.
//!
//! `step.rs` still moves the values. The runtime says what each operation does to origins.

use super::Interpreter;
use super::code::RoutineId;
use super::instruction::CallSite;
use super::slots::Slot;
use super::stack::Frame;
use crate::heap::{Origin, Value, WORD};
use crate::optimiser::{Call, Exit, Operand, Operation, Point, Statement};
use crate::runtime::{Coercer, Result, handed_over_at};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use smallvec::SmallVec;

type Origins = SmallVec<[Origin; 8]>;

impl<'r> Interpreter<'r> {
    /// Does the statement or the exit at the point, and moves the origins along with the values.
    #[cold]
    pub(super) unsafe fn step_with_origins(
        &mut self,
        routine: RoutineId,
        point: Point,
        values: &[Value],
    ) -> Result<()> {
        self.runtime.check_deadline()?;
        let graph = self.code.routine(routine).graph();
        let block = &graph.blocks[point.block];
        let span = graph.site(point).span;

        let mut origins = Origins::new();
        block.visit_operands_at(point.index as usize, |&operand| match operand {
            Operand::Variable(variable) => origins.push(self.origin_in(self.code.routine(routine).slots.of(variable))),
            constant => origins.push(self.runtime.origin_of_constant(constant)),
        });

        if let Some(statement) = graph.statement(point) {
            return self.statement_with_origins(routine, statement, values, &origins);
        }
        match &block.exit {
            Exit::Jump { destination, .. } => {
                for (&parameter, origin) in graph.blocks[*destination].parameters.iter().zip(origins) {
                    self.set_origin(self.code.routine(routine).slots.of(parameter), origin);
                }
            }
            Exit::TailCall(call) => self.hand_over(call, &origins, span),
            // The place of the program's own `return` is the whole file, which would say nothing.
            Exit::Return { .. } if graph.function == FunctionId::MAIN => return self.leave_with(values[0], origins[0]),
            Exit::Return { .. } => return self.leave_with(values[0], handed_over_at(origins[0], span)),
            Exit::Branch { .. } | Exit::Switch { .. } | Exit::Unreachable => {}
        }
        self.exit(routine, &block.exit, values)
    }

    unsafe fn statement_with_origins(
        &mut self,
        routine: RoutineId,
        statement: &Statement,
        values: &[Value],
        origins: &[Origin],
    ) -> Result<()> {
        match &statement.operation {
            Operation::Call(call) => {
                self.statement(routine, statement, values)?;
                self.hand_over(call, origins, statement.site.span);
            }
            Operation::Defer { casts } => {
                self.statement(routine, statement, values)?;
                for &cast in casts.iter().rev() {
                    self.runtime.note_deferred_cast(self.stack.depth_of(self.frame), cast);
                }
            }
            _ => {
                let (value, origin) = self.runtime.perform_with_origins(statement, values, origins)?;
                if let Some(result) = statement.result {
                    self.set_origin(self.code.routine(routine).slots.of(result), origin);
                }
                self.finish_statement(routine, statement, value);
            }
        }
        Ok(())
    }

    /// Gives the running frame, which is the callee's, the origins of a call's operands.
    fn hand_over(&mut self, call: &Call, origins: &[Origin], span: Span) {
        for (&origin, slot) in origins.iter().zip(Slot::first_of(call).onwards()) {
            self.set_origin(slot, handed_over_at(origin, span));
        }
    }

    /// Casts the arguments of the wrapper that the running frame has been called with.
    #[cold]
    pub(super) fn cast_arguments_with_origins(
        &mut self,
        wrapper: Value,
        arguments: &mut [Value],
    ) -> Result<(&'r Coercer<'r>, Value)> {
        let slots = Slot::FIRST_PARAMETER.onwards().take(arguments.len());
        let origins: Origins = slots.map(|slot| self.origin_in(slot)).collect();
        self.runtime.enter_wrapper_with_origins(self.stack.depth_of(self.frame), wrapper, arguments, &origins)
    }

    unsafe fn leave_with(&mut self, value: Value, origin: Origin) -> Result<()> {
        let depth = self.stack.depth_of(self.frame);
        let (result, origin) = self.runtime.leave_frame_with_origin(depth, value, origin, self.frame.has_pending())?;

        let site = CallSite::returning_to(self.frame.return_address());
        let cell = site.result.cell(site.caller(self.frame));
        self.set_origin_at(self.stack.depth_of(Frame(cell.0)) / WORD, origin);
        self.return_to_caller(result);
        Ok(())
    }

    /// Where a slot of the running frame is in the shadow stack.
    fn shadow_of(&self, slot: Slot) -> usize {
        self.stack.depth_of(self.frame.above(slot)) / WORD
    }

    fn origin_in(&self, slot: Slot) -> Origin {
        self.slot_origins.get(self.shadow_of(slot)).copied().unwrap_or_default()
    }

    fn set_origin(&mut self, slot: Slot, origin: Origin) {
        self.set_origin_at(self.shadow_of(slot), origin);
    }

    fn set_origin_at(&mut self, index: usize, origin: Origin) {
        if index >= self.slot_origins.len() {
            self.slot_origins.resize(index + 1, Origin::Unplaced);
        }
        self.slot_origins[index] = origin;
    }

    /// Notes a call from outside, whose one argument, if it has any, is the result of the call before.
    pub(super) fn pass_on_origin_of_result(&mut self) {
        let result = self.slot_origins.get(Slot::CLOSURE.0 as usize).copied().unwrap_or_default();
        self.set_origin(Slot::FIRST_PARAMETER, result);
    }
}
