//! Sets up a run.

use super::engine::Engine;
use super::limits::Limits;
use super::mode::Mode;
use super::observe::{Counters, Event};
use super::outcome::{Outcome, Value};
use super::program::Program;
use super::rejection::Rejection;
use super::stress::Stress;
use super::{arguments, wording};
use crate::engine::{Run, Tiering};
use crate::interpreter;
use crate::optimiser::{self, Passes, optimise};
use crate::runtime::{self, Counts, Listener};
use crate::verify::Verified;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::limits::with_stack;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;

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
    limits: Limits,
    stress: Stress,
    arguments: Vec<Value>,
    input: Box<dyn Read + 'a>,
    output: Box<dyn Write + 'a>,
}

/// What a run does besides running the program.
enum Watch<'a> {
    Nothing,
    Counts,
    Events(Listener<'a>),
    Census,
}

impl Program {
    /// Prepares a run.
    pub fn runner(&self) -> Runner<'_> {
        Runner {
            program: self,
            mode: Mode::default(),
            engine: Engine::default(),
            merges: true,
            limits: Limits::default(),
            stress: Stress::default(),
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
        self.execute(Watch::Nothing).0
    }

    /// Runs the program, and counts the functions, loops and kinds of wrapper that were compiled.
    #[doc(hidden)]
    pub fn count_compilations(self) -> (Outcome, u64) {
        let (outcome, counts) = self.execute(Watch::Nothing);
        (outcome, counts.compilations)
    }

    /// Runs the program several times slower, and counts its casts and frames.
    pub fn profile(self) -> (Outcome, Counters) {
        let (outcome, Counts { peak_frames, coercions_allocated, casts_applied, merges, sharpenings, .. }) =
            self.execute(Watch::Counts);
        (outcome, Counters { peak_frames, coercions_allocated, casts_applied, merges, sharpenings })
    }

    /// Runs the program, and tells the listener of each cast, merge and return until it asks to stop.
    pub fn trace(self, mut listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        // The casts of the arguments need names too.
        let (program, applied) = (self.program, self.applied());
        let module = applied.as_ref().ok().and_then(Option::as_ref).unwrap_or(&program.verified).module();
        self.execute(Watch::Events(&mut |observation| listener(&wording::event(observation, module, &program.file)))).0
    }

    /// Runs the program, and counts the boxes and vectors that a full collection keeps at each step.
    #[doc(hidden)]
    pub fn census(self) -> (Outcome, Vec<usize>) {
        let (outcome, counts) = self.execute(Watch::Census);
        (outcome, counts.census)
    }

    /// The optimiser's graph of each function, as [`Runner::run`] would run it. The text is for people, and may change
    /// in any release.
    pub fn optimised(&self) -> String {
        let program = optimise(&self.program.verified, self.optimiser_settings(&Watch::Nothing));
        let graphs = program.graphs().iter().map(|graph| optimiser::print(graph, program.verified()));
        with_stack(|| graphs.collect::<Vec<_>>().join("\n"))
    }

    /// The program with a last function that calls its value, if there are arguments.
    fn applied(&self) -> Result<Option<Verified>, Rejection> {
        (!self.arguments.is_empty()).then(|| arguments::with_call(&self.program.verified, &self.arguments)).transpose()
    }

    fn optimiser_settings(&self, watch: &Watch) -> optimiser::Settings {
        // What is counted, traced or stacked is the bytecode as written.
        let optimises = self.stress.optimises && self.merges && matches!(watch, Watch::Nothing | Watch::Census);
        optimiser::Settings {
            rules: self.mode.rules(),
            passes: if optimises { self.stress.passes } else { Passes::NONE },
            counts_steps: self.limits.steps.is_some() || matches!(watch, Watch::Census),
            checks: self.stress.checks_graphs,
        }
    }

    fn execute(mut self, watch: Watch) -> (Outcome, Counts) {
        let rejected = |rejection| (Outcome::Rejected(rejection), Counts::default());
        let Runner { program, mode, engine, merges, limits, stress, .. } = self;
        if !merges && mode.is_eager() {
            let message =
                format!("--no-merge is refused in {mode}: an eager mode needs composition to find its errors");
            return rejected(Rejection::saying(message));
        }
        let tiering = match engine {
            _ if matches!(watch, Watch::Counts | Watch::Events(_)) => None,
            Engine::Auto => Some(stress.mixes_engines.map_or(Tiering::WhenHot, Tiering::Mixed)),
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
            let verified = applied.as_ref().unwrap_or(&program.verified);
            let then = applied.as_ref().and_then(|applied| applied.functions().last());
            let is_observed = !matches!(watch, Watch::Nothing);
            let mut ending = Run {
                program: &optimise(verified, self.optimiser_settings(&watch)),
                then,
                tiering,
                runtime: runtime::Settings {
                    rules: mode.rules(),
                    merges,
                    heap_bytes: limits.heap_bytes,
                    steps: limits.steps.unwrap_or(u64::MAX),
                    collects_always: stress.collects_always,
                    compacts_always: stress.compacts_always,
                    takes_census: matches!(watch, Watch::Census),
                },
                interpreter: interpreter::Settings {
                    stack_bytes: limits.stack_bytes,
                    is_threaded: stress.is_threaded && merges && !is_observed,
                    checks_sibling_calls: stress.checks_sibling_calls,
                    first_passes: tiering.and_then(Tiering::first_passes),
                },
                nursery_bytes: stress.nursery_bytes,
                input: &mut self.input,
                output: &mut self.output,
                is_observed,
                listener: if let Watch::Events(listener) = watch { Some(listener as Listener) } else { None },
            }
            .finish();
            let (counts, ty) =
                (std::mem::take(&mut ending.counts), verified.signature(then.unwrap_or(FunctionId::MAIN)).1);
            (wording::outcome(ending, ty, limits, verified.module(), &program.file), counts)
        })
    }
}
