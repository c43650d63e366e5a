//! The builder for one run, and the one place where the library calls the engine layer.
//!
//! Each way to finish a [`Runner`], such as `run`, `profile` or `trace`, is `execute` with a different [`Watch`].

use super::arguments::Applied;
use super::blame::Blame;
use super::conflict::Conflict;
use super::counters::Counters;
use super::describe::Describer;
use super::engine::Engine;
use super::event::Event;
use super::limits::{LimitKind, Limits};
use super::measures::Measures;
use super::mode::Mode;
use super::origin::{Culprit, NoCulprit};
use super::outcome::Outcome;
use super::program::Program;
use super::rejection::Rejection;
use super::usage::Usage;
use super::value::Value;
use crate::engine::{self, Run, Strategy, Stress, Tiering, Watch};
use crate::flow::Fate;
use crate::lower::{Lowered, lower};
use crate::runtime::clock::Instant;
use crate::runtime::{Census, Counts, Inquiry, Listener, Observation};
use crate::verify::Verified;
use castvm_assembler::limits::with_stack;
use std::io::{self, Read, Write};
use std::ops::{ControlFlow, Range};
use std::time::Duration;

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
    shows_values: bool,
    buffers_output: bool,
    limits: Limits,
    stress: Stress,
    arguments: Vec<Value>,
    input: Box<dyn Read + 'a>,
    output: Box<dyn Write + 'a>,
}

/// Who hears of a run's events, and in which ranges of moments.
struct Tracer<'t> {
    windows: &'t [Range<u64>],
    listener: &'t mut dyn FnMut(&Event) -> ControlFlow<()>,
}

/// How a run ended, and whatever its [`Watch`] counted.
struct Finished {
    outcome: Outcome,
    counts: Counts,
    culprit: Option<Culprit>,
    lowered: Option<Lowered>,
    /// By cast, if costs were measured: what erasure would make of it.
    fates: Vec<Fate>,
}

/// The bytecode that the engines are given.
fn to_run<'p>(applied: &'p Applied, lowered: Option<&'p Lowered>) -> &'p Verified {
    lowered.map_or(applied.bytecode(), |lowered| &lowered.program)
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
            shows_values: false,
            buffers_output: true,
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

    /// Calls the program's value on these values, if there are any. Each is of a base type, or is a list of such.
    pub fn arguments(self, arguments: impl IntoIterator<Item = Value>) -> Self {
        Runner { arguments: arguments.into_iter().collect(), ..self }
    }

    /// Sets what the program reads. The run buffers the input, and so may take more than the program uses.
    pub fn input(self, input: impl Read + 'a) -> Self {
        Runner { input: Box::new(input), ..self }
    }

    /// Sets where the program prints. The run buffers the output, and flushes before ending or waiting for input.
    pub fn output(self, output: impl Write + 'a) -> Self {
        Runner { output: Box::new(output), ..self }
    }

    /// With `false`, the output gets each thing as it is printed. Use this to see output from a run that may not end.
    pub fn buffer_output(self, buffers_output: bool) -> Self {
        Runner { buffers_output, ..self }
    }

    /// With `true`, a top-level expression of a Grift program prints its value where Grift prints `?`.
    pub fn show_values(self, shows_values: bool) -> Self {
        Runner { shows_values, ..self }
    }

    /// Pushes the machine into its rare paths, for tests.
    #[doc(hidden)]
    pub fn stress(self, stress: Stress) -> Self {
        Runner { stress, ..self }
    }

    /// Runs the program at full speed.
    pub fn run(self) -> Outcome {
        self.execute(Watch::Nothing, None).outcome
    }

    /// Runs the program at full speed, and says how much memory and time the run took.
    pub fn usage(self) -> (Outcome, Usage) {
        let start = Instant::now();
        let Finished { outcome, counts, .. } = self.execute(Watch::Nothing, None);
        (outcome, Usage::new(counts, start.elapsed()))
    }

    /// Runs the program as [`Runner::profile`] does, and measures its live bytes and what each cast costs. It also
    /// finds which casts [`Runner::run`] would erase, with these settings.
    pub fn measure(self) -> (Outcome, Measures) {
        let program = self.program;
        let Finished { outcome, counts, lowered, fates, .. } = self.execute(Watch::Costs, None);
        (outcome, Measures::new(counts, &fates, program.verified.module(), lowered.as_ref(), &program.file))
    }

    /// Runs the program several times slower, and counts its casts and frames.
    pub fn profile(self) -> (Outcome, Counters) {
        let Finished { outcome, counts, .. } = self.execute(Watch::Casts, None);
        (outcome, Counters::of(&counts))
    }

    /// Runs the program, and tells the listener of each cast, merge and return until the listener asks to stop.
    pub fn trace(self, listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        let whole_run = 0..u64::MAX;
        self.trace_within(&[whole_run], listener)
    }

    /// As [`Runner::trace`], but only for these ranges of [`Event::moment`], which must be in order of their starts.
    /// The run is much faster between the ranges, and stops after the last.
    pub fn trace_within(self, windows: &[Range<u64>], mut listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        self.execute(Watch::Casts, Some(Tracer { windows, listener: &mut listener })).outcome
    }

    /// Runs the program, and gives the [`Event::moment`] at which the run ends.
    pub fn last_moment(self) -> (Outcome, u64) {
        // Moments are counted only in a trace, and a trace stops after its last window. No run reaches this window.
        let never = u64::MAX - 1..u64::MAX;
        let tracer = Tracer { windows: &[never], listener: &mut |_| ControlFlow::Continue(()) };
        let Finished { outcome, counts, .. } = self.execute(Watch::Casts, Some(tracer));
        (outcome, counts.moments)
    }

    /// Runs the program again, to find where the value of a blame came from, and which part of the cast it broke.
    ///
    /// The runner must have the mode, the arguments and the input of the run that gave the blame. Nothing is printed.
    /// The run is about as slow as a trace, so it gives up after `patience`, if that is given. It keeps to the limits,
    /// and its records take memory in proportion to its stack and its heap.
    pub fn find_culprit(self, blame: &Blame, patience: Option<Duration>) -> Result<Culprit, NoCulprit> {
        let deadline = patience.and_then(|patience| Instant::now().checked_add(patience));
        let first_added_cast = if self.mode.is_guarded() { None } else { self.cast_count() };
        let watch = Watch::Origins(Inquiry { cast: blame.cast, first_added_cast, deadline });

        let Finished { outcome, culprit, .. } = self.output(io::sink()).execute(watch, None);
        match outcome {
            Outcome::Blame(again) if again.is_same_as(blame) => culprit.ok_or(NoCulprit::OtherOutcome),
            Outcome::Limit { kind: LimitKind::Trace, .. } => Err(NoCulprit::OutOfTime),
            Outcome::Limit { .. } => Err(NoCulprit::Limit),
            _ => Err(NoCulprit::OtherOutcome),
        }
    }

    /// Runs the program, and counts what a full collection keeps at each step.
    #[doc(hidden)]
    pub fn census(self) -> (Outcome, Vec<Census>) {
        let Finished { outcome, counts, .. } = self.execute(Watch::Census, None);
        (outcome, counts.census)
    }

    /// The optimiser's graph of each function, as [`Runner::run`] would run it. The text is for people, and may change
    /// in any release.
    pub fn optimised(&self) -> String {
        // This method cannot fail, so arguments that do not fit are left out.
        let program = &self.program.verified;
        let applied = Applied::new(program, &self.arguments).unwrap_or(Applied::NoArguments(program));
        let strategy = self.strategy(None, Watch::Nothing);
        with_stack(|| match self.lower(&applied) {
            Ok(lowered) => engine::print_optimised(to_run(&applied, lowered.as_ref()), applied.caller(), strategy),
            Err(rejection) => format!("; {rejection}\n"),
        })
    }

    fn execute(self, watch: Watch, tracer: Option<Tracer>) -> Finished {
        // The verifier, the optimiser and the printers recurse, and the caller's thread may have a small stack.
        match with_stack(|| self.try_execute(watch, tracer)) {
            Ok(finished) => finished,
            Err(rejection) => Finished {
                outcome: Outcome::Rejected(rejection),
                counts: Counts::default(),
                culprit: None,
                lowered: None,
                fates: Vec::new(),
            },
        }
    }

    fn try_execute(mut self, watch: Watch, tracer: Option<Tracer>) -> Result<Finished, Rejection> {
        self.check_merging()?;
        let strategy = self.strategy(self.tiering(watch)?, watch);
        let applied = Applied::new(&self.program.verified, &self.arguments)?;
        let lowered = self.lower(&applied)?;
        // The casts on the arguments need names too, so the module is the one with the call.
        let describer =
            Describer { module: applied.bytecode().module(), lowered: lowered.as_ref(), file: &self.program.file };

        let program = to_run(&applied, lowered.as_ref());
        let then = applied.caller();
        let mut fates = Vec::new();
        if watch == Watch::Costs {
            fates = engine::fates(program, then, self.strategy(None, Watch::Nothing));
        }

        let run = Run { program, then, strategy, input: &mut self.input, output: &mut self.output };
        let mut ending = match tracer {
            None => run.finish(None),
            Some(Tracer { windows, listener }) => {
                let hear = &mut |observation: Observation| {
                    if describer.is_hidden(&observation) {
                        return ControlFlow::Continue(());
                    }
                    listener(&describer.event(observation))
                };
                run.finish(Some(Listener { hear, windows }))
            }
        };

        let counts = std::mem::take(&mut ending.counts);
        let culprit = describer.culprit(&ending);
        let outcome = describer.outcome(ending, applied.result_type(), self.limits);
        Ok(Finished { outcome, counts, culprit, lowered, fates })
    }

    /// The program as a mode that wraps nothing runs it. There is none for a guarded mode.
    fn lower(&self, applied: &Applied) -> Result<Option<Lowered>, Rejection> {
        let Some(discipline) = self.mode.discipline() else { return Ok(None) };
        match lower(applied.bytecode(), discipline) {
            Ok(lowered) => Ok(Some(lowered)),
            Err(invalid) => {
                Err(Rejection::saying(format!("the program cannot run in {}: {}", self.mode, invalid.message)))
            }
        }
    }

    /// The number of casts in the program and in the call on its arguments, if those fit.
    fn cast_count(&self) -> Option<usize> {
        let applied = Applied::new(&self.program.verified, &self.arguments).ok()?;
        Some(applied.bytecode().module().casts.len())
    }

    fn check_merging(&self) -> Result<(), Rejection> {
        let mode = self.mode;
        if self.merges || !mode.is_eager() {
            return Ok(());
        }
        let message =
            format!("merging cannot be turned off in {mode}: an eager mode needs composition to find its errors");
        Err(Rejection::of_conflict(Conflict::EagerWithoutMerging(mode), message))
    }

    /// When functions get native code. `None` leaves everything to the interpreter.
    fn tiering(&self, watch: Watch) -> Result<Option<Tiering>, Rejection> {
        if watch.is_as_written() {
            return Ok(None);
        }
        match self.engine {
            Engine::Auto => Ok(Some(self.stress.mixes_engines.map_or(Tiering::WhenHot, Tiering::Mixed))),
            Engine::Interpreter => Ok(None),
            Engine::Native if self.engine.is_available() => Ok(Some(Tiering::AtOnce)),
            Engine::Native => Err(Rejection::saying(Engine::NO_NATIVE)),
        }
    }

    fn strategy(&self, tiering: Option<Tiering>, watch: Watch) -> Strategy {
        Strategy {
            rules: self.mode.rules(),
            tiering,
            merges: self.merges,
            erases: self.erases,
            shows_values: self.shows_values,
            buffers_output: self.buffers_output,
            stack_bytes: self.limits.stack_bytes,
            heap_bytes: self.limits.heap_bytes,
            max_steps: self.limits.steps,
            watch,
            stress: self.stress,
        }
    }
}
