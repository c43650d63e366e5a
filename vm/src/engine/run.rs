//! One run, from verified bytecode to its ending. Nothing in the ending points into the run's heap.

use super::backtrace::Backtrace;
use super::executor::{Executor, NativeUsage};
use super::strategy::{Strategy, Watch};
use crate::flow::Legend;
use crate::heap::{Heap, Repr, Value, Word};
use crate::interpreter::{Interpreter, Threading};
use crate::runtime::clock::Instant;
use crate::runtime::{Console, Containers, Counts, Fault, Halt, Listener, Observer, Result, Runtime, Snapshot};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Types;
use std::io::{Read, Write};

/// Room for a small program's layouts and coercers, so that its memory is constant from the start.
const FIRST_ARENA_BYTES: usize = 16 << 10;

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
    /// The program's types, and the shapes that the run added, which a failure may name.
    pub types: Types,
}

/// The part of an ending that is read from the engines, before they are taken apart.
struct Execution {
    result: Result<Snapshot>,
    span: Span,
    backtrace: Backtrace,
    native: NativeUsage,
}

impl Run<'_> {
    /// Runs the program. A listener hears of each cast, call and return.
    pub fn finish(self, listener: Option<Listener>) -> Ending {
        self.start(listener).unwrap_or_else(|fault| Ending {
            result: Err(fault),
            span: Span::NONE,
            backtrace: Backtrace::default(),
            counts: Counts::default(),
            types: Types::default(),
        })
    }

    /// Fails only if there is no memory to start with.
    fn start(self, listener: Option<Listener>) -> Result<Ending> {
        let strategy = self.strategy;
        let erased = strategy.erase(self.program, self.then);
        let program = &strategy.optimise(self.program, erased.as_ref());
        let verified = program.verified();

        // The fast paths count no costs.
        let settings = strategy.interpreter_settings(listener.is_some());
        let has_fast_paths = strategy.tiering.is_some() || settings.threading == Threading::All;
        assert!(!(strategy.watch == Watch::Costs && has_fast_paths));

        let arena = Bump::with_capacity(FIRST_ARENA_BYTES);
        let globals = verified.module().globals.iter().copied().map(Repr::of).collect();
        // SAFETY: the heap's values stay inside the runtime and the engines, which are dropped with it.
        let heap = unsafe { Heap::new(strategy.heap_bytes, strategy.stress.nursery_bytes, globals)? };
        // Rebuilding the listener shortens its lifetime to the run's.
        let listener = listener.map(|Listener { hear, windows }| Listener { hear, windows });
        let observer = strategy.watch.counts().then(|| Observer::new(listener));
        let console = Console::new(self.input, self.output, strategy.buffers_output);
        let runtime = Runtime::new(verified, strategy.runtime_settings(), (heap, &arena), console, observer);
        // Boxed, the runtime is near the rest of native code's data, which reaches it by short offsets.
        let mut interpreter = Box::new(Interpreter::new(program, runtime, settings)?);

        let started = Instant::now();
        let execution = match strategy.tiering {
            #[cfg(native)]
            Some(tiering) => {
                let mut tiers = super::tiers::Tiers::new(program, &mut interpreter, tiering, strategy.stack_bytes);
                execute(&mut tiers, verified, self.then, strategy.heap_bytes)
            }
            _ => execute(&mut *interpreter, verified, self.then, strategy.heap_bytes),
        };
        let Execution { result, span, backtrace, native } = execution;
        let compile_time = interpreter.encoding_time() + native.compile_time;
        let frame_bytes = interpreter.peak_stack_bytes() + native.peak_stack_bytes;

        let (flushed, mut counts, types) = interpreter.into_runtime().finish();
        counts.run_time = started.elapsed().saturating_sub(compile_time);
        counts.peak_stack_bytes += frame_bytes;
        counts.compilations = native.compilations;
        counts.copied_functions = (verified.module().functions.len() - self.program.module().functions.len()) as u64;
        counts.optimised_functions = program.optimised_count() as u64;

        let result = result.and_then(|value| flushed.map(|()| value));
        let mut ending = Ending { result, span, backtrace, counts, types };
        if let Some(erased) = &erased {
            ending.name_as_written(&erased.legend);
        }
        Ok(ending)
    }
}

impl Ending {
    /// Puts the written program's functions, casts and types in place of those that erasure has made of them.
    fn name_as_written(&mut self, legend: &Legend) {
        for (function, _) in self.backtrace.inner.iter_mut().chain(&mut self.backtrace.outer) {
            *function = legend.written_function(*function);
        }
        if let Err(fault) = &mut self.result
            && let Fault::Blame(blamed) = &mut **fault
        {
            blamed.failure = legend.written_failure(blamed.failure, !blamed.path.is_empty(), &self.types);
        }
    }
}

fn execute<'r>(
    executor: &mut dyn Executor<'r>,
    program: &Verified,
    then: Option<FunctionId>,
    heap_bytes: usize,
) -> Execution {
    let result = call_main(executor, program, then);
    let native = executor.native_usage();
    let fault = match result {
        Ok(value) => {
            let result =
                Snapshot::whole(&program.module().types, value, Containers::Opaque, heap_bytes).map_err(Box::from);
            return Execution { result, span: Span::NONE, backtrace: Backtrace::default(), native };
        }
        Err(fault) => fault,
    };

    // SAFETY: a call has failed.
    let halt = unsafe { executor.halted_at() };
    let span = match halt {
        Halt::At(location) => location.site().span,
        Halt::EnteringWrapper { .. } | Halt::Returning => Span::NONE,
    };
    let backtrace = match *fault {
        // SAFETY: a call has failed, and not by meeting a limit.
        Fault::Blame(_) | Fault::Error(_) => Backtrace::new(program, &fault, halt, unsafe { executor.waiting_calls() }),
        Fault::Limit(_) | Fault::Output(_) | Fault::NeedsSlowPath => Backtrace::default(),
    };
    Execution { result: Err(fault), span, backtrace, native }
}

/// Runs the program and then, if there is one, the function that takes the program's value.
fn call_main<'r>(executor: &mut dyn Executor<'r>, program: &Verified, then: Option<FunctionId>) -> Result<Value> {
    let no_closure = Word::UNIT;
    let (_, mut ty) = program.signature(FunctionId::MAIN);
    // SAFETY: the first function has no captures and no parameters.
    let mut word = unsafe { executor.run(FunctionId::MAIN, &[no_closure])? };

    if let Some(function) = then {
        let (parameters, result) = program.signature(function);
        assert!(parameters == [ty] && program.captures(function).is_empty());
        // SAFETY: the function takes just this value, and needs no closure.
        word = unsafe { executor.run(function, &[no_closure, word])? };
        ty = result;
    }

    // SAFETY: a function that gives this type has just returned the word.
    Ok(unsafe { Value::from_word(word, Repr::of(ty)) })
}
