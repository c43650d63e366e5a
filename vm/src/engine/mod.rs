//! Carries out one run: makes its heap and its runtime, and sets the engines going. Nothing that it gives back points into them.
#![allow(unsafe_code)]

mod backtrace;
mod heat;
mod strategy;
mod stress;
#[cfg(native)]
mod tiers;

use crate::heap::{Heap, Repr, Value, Word};
use crate::interpreter::{self, Interpreter, Pause};
use crate::optimiser::{self, Optimised, Point, optimise};
use crate::runtime::{Console, Counts, Fault, Halt, Listener, Observer, Result, Runtime, Snapshot};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Types;
use std::io::{Read, Write};
use std::time::Instant;

pub use backtrace::Backtrace;
pub use heat::Tiering;
pub use strategy::{Strategy, Watch};
pub use stress::Stress;

pub fn has_native() -> bool {
    cfg_select! {
        native => crate::native::is_available(),
        _ => false,
    }
}

/// The optimiser's graph of each function, as a run with this strategy would use it.
pub fn print_optimised(program: &Verified, then: Option<FunctionId>, strategy: Strategy) -> String {
    let erased = strategy.erase(program, then);
    let program = optimise(erased.as_ref().unwrap_or(program), strategy.optimiser_settings());
    let graphs: Vec<String> =
        program.graphs().iter().map(|graph| optimiser::print(graph, program.verified())).collect();
    graphs.join("\n")
}

pub struct Run<'a> {
    pub program: &'a Verified,
    /// A function to call on the program's value.
    pub then: Option<FunctionId>,
    pub strategy: Strategy,
    pub input: &'a mut dyn Read,
    pub output: &'a mut dyn Write,
}

pub struct Ending {
    pub result: Result<Snapshot>,
    /// The place of the operation that stopped the run.
    pub span: Span,
    /// For blame and run-time errors.
    pub backtrace: Backtrace,
    pub counts: Counts,
    /// The program's, and the shapes that the run added, which a failure may name.
    pub types: Types,
}

/// The interpreter, alone or with native code.
trait Caller {
    /// # Safety
    /// The operands must be a closure that the function can run with, and arguments that it takes. No earlier call
    /// may have failed.
    unsafe fn call(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word>;

    /// # Safety
    /// A call must have failed. For the calls that wait, which come innermost first, it must not have met a limit.
    unsafe fn halt(&self) -> Halt;

    /// # Safety
    /// As for [`Caller::halt`].
    unsafe fn visit_calls(&self, visit: &mut dyn FnMut((FunctionId, Point)));

    /// What native code adds to the counts.
    fn native_counts(&self) -> Counts {
        Counts::default()
    }
}

impl Caller for Interpreter<'_> {
    unsafe fn call(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word> {
        // SAFETY: the caller's promise.
        match unsafe { self.call(function, operands, false).and_then(|()| self.resume(&mut |_| 0))? } {
            Pause::Returned(result) => Ok(result),
            Pause::Gate(..) => unreachable!("there are no gates"),
        }
    }

    unsafe fn halt(&self) -> Halt {
        // SAFETY: the caller's promise.
        unsafe { self.halt() }
    }

    unsafe fn visit_calls(&self, visit: &mut dyn FnMut((FunctionId, Point))) {
        // SAFETY: the caller's promise.
        unsafe { self.calls(0) }.for_each(visit);
    }
}

impl Run<'_> {
    pub fn finish(self, listener: Option<Listener>) -> Ending {
        let unstarted = |fault| Ending {
            result: Err(fault),
            span: Span::NONE,
            backtrace: Backtrace::default(),
            counts: Counts::default(),
            types: Types::default(),
        };
        self.start(listener).unwrap_or_else(unstarted)
    }

    fn start(self, listener: Option<Listener>) -> Result<Ending> {
        let strategy = self.strategy;
        let erased = strategy.erase(self.program, self.then);
        let program = &optimise(erased.as_ref().unwrap_or(self.program), strategy.optimiser_settings());
        let settings = strategy.interpreter_settings(listener.is_some());
        assert!(
            strategy.watch != Watch::Costs
                || (strategy.tiering.is_none() && settings.threading != interpreter::Threading::All)
        );
        let (verified, arena) = (program.verified(), Bump::with_capacity(16 << 10));
        let globals = verified.module().globals.iter().copied().map(Repr::of).collect();
        // SAFETY: the heap's values stay inside the runtime and the engines, which are dropped with it.
        let heap = unsafe { Heap::new(strategy.heap_bytes, strategy.stress.nursery_bytes, globals)? };
        let observer = (strategy.watch != Watch::Nothing)
            .then(|| Observer::new(listener.map(|Listener { hear, windows }| Listener { hear, windows })));
        let runtime = Runtime::new(
            verified,
            strategy.runtime_settings(),
            (heap, &arena),
            Console::new(self.input, self.output),
            observer,
        );
        // On the heap, native code finds it near the rest of its data.
        let mut interpreter = Box::new(Interpreter::new(program, runtime, settings)?);
        let run = |caller: &mut dyn Caller| {
            let result = call_main(caller, program, self.then);
            // SAFETY: the fault is the caller's.
            let place = result.as_ref().err().map(|fault| unsafe { locate(caller, program, fault) });
            (result, place.unwrap_or_default(), caller.native_counts())
        };
        let start = Instant::now();
        let (result, (span, backtrace), native) = match strategy.tiering {
            #[cfg(native)]
            Some(tiering) => run(&mut tiers::Tiers::new(program, &mut interpreter, tiering, strategy.stack_bytes)),
            _ => run(&mut *interpreter),
        };
        let frame_bytes = interpreter.peak_stack_bytes() + native.peak_stack_bytes;
        let (flushed, mut counts, types) = interpreter.into_runtime().finish();
        counts.peak_stack_bytes += frame_bytes;
        (counts.compilations, counts.run_time) =
            (native.compilations, start.elapsed().saturating_sub(native.compile_time));
        let result = result.and_then(|value| flushed.map(|()| value));
        Ok(Ending { result, span, backtrace, counts, types })
    }
}

/// # Safety
/// The fault must be that of the caller's last call.
unsafe fn locate(caller: &dyn Caller, program: &Optimised, fault: &Fault) -> (Span, Backtrace) {
    // SAFETY: the caller's promise.
    let halt = unsafe { caller.halt() };
    let span = if let Halt::At(function, point) = halt { program.graph(function).site(point).span } else { Span::NONE };
    let mut backtrace = match fault {
        Fault::Blame(_) | Fault::Error(_) => Backtrace::starting(program, halt, fault),
        Fault::Limit(_) | Fault::Output(_) => return (span, Backtrace::default()),
    };
    let mut is_entering_wrapper = matches!(halt, Halt::EnteringWrapper { .. });
    let mut visit = |call| backtrace.push_call(program, call, std::mem::take(&mut is_entering_wrapper));
    if let Halt::EnteringWrapper { tail_call: Some(call) } = halt {
        visit(call);
    }
    // SAFETY: the fault is no limit.
    unsafe { caller.visit_calls(&mut visit) };
    (span, backtrace)
}

/// Runs the program and then, if there is one, the function that takes the program's value.
fn call_main(caller: &mut dyn Caller, program: &Optimised, then: Option<FunctionId>) -> Result<Snapshot> {
    let verified = program.verified();
    let takes_value = |function| verified.signature(function).0 == [verified.signature(FunctionId::MAIN).1];
    assert!(then.is_none_or(|function| takes_value(function) && verified.captures(function).is_empty()));
    // SAFETY: neither function needs a closure, and each gets the arguments that it takes.
    unsafe {
        let value = caller.call(FunctionId::MAIN, &[Word::UNIT])?;
        let value = then.map_or(Ok(value), |function| caller.call(function, &[Word::UNIT, value]))?;
        Ok(Snapshot::of(Value::from_word(value, Repr::of(verified.signature(then.unwrap_or(FunctionId::MAIN)).1))))
    }
}
