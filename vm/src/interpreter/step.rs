//! The slow path: does any one statement or exit in full.
//!
//! Control and frames are here. What every other operation means is in `Runtime::perform`. A traced run does
//! everything this way, and the tests compare the handlers with it.

use super::Interpreter;
use super::code::{Purpose, RoutineId};
use super::instruction::CallSite;
use super::position::Cursor;
use super::slots::Slot;
use super::stack_maps::OtherRoots;
use crate::heap::{Repr, Value, Word};
use crate::optimiser::{Call, Exit, Operand, Operation, Point, Statement, Test};
use crate::runtime::{Coercer, Result, evaluate};
use smallvec::SmallVec;

type Values = SmallVec<[Value; 8]>;

impl<'r> Interpreter<'r> {
    /// Does what is at the point, and moves on unless that faults.
    pub(super) unsafe fn step(&mut self, routine: RoutineId, point: Point, others: OtherRoots) -> Result<()> {
        let graph = self.code.routine(routine).graph();
        let statement = graph.statement(point);
        let mut operands = Values::new();
        self.read_operands(routine, point, &mut operands)?;

        // Collections happen only here, between operations, where the stack maps know every root.
        if let Some(statement) = statement {
            self.runtime.prepare_for(&statement.operation, &operands);
        }
        if self.runtime.is_collection_due() {
            self.collect(others)?;
            // The operands may have moved.
            self.read_operands(routine, point, &mut operands)?;
        }

        self.runtime.observe_moment(graph.function, graph.site(point).span, self.frame.has_pending())?;
        if self.runtime.follows_origins() {
            return self.step_with_origins(routine, point, &operands);
        }
        match statement {
            Some(statement) => self.statement(routine, statement, &operands),
            None => self.exit(routine, &graph.blocks[point.block].exit, &operands),
        }
    }

    /// Measures the live bytes, if that is due.
    pub(super) unsafe fn sample(&mut self, others: OtherRoots) -> Result<()> {
        let Purpose::Point(routine, _) = self.code.purpose(self.position) else { return Ok(()) };
        let end_of_frame = self.frame.above(self.code.routine(routine).slots.end);
        let frame_bytes = self.stack.bytes_below(end_of_frame);

        if self.runtime.wants_sample(frame_bytes) {
            self.collect(others)?;
            self.runtime.take_sample(frame_bytes);
        }
        Ok(())
    }

    #[inline(always)]
    unsafe fn read_operands(&mut self, routine: RoutineId, point: Point, values: &mut Values) -> Result<()> {
        let encoded = self.code.routine(routine);
        let graph = encoded.graph();
        let mut outcome = Ok(());

        values.clear();
        graph.blocks[point.block].visit_operands_at(point.index as usize, |&operand| match operand {
            Operand::Variable(variable) => {
                let word = self.frame.get(encoded.slots.of(variable));
                values.push(Value::from_word(word, Repr::of(graph.variables[variable])));
            }
            constant => match self.runtime.constant(constant) {
                Ok(value) => values.push(value),
                Err(fault) => outcome = Err(fault),
            },
        });
        outcome
    }

    pub(super) unsafe fn statement(
        &mut self,
        routine: RoutineId,
        statement: &Statement,
        operands: &[Value],
    ) -> Result<()> {
        match &statement.operation {
            Operation::Call(call) => {
                let result = statement.result.expect("a call has a result");
                self.open_frame(self.code.routine(routine).slots.callee_frame(result))?;
                self.enter(call, operands);
            }
            Operation::Defer { casts } => {
                for &cast in casts {
                    self.runtime.reach_cast(cast);
                }
                let coercer = self.runtime.coercer_of(casts)?;
                self.defer(coercer)?;
                self.position = self.position.next();
            }
            _ => {
                let value = self.runtime.perform(statement, operands)?;
                self.finish_statement(routine, statement, value);
            }
        }
        Ok(())
    }

    /// Stores the statement's result, if it has one, and moves on.
    pub(super) unsafe fn finish_statement(&mut self, routine: RoutineId, statement: &Statement, value: Value) {
        if let Some(result) = statement.result {
            self.frame.cell(self.code.routine(routine).slots.of(result)).set(value.word());
        }
        self.position = self.position.next();
    }

    pub(super) unsafe fn exit(&mut self, routine: RoutineId, exit: &Exit, operands: &[Value]) -> Result<()> {
        let encoded = self.code.routine(routine);
        match *exit {
            Exit::Jump { destination, .. } => {
                let parameters = &encoded.graph().blocks[destination].parameters;
                for (&parameter, value) in parameters.iter().zip(operands) {
                    self.frame.cell(encoded.slots.of(parameter)).set(value.word());
                }
                self.position = encoded.blocks[destination];
            }
            Exit::Branch { test, then, otherwise } => {
                let destination = if holds(test, operands) { then } else { otherwise };
                self.position = encoded.blocks[destination];
            }
            Exit::Switch { first, ref cases, otherwise, .. } => {
                self.position = encoded.blocks[Exit::case_for(operands[0].word().as_int(), first, cases, otherwise)];
            }
            Exit::Return { .. } => self.leave(operands[0])?,
            // A tail call keeps the frame, and so its pending casts.
            Exit::TailCall(ref call) => self.enter(call, operands),
            Exit::Unreachable => unreachable!("the statement before it has failed"),
        }
        Ok(())
    }

    /// Opens a frame at one of the running frame's slots, for the call at the current position.
    unsafe fn open_frame(&mut self, start: Slot) -> Result<()> {
        self.frame = self.stack.make_room(self.frame.above(start), self.runtime.pending().bytes())?;
        self.frame.open(self.code.address(self.position.next()));
        self.runtime.observe_call();
        Ok(())
    }

    /// Puts the operands in the running frame, and goes to the callee.
    unsafe fn enter(&mut self, call: &Call, operands: &[Value]) {
        self.fill_frame(Slot::first_of(call), operands);
        match call.function {
            Some(function) => self.position = self.code.entry(function),
            None => {
                self.last_unknown_call = self.code.address(self.position);
                self.enter_closure(operands[0]);
            }
        }
    }

    unsafe fn enter_closure(&mut self, closure: Value) {
        let closure = closure.object().expect("the callee was verified");
        self.position = Cursor(closure.layout().entry.get()).header().position;
    }

    /// A wrapper takes no frame of its own: its result coercion joins what is pending in this one.
    pub(super) unsafe fn enter_wrapper(&mut self) -> Result<()> {
        let wrapper = Value::from_word(self.frame.get(Slot::CLOSURE), Repr::Tagged);
        let mut arguments = Values::new();
        for (&ty, slot) in self.runtime.parameters_of(wrapper).iter().zip(Slot::FIRST_PARAMETER.onwards()) {
            arguments.push(Value::from_word(self.frame.get(slot), Repr::of(ty)));
        }

        let (result_coercer, function) = if self.runtime.follows_origins() {
            self.cast_arguments_with_origins(wrapper, &mut arguments)?
        } else {
            self.runtime.enter_wrapper(wrapper, &mut arguments)?
        };
        self.defer(result_coercer)?;

        self.frame.cell(Slot::CLOSURE).set(function.word());
        self.fill_frame(Slot::FIRST_PARAMETER, &arguments);
        self.enter_closure(function);
        Ok(())
    }

    unsafe fn fill_frame(&mut self, first: Slot, values: &[Value]) {
        for (value, slot) in values.iter().zip(first.onwards()) {
            self.frame.cell(slot).set(value.word());
        }
    }

    /// Merges a coercion into the casts that are pending for the running frame's result.
    pub(super) unsafe fn defer(&mut self, coercer: &'r Coercer<'r>) -> Result<()> {
        let has_pending = self.runtime.defer(coercer, self.stack.state_of(self.frame))?;
        if has_pending {
            self.frame.mark_pending();
        }
        Ok(())
    }

    /// Applies the frame's pending casts to the value, and returns it.
    pub(super) unsafe fn leave(&mut self, value: Value) -> Result<()> {
        let result = self.runtime.leave_frame(value, self.frame.has_pending())?;
        self.return_to_caller(result);
        Ok(())
    }

    pub(super) unsafe fn return_to_caller(&mut self, result: Value) {
        // The result may go where the return address is, so that is read first.
        let return_address = self.frame.return_address();
        let site = CallSite::returning_to(return_address);
        self.frame = site.caller(self.frame);
        site.result.cell(self.frame).set(result.word());
        self.position = return_address.header().position;
    }
}

fn holds(test: Test, operands: &[Value]) -> bool {
    let answer = match test {
        Test::Holds(_) => Some(operands[0].word()),
        Test::Compare { comparison, .. } => evaluate(comparison, operands[0].word(), operands[1].word()),
    };
    answer == Some(Word::bool(true))
}
