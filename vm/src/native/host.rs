//! The host's loop: resumes native code, and does whatever the code stops for.
//!
//! The host does most tasks itself, by asking the runtime. Collecting and interpreting need the interpreter's frames,
//! which this layer cannot see, so for those the host returns a [`Request`] to the engine.
//!
//! A collection never happens in the middle of a task. If one is due, the host requests it before it has changed
//! anything, and then tries the task again.

use super::sites::{Place, Task};
use super::switch::{self, Reason, Suspension};
use super::{Native, Request, stack};
use crate::heap::raw::RawObject;
use crate::heap::{Kind, Repr, Value};
use crate::optimiser::Operation;
use crate::runtime::shortcuts::coercer_at;
use crate::runtime::{FrameState, Result, Runtime};
use castvm_assembler::bytecode::FunctionId;

/// What [`Native::resume`] does first.
#[derive(Clone, Copy, PartialEq)]
pub enum NextStep {
    /// Call the exchange's destination, above the frames that wait.
    Start,
    /// Go on from the innermost suspension, which has its answer.
    Continue,
    /// Do what the innermost suspension has stopped for.
    Answer(Attempt),
}

/// Which try at a task this is.
#[derive(Clone, Copy, PartialEq)]
pub enum Attempt {
    /// The task may first request a collection.
    First,
    /// The task has requested a collection, in which its operands are roots. It will not request another.
    AfterCollection,
}

/// What has come of a try at a task.
enum Progress {
    Done,
    Needs(Request),
}

impl<'r> Native<'r> {
    /// Runs native code until it needs something that only the engine can do.
    ///
    /// `max_stack_bytes` is what the interpreter's frames leave of the limit, for native frames and pending casts.
    pub unsafe fn resume(&mut self, runtime: &mut Runtime<'r>, max_stack_bytes: usize) -> Result<Request> {
        loop {
            let max_frame_bytes = max_stack_bytes.saturating_sub(runtime.pending().bytes());
            let stack_pointer = match std::mem::replace(&mut self.next_step, NextStep::Continue) {
                NextStep::Start => {
                    self.stack.allow(self.stack.bytes_in_use(), max_frame_bytes)?;
                    self.stack.push_start(switch::call_destination as *const () as usize)
                }
                NextStep::Continue => self.stack.suspensions.pop().expect("native code has stopped").stack_pointer,
                NextStep::Answer(attempt) => match self.answer(runtime, max_stack_bytes, attempt)? {
                    Progress::Done => continue,
                    Progress::Needs(request) => return Ok(request),
                },
            };

            // The code must also stop where it leaves its zone, so that the host can open the detours.
            let room_in_zone = self.zones.room_from(self.zones.depth_with(max_frame_bytes));
            self.exchange.stack_floor = self.stack.floor(max_frame_bytes.min(room_in_zone));

            self.next_step = NextStep::Answer(Attempt::First);
            let suspension = switch::resume(self.exchange.address(), stack_pointer);
            if suspension.reason == Reason::Finished {
                return Ok(Request::Finished);
            }
            self.stack.suspensions.push(suspension);
        }
    }

    /// Tries to do what the innermost suspension has stopped for.
    unsafe fn answer(&mut self, runtime: &mut Runtime<'r>, max_bytes: usize, attempt: Attempt) -> Result<Progress> {
        let Suspension { reason, frame, .. } = *self.stack.suspensions.last().expect("native code has stopped");
        // What the stub has pushed below its frame pointer is not the program's, and does not count.
        let frame_bytes = self.stack.bytes_above(frame);
        let bytes_left = max_bytes.saturating_sub(frame_bytes);

        match reason {
            Reason::CallsFunction => Ok(self.request_call(FunctionId(self.exchange.callee as u32))),
            Reason::CallsClosure => {
                let callee = RawObject(self.exchange.operands[0]);
                if callee.layout().kind() == Kind::Wrapper {
                    return self.enter_wrapper(runtime, bytes_left, attempt);
                }
                Ok(self.request_call(self.function_of_header[&callee.header()]))
            }
            Reason::Asks => {
                let site = self.code.sites.at(stack::return_address(frame));
                match site.task {
                    Task::Perform => self.perform(runtime, site.statement_place(), bytes_left, attempt),
                    // The site has no stack map, so it is as if the collection were over.
                    Task::PerformWithoutCollecting => {
                        self.perform(runtime, site.statement_place(), bytes_left, Attempt::AfterCollection)
                    }
                    Task::ApplyPending => self.apply_pending(runtime, attempt),
                    Task::GrowPending => runtime.pending().make_room(bytes_left).map(|()| Progress::Done),
                    Task::GrowStack => self.grow_stack(runtime, frame_bytes, max_bytes),
                    Task::Call => unreachable!("a call of the program's function does not ask the host"),
                }
            }
            Reason::Finished => unreachable!("code that has finished is not suspended"),
        }
    }

    unsafe fn request_call(&self, function: FunctionId) -> Progress {
        Progress::Needs(Request::Call { function, has_pending: self.call_has_pending() })
    }

    fn request_collection(&mut self) -> Progress {
        self.next_step = NextStep::Answer(Attempt::AfterCollection);
        Progress::Needs(Request::Collection)
    }

    /// Lets the stack go below its floor, or stops the run at the limit.
    unsafe fn grow_stack(&mut self, runtime: &mut Runtime, frame_bytes: usize, max_bytes: usize) -> Result<Progress> {
        let max_frame_bytes = max_bytes.saturating_sub(runtime.pending().bytes());
        self.stack.allow(frame_bytes, max_frame_bytes)?;
        self.adapt_to_depth(self.zones.depth_with(max_frame_bytes) + frame_bytes)?;
        Ok(Progress::Done)
    }

    /// Does a whole statement on the operands. Its result replaces the first operand.
    unsafe fn perform(
        &mut self,
        runtime: &mut Runtime<'r>,
        place: Place,
        bytes_left: usize,
        attempt: Attempt,
    ) -> Result<Progress> {
        let graph = self.program.graph(place.function);
        let module = self.program.verified().module();
        let statement = graph.statement(place.point).expect("only statements are left to the host");

        self.operand_values.clear();
        statement.operation.visit_operands(|&operand| {
            let word = self.exchange.operands[self.operand_values.len()];
            self.operand_values.push(Value::from_word(word, Repr::of(graph.type_of(operand, module))));
        });

        if attempt == Attempt::First {
            runtime.prepare_for(&statement.operation, &self.operand_values);
            if runtime.is_collection_due() {
                return Ok(self.request_collection());
            }
        }

        if let Operation::Defer { casts } = &statement.operation {
            // Native code begins a frame's pending casts in line, and asks only for help with merging.
            let coercer = runtime.coercer_of(casts)?;
            runtime.defer(coercer, FrameState { has_pending: true, bytes_left })?;
        } else {
            self.exchange.operands[0] = runtime.perform(statement, &self.operand_values)?.word();
        }
        Ok(Progress::Done)
    }

    /// Passes the first operand through the innermost pending casts, and drops them.
    unsafe fn apply_pending(&mut self, runtime: &mut Runtime<'r>, attempt: Attempt) -> Result<Progress> {
        self.read_operands([runtime.pending().innermost().total.summary().input]);
        if attempt == Attempt::First && runtime.is_collection_due() {
            return Ok(self.request_collection());
        }

        self.exchange.operands[0] = runtime.apply_pending(self.operand_values[0])?.word();
        Ok(Progress::Done)
    }

    /// Does a wrapper's part of a call: coerces the arguments, defers the result's coercion, and sends the call on to
    /// the function inside.
    unsafe fn enter_wrapper(
        &mut self,
        runtime: &mut Runtime<'r>,
        bytes_left: usize,
        attempt: Attempt,
    ) -> Result<Progress> {
        let wrapper = Value::from_word(self.exchange.operands[0], Repr::Tagged);
        let parameter_reprs = runtime.parameters_of(wrapper).iter().copied().map(Repr::of);
        self.read_operands(std::iter::once(Repr::Tagged).chain(parameter_reprs));
        if attempt == Attempt::First && runtime.is_collection_due() {
            return Ok(self.request_collection());
        }

        let coercer = coercer_at(RawObject(wrapper.word()).header());
        self.wrappers.count_call(coercer, &self.links, &mut self.code);

        let (result_coercer, function) = runtime.enter_wrapper(wrapper, &mut self.operand_values[1..])?;
        let frame = FrameState { has_pending: self.call_has_pending(), bytes_left };
        let has_pending = runtime.defer(result_coercer, frame)?;

        self.operand_values[0] = function;
        for (operand, value) in self.exchange.operands.iter_mut().zip(&self.operand_values) {
            *operand = value.word();
        }
        self.redirect_call_to(RawObject(function.word()).layout().native_entry.get(), has_pending);
        Ok(Progress::Done)
    }

    /// Copies the exchange's first operands, which have these representations, to `operand_values`.
    unsafe fn read_operands(&mut self, reprs: impl IntoIterator<Item = Repr>) {
        self.operand_values.clear();
        for (repr, &word) in reprs.into_iter().zip(&self.exchange.operands) {
            self.operand_values.push(Value::from_word(word, repr));
        }
    }
}
