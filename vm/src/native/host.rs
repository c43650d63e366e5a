//! Does what native code stops for, and finds its roots.

use super::budget::Work;
use super::exchange::offset;
use super::sites::Task;
use super::switch::{self, Reason, Suspension};
use super::translate::{self, WrapperShape};
use super::{Native, Request, WrapperTier, stack};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Kind, Repr, Tracer, Value, WORD};
use crate::optimiser::{Operation, Point};
use crate::runtime::shortcuts::coercer_at;
use crate::runtime::{Coercer, FrameState, Result, Runtime};
use castvm_assembler::bytecode::FunctionId;

/// What resuming does first.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    Start,
    /// The innermost suspension has its answer.
    GoOn,
    /// It has none yet.
    Answer,
    /// It waits for a collection, in which its operands are roots.
    AnswerAfterCollection,
}

impl<'r> Native<'r> {
    /// Runs until it needs something that only its caller can do. Its frames may take up to `max_stack_bytes`.
    pub unsafe fn resume(&mut self, runtime: &mut Runtime<'r>, max_stack_bytes: usize) -> Result<Request> {
        loop {
            let max_bytes = max_stack_bytes.saturating_sub(runtime.pending().bytes());
            let stack = match std::mem::replace(&mut self.next, Next::GoOn) {
                Next::Start => {
                    self.stack.allow(self.stack.bytes_in_use(), max_bytes)?;
                    self.stack.prepare(switch::begin as *const () as usize)
                }
                Next::GoOn => self.stack.suspensions.pop().expect("native code has stopped").stack,
                next => match self.answer(runtime, max_stack_bytes, next == Next::Answer)? {
                    Some(request) => return Ok(request),
                    None => continue,
                },
            };
            let room_in_zone = self.zones.room_from(self.zones.depth_with(max_bytes));
            self.exchange.set(offset::STACK_FLOOR, self.stack.floor(max_bytes.min(room_in_zone)));
            self.next = Next::Answer;
            match switch::resume(self.exchange.address(), stack) {
                Suspension { reason: Reason::Finished, .. } => return Ok(Request::Finished),
                suspension => self.stack.suspensions.push(suspension),
            }
        }
    }

    unsafe fn answer(
        &mut self,
        runtime: &mut Runtime<'r>,
        max_bytes: usize,
        may_collect: bool,
    ) -> Result<Option<Request>> {
        let Suspension { reason, frame, .. } = *self.stack.suspensions.last().expect("native code has stopped");
        // The stub's own frame is not the program's.
        let frame_bytes = self.stack.bytes_above(frame);
        let bytes_left = max_bytes.saturating_sub(frame_bytes);
        let function = match reason {
            Reason::CallsFunction => FunctionId(self.exchange.get(offset::CALLEE) as u32),
            Reason::CallsClosure => match RawObject(self.exchange.operands()[0]) {
                wrapper if wrapper.layout().kind() == Kind::Wrapper => {
                    return self.enter_wrapper(runtime, bytes_left, may_collect);
                }
                closure => self.functions[&closure.header()],
            },
            _ => {
                let site = &self.code.sites[&stack::return_address(frame)];
                match (site.task, site.place) {
                    (Task::Perform { may_collect: has_roots }, Some(place)) => {
                        return self.perform(runtime, place, bytes_left, may_collect && has_roots);
                    }
                    (Task::ApplyPending, _) => return self.apply_pending(runtime, may_collect),
                    (Task::GrowPending, _) => runtime.pending().make_room(bytes_left)?,
                    _ => {
                        let max_bytes = max_bytes.saturating_sub(runtime.pending().bytes());
                        self.stack.allow(frame_bytes, max_bytes)?;
                        self.adapt_to_depth(self.zones.depth_with(max_bytes) + frame_bytes)?;
                    }
                }
                return Ok(None);
            }
        };
        Ok(Some(Request::Call { function, has_pending: self.is_awaited() }))
    }

    unsafe fn read_values(&mut self, reprs: impl IntoIterator<Item = Repr>) {
        self.values.clear();
        self.values.extend(
            reprs.into_iter().zip(self.exchange.operands()).map(|(repr, &mut word)| Value::from_word(word, repr)),
        );
    }

    fn collect_first(&mut self) -> Result<Option<Request>> {
        self.next = Next::AnswerAfterCollection;
        Ok(Some(Request::Collection))
    }

    unsafe fn perform(
        &mut self,
        runtime: &mut Runtime<'r>,
        (function, point): (FunctionId, Point),
        bytes_left: usize,
        may_collect: bool,
    ) -> Result<Option<Request>> {
        let (graph, module) = (self.program.graph(function), self.program.verified().module());
        let statement = graph.statement(point).expect("only statements are left to the host");
        let (words, values) = (self.exchange.operands(), &mut self.values);
        values.clear();
        statement.operation.visit_operands(|&operand| {
            values.push(Value::from_word(words[values.len()], Repr::of(graph.type_of(operand, module))));
        });
        if may_collect {
            runtime.prepare_for(&statement.operation, values);
            if runtime.is_collection_due() {
                return self.collect_first();
            }
        }
        if let Operation::Defer { casts } = &statement.operation {
            runtime
                .coercer_of(casts)
                .and_then(|coercer| runtime.defer(coercer, FrameState { has_pending: true, bytes_left }))?;
        } else {
            words[0] = runtime.perform(statement, values)?.word();
        }
        Ok(None)
    }

    unsafe fn apply_pending(&mut self, runtime: &mut Runtime<'r>, may_collect: bool) -> Result<Option<Request>> {
        self.read_values([runtime.pending().input()]);
        if may_collect && runtime.is_collection_due() {
            return self.collect_first();
        }
        self.exchange.operands()[0] = runtime.apply_pending(self.values[0])?.word();
        Ok(None)
    }

    unsafe fn enter_wrapper(
        &mut self,
        runtime: &mut Runtime<'r>,
        bytes_left: usize,
        may_collect: bool,
    ) -> Result<Option<Request>> {
        let wrapper = Value::from_word(self.exchange.operands()[0], Repr::Tagged);
        self.read_values(
            [Repr::Tagged].into_iter().chain(runtime.parameters_of(wrapper).iter().copied().map(Repr::of)),
        );
        if may_collect && runtime.is_collection_due() {
            return self.collect_first();
        }
        self.warm_wrapper(coercer_at(RawObject(wrapper.word()).header()));
        let (result, function) = runtime.enter_wrapper(wrapper, &mut self.values[1..])?;
        let has_pending = runtime.defer(result, FrameState { has_pending: self.is_awaited(), bytes_left })?;
        self.values[0] = function;
        self.exchange.operands().iter_mut().zip(&self.values).for_each(|(operand, value)| *operand = value.word());
        self.redirect_call_to(RawObject(function.word()).layout().native_entry.get(), has_pending);
        Ok(None)
    }

    /// Wrappers of one shape share their code, so coercions can come and go without adding to it.
    fn warm_wrapper(&mut self, coercer: &Coercer) {
        if coercer.layout.native_entry.get() != self.links.call_closure {
            return;
        }
        let tier = self.wrappers.entry(WrapperShape::of(coercer)).or_insert(WrapperTier::Called(0));
        if let WrapperTier::Called(calls) = tier {
            *calls += 1;
            if *calls > self.wrapper_patience {
                let work = Work::of_wrapper(coercer.parts().count()).filter(|work| work.fits_in_memory());
                let draft = work.map(|_| translate::wrapper(&WrapperShape::of(coercer), &self.links));
                *tier = WrapperTier::Compiled(draft.and_then(|draft| Some(self.code.add(draft)?.address)));
                self.compilations += 1;
            }
        }
        if let WrapperTier::Compiled(Some(address)) = *tier {
            coercer.layout.native_entry.set(address);
        }
    }

    /// Traces the roots of every frame, and says how many places it looked at.
    pub unsafe fn trace(&mut self, tracer: &mut Tracer) -> usize {
        if self.next == Next::AnswerAfterCollection {
            let operands = self.exchange.operands().iter_mut().zip(&self.values);
            operands.filter(|(_, value)| value.repr() == Repr::Tagged).for_each(|(word, _)| tracer.trace_word(word));
            if let Some(&Suspension { reason: Reason::Asks, frame, .. }) = self.stack.suspensions.last() {
                for index in self.code.sites[&stack::return_address(frame)].parked.clone() {
                    tracer.trace_word(&mut self.exchange.operands()[index as usize]);
                }
            }
        }
        let (mut looked_at, mut last) = (0, None);
        for (frame, address) in
            self.stack.suspensions.iter().flat_map(|suspension| stack::frames_above(suspension.frame))
        {
            // Deep recursion mostly repeats one call.
            let site =
                last.filter(|&(same, _)| same == address).map_or_else(|| &self.code.sites[&address], |(_, site)| site);
            site.roots.iter().for_each(|&root| tracer.trace(Cell(frame - site.area as usize + root as usize * WORD)));
            (looked_at, last) = (looked_at + 1 + site.roots.len(), Some((address, site)));
        }
        looked_at
    }
}
