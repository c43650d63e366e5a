//! Sets up a run.

use super::conflict::Conflict;
use super::engine::Engine;
use super::event::{Counters, Event};
use super::limits::Limits;
use super::measures::{Measures, Usage};
use super::mode::Mode;
use super::outcome::{Outcome, Value};
use super::program::Program;
use super::rejection::Rejection;
use super::{arguments, describe};
use crate::engine::{self, Run, Strategy, Stress, Tiering, Watch};
use crate::runtime::{Census, Counts, Listener, Observation};
use crate::verify::Verified;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::limits::with_stack;
use std::io::{self, Read, Write};
use std::ops::{ControlFlow, Range};
use std::time::Instant;

/// The settings of one run, from [`Program::runner`]. By default it is in `lazy-d`, its input is empty and
/// its output is dropped.
///
/// ```
/// use castvm::{Notation, Program, Value};
///
/// let program = Program::compile("λ(x : Int, y : Int). x - y", Notation::Lambda)?;
/// let outcome = program.runner().arguments([Value::Int(5), Value::Int(3)]).run();
/// assert_eq!(outcome.to_string(), "value 2");
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[must_use]
pub struct Runner<'a> {
    program: &'a Program,
    mode: Mode,
    engine: Engine,
    merges: bool,
    erases: bool,
    limits: Limits,
    stress: Stress,
    arguments: Vec<Value>,
    input: Box<dyn Read + 'a>,
    output: Box<dyn Write + 'a>,
}

impl Program {
    /// Prepares a run.
    pub fn runner(&self) -> Runner<'_> {
        Runner {
            program: self,
            mode: Mode::default(),
            engine: Engine::default(),
            merges: true,
            erases: true,
            limits: Limits::default(),
            stress: Stress::NONE,
            arguments: Vec::new(),
            input: Box::new(io::empty()),
            output: Box::new(io::sink()),
        }
    }
}

impl<'a> Runner<'a> {
    /// Sets the semantics of casts.
    pub fn mode(self, mode: Mode) -> Self {
        Runner { mode, ..self }
    }

    /// Sets how [`Runner::run`] runs the program. A profile or a trace is always the interpreter's.
    pub fn engine(self, engine: Engine) -> Self {
        Runner { engine, ..self }
    }

    /// Sets the limits.
    pub fn limits(self, limits: Limits) -> Self {
        Runner { limits, ..self }
    }

    /// With `false`, every wrapper and pending cast is stacked as a naive machine would. The eager modes reject that.
    pub fn merge(self, merges: bool) -> Self {
        Runner { merges, ..self }
    }

    /// With `false`, no whole-program analysis erases casts, so that they can be timed. The outcome is the same.
    pub fn erase(self, erases: bool) -> Self {
        Runner { erases, ..self }
    }

    /// Calls the program's value on these values of base types, if there are any.
    pub fn arguments(self, arguments: impl IntoIterator<Item = Value>) -> Self {
        Runner { arguments: arguments.into_iter().collect(), ..self }
    }

    /// Sets what the program reads. The run buffers it, and so may take more than the program uses.
    pub fn input(self, input: impl Read + 'a) -> Self {
        Runner { input: Box::new(input), ..self }
    }

    /// Sets where the program prints. The run buffers it, and flushes it before it ends or waits for input.
    pub fn output(self, output: impl Write + 'a) -> Self {
        Runner { output: Box::new(output), ..self }
    }

    #[doc(hidden)]
    pub fn stress(self, stress: Stress) -> Self {
        Runner { stress, ..self }
    }

    /// Runs the program at full speed.
    pub fn run(self) -> Outcome {
        self.execute(Watch::Nothing, None).0
    }

    /// Runs the program at full speed, and says what that took.
    pub fn usage(self) -> (Outcome, Usage) {
        let start = Instant::now();
        let (outcome, counts) = self.execute(Watch::Nothing, None);
        (outcome, Usage::new(counts, start.elapsed()))
    }

    /// Runs the program as [`Runner::profile`] does, and measures its live bytes and what each cast costs.
    pub fn measure(self) -> (Outcome, Measures) {
        let program = self.program;
        let (outcome, counts) = self.execute(Watch::Costs, None);
        (outcome, Measures::new(counts, program.verified.module(), &program.file))
    }

    /// Runs the program several times slower, and counts its casts and frames.
    pub fn profile(self) -> (Outcome, Counters) {
        let (outcome, counts) = self.execute(Watch::Casts, None);
        (outcome, Counters::of(&counts))
    }

    /// Runs the program, and tells the listener of each cast, merge and return until it asks to stop.
    pub fn trace(self, listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        self.trace_within(std::slice::from_ref(&(0..u64::MAX)), listener)
    }

    /// As [`Runner::trace`], but only for these ranges of [`Event::moment`], which must be in order of their starts. It
    /// is much faster between them, and stops after the last.
    pub fn trace_within(self, windows: &[Range<u64>], mut listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        // The casts of the arguments need names too.
        let (program, applied) = (self.program, self.applied());
        let module = applied.as_ref().ok().and_then(Option::as_ref).unwrap_or(&program.verified).module();
        let hear = &mut |observation: Observation| listener(&describe::event(observation, module, &program.file));
        self.execute(Watch::Casts, Some(Listener { hear, windows })).0
    }

    /// Runs the program, and gives the [`Event::moment`] at which it ends.
    pub fn last_moment(self) -> (Outcome, u64) {
        let (hear, never) = (&mut |_: Observation| ControlFlow::Continue(()), u64::MAX - 1..u64::MAX);
        let (outcome, counts) = self.execute(Watch::Casts, Some(Listener { hear, windows: &[never] }));
        (outcome, counts.moments)
    }

    /// Runs the program, and counts what a full collection keeps at each step.
    #[doc(hidden)]
    pub fn census(self) -> (Outcome, Vec<Census>) {
        let (outcome, counts) = self.execute(Watch::Census, None);
        (outcome, counts.census)
    }

    /// The optimiser's graph of each function, as [`Runner::run`] would run it. The text is for people, and may change
    /// in any release.
    pub fn optimised(&self) -> String {
        let applied = self.applied().ok().flatten();
        let (program, then) = self.to_run(applied.as_ref());
        with_stack(|| engine::print_optimised(program, then, self.strategy(None, Watch::Nothing)))
    }

    /// The program with a last function that calls its value, if there are arguments.
    fn applied(&self) -> Result<Option<Verified>, Rejection> {
        (!self.arguments.is_empty()).then(|| arguments::with_call(&self.program.verified, &self.arguments)).transpose()
    }

    /// The bytecode to run, and the function in it that calls the program's value on the arguments.
    fn to_run<'p>(&self, applied: Option<&'p Verified>) -> (&'p Verified, Option<FunctionId>)
    where
        'a: 'p,
    {
        match applied {
            Some(applied) => (applied, applied.functions().last()),
            None => (&self.program.verified, None),
        }
    }

    fn strategy(&self, tiering: Option<Tiering>, watch: Watch) -> Strategy {
        Strategy {
            rules: self.mode.rules(),
            tiering,
            merges: self.merges,
            erases: self.erases,
            stack_bytes: self.limits.stack_bytes,
            heap_bytes: self.limits.heap_bytes,
            max_steps: self.limits.steps,
            watch,
            stress: self.stress,
        }
    }

    fn execute(mut self, watch: Watch, listener: Option<Listener>) -> (Outcome, Counts) {
        let rejected = |rejection| (Outcome::Rejected(rejection), Counts::default());
        let Runner { program, mode, engine, limits, .. } = self;
        if !self.merges && mode.is_eager() {
            let message =
                format!("merging cannot be turned off in {mode}: an eager mode needs composition to find its errors");
            return rejected(Rejection::of_conflict(Conflict::EagerWithoutMerging(mode), message));
        }
        let tiering = match engine {
            _ if watch.is_as_written() => None,
            Engine::Auto => Some(self.stress.mixes_engines.map_or(Tiering::WhenHot, Tiering::Mixed)),
            Engine::Interpreter => None,
            Engine::Native if engine.is_available() => Some(Tiering::AtOnce),
            Engine::Native => return rejected(Rejection::saying(Engine::NO_NATIVE)),
        };
        // The caller's thread may have a small stack.
        with_stack(|| {
            let applied = match self.applied() {
                Ok(applied) => applied,
                Err(rejection) => return rejected(rejection),
            };
            let (bytecode, then) = self.to_run(applied.as_ref());
            let strategy = self.strategy(tiering, watch);
            let run = Run { program: bytecode, then, strategy, input: &mut self.input, output: &mut self.output };
            let mut ending = run.finish(listener);
            let counts = std::mem::take(&mut ending.counts);
            let (_, ty) = bytecode.signature(then.unwrap_or(FunctionId::MAIN));
            (describe::outcome(ending, ty, limits, bytecode.module(), &program.file), counts)
        })
    }
}
