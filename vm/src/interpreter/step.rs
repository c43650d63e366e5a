//! Does one statement or exit in full. What is here is control and frames; the rest is the runtime's.

use super::Interpreter;
use super::code::{CallSite, Cursor, Purpose};
use super::slots::Slot;
use super::stack_maps::OtherRoots;
use crate::heap::{Repr, Value, Word};
use crate::optimiser::{Call, Exit, Operand, Operation, Point, Statement, Test};
use crate::runtime::{Coercer, Result, evaluate};
use castvm_assembler::bytecode::FunctionId;
use smallvec::SmallVec;

type Values = SmallVec<[Value; 8]>;

impl<'r> Interpreter<'r> {
    /// Moves on unless it faults. It collects first if that is due.
    pub(super) unsafe fn step(&mut self, function: FunctionId, point: Point, others: OtherRoots) -> Result<()> {
        let graph = self.program.graph(function);
        let (statement, mut operands) = (graph.statement(point), Values::new());
        self.read_operands(function, point, &mut operands)?;
        statement.into_iter().for_each(|statement| self.runtime.prepare_for(&statement.operation, &operands));
        if self.runtime.is_collection_due() {
            self.collect(others)?;
            self.read_operands(function, point, &mut operands)?;
        }
        self.runtime.observe_moment(function, graph.site(point).span, self.frame.has_pending())?;
        match statement {
            Some(statement) => self.statement(function, statement, &operands),
            None => self.exit(function, &graph.blocks[point.block].exit, &operands),
        }
    }

    /// Measures the live bytes, if that is due.
    pub(super) unsafe fn sample(&mut self, others: OtherRoots) -> Result<()> {
        let Purpose::Point(function, _) = self.code.purpose(self.position) else { return Ok(()) };
        let frame_bytes = self.stack.bytes_below(self.frame.above(self.slots[function.index()].end));
        if self.runtime.wants_sample(frame_bytes) {
            self.collect(others)?;
            self.runtime.take_sample(frame_bytes);
        }
        Ok(())
    }

    #[inline(always)]
    unsafe fn read_operands(&mut self, function: FunctionId, point: Point, values: &mut Values) -> Result<()> {
        let (graph, slots) = (self.program.graph(function), &self.slots[function.index()]);
        let mut outcome = Ok(());
        values.clear();
        graph.blocks[point.block].visit_operands_at(point.index as usize, |&operand| match operand {
            Operand::Variable(it) => {
                values.push(Value::from_word(self.frame.get(slots.of(it)), Repr::of(graph.variables[it])));
            }
            constant => match self.runtime.constant(constant) {
                Ok(value) => values.push(value),
                Err(fault) => outcome = Err(fault),
            },
        });
        outcome
    }

    unsafe fn statement(&mut self, function: FunctionId, statement: &Statement, operands: &[Value]) -> Result<()> {
        match (&statement.operation, statement.result) {
            (Operation::Call(call), Some(result)) => {
                let frame = self.frame.above(self.slots[function.index()].callee_frame(result));
                self.frame = self.stack.make_room(frame, self.runtime.pending().bytes())?;
                self.frame.open(self.code.address(self.position.next()));
                self.runtime.observe_call();
                self.enter(call, operands);
                return Ok(());
            }
            (Operation::Defer { casts }, _) => {
                casts.iter().for_each(|&cast| self.runtime.reach_cast(cast));
                self.runtime.coercer_of(casts).and_then(|coercer| self.defer(coercer))?
            }
            (_, result) => {
                let value = self.runtime.perform(statement, operands)?;
                result
                    .into_iter()
                    .for_each(|it| self.frame.cell(self.slots[function.index()].of(it)).set(value.word()));
            }
        }
        self.position = self.position.next();
        Ok(())
    }

    unsafe fn exit(&mut self, function: FunctionId, exit: &Exit, operands: &[Value]) -> Result<()> {
        match *exit {
            Exit::Jump { destination, .. } => {
                for (&parameter, value) in
                    self.program.graph(function).blocks[destination].parameters.iter().zip(operands)
                {
                    self.frame.cell(self.slots[function.index()].of(parameter)).set(value.word());
                }
                self.position = self.code.start_of(function, destination);
            }
            Exit::Branch { test, then, otherwise } => {
                let holds = match test {
                    Test::Holds(_) => Some(operands[0].word()),
                    Test::Compare { comparison, .. } => evaluate(comparison, operands[0].word(), operands[1].word()),
                };
                self.position =
                    self.code.start_of(function, if holds == Some(Word::bool(true)) { then } else { otherwise });
            }
            Exit::Return { .. } => self.leave(operands[0])?,
            // It keeps the frame, and so its pending casts.
            Exit::TailCall(ref call) => self.enter(call, operands),
            Exit::Unreachable => unreachable!("the cast before it has failed"),
        }
        Ok(())
    }

    pub(super) unsafe fn leave(&mut self, value: Value) -> Result<()> {
        let result = self.runtime.leave_frame(value, self.frame.has_pending())?;
        // The result may go where the return address is.
        let return_address = self.frame.return_address();
        let call = CallSite::of(self.frame, return_address);
        call.caller.cell_at(call.result).set(result.word());
        (self.position, self.frame) = (Cursor(return_address.as_address()).position(), call.caller);
        Ok(())
    }

    unsafe fn enter(&mut self, call: &Call, operands: &[Value]) {
        operands
            .iter()
            .zip(Slot::first_of(call).onwards())
            .for_each(|(value, slot)| self.frame.cell(slot).set(value.word()));
        match call.function {
            Some(function) => self.position = self.code.entry(function),
            None => {
                self.last_unknown_call = Cursor(self.code.address(self.position).as_address()).operands();
                self.enter_closure(operands[0]);
            }
        }
    }

    unsafe fn enter_closure(&mut self, closure: Value) {
        self.position = Cursor(closure.object().expect("the callee was verified").layout().entry.get()).position();
    }

    /// The wrapper takes no frame of its own: its result coercion joins what is pending in this one.
    pub(super) unsafe fn enter_wrapper(&mut self) -> Result<()> {
        let wrapper = Value::from_word(self.frame.get(Slot::CLOSURE), Repr::Tagged);
        let parameters = self.runtime.parameters_of(wrapper).iter().zip(Slot::FIRST_PARAMETER.onwards());
        let mut arguments: Values =
            parameters.map(|(&ty, slot)| Value::from_word(self.frame.get(slot), Repr::of(ty))).collect();
        let (result, function) = self.runtime.enter_wrapper(wrapper, &mut arguments)?;
        self.defer(result)?;
        [function]
            .iter()
            .chain(&arguments)
            .zip(Slot::CLOSURE.onwards())
            .for_each(|(value, slot)| self.frame.cell(slot).set(value.word()));
        self.enter_closure(function);
        Ok(())
    }

    pub(super) unsafe fn defer(&mut self, coercer: &'r Coercer<'r>) -> Result<()> {
        if self.runtime.defer(coercer, self.stack.state_of(self.frame))? {
            self.frame.mark_pending();
        }
        Ok(())
    }
}
