//! Sets up a run, and puts its end into words.

use crate::api::arguments;
use crate::api::mode::Mode;
use crate::api::observe::{Counters, Event};
use crate::api::outcome::{Blame, LimitKind, Outcome, Value};
use crate::api::place::SourceFile;
use crate::api::program::Program;
use crate::api::rejection::Rejection;
use crate::coercion::Failure;
use crate::heap::word::Repr;
use crate::lower::{self, lower};
use crate::runtime::console::Console;
use crate::runtime::fault::Fault;
use crate::runtime::observer::{Listener, Observer};
use crate::runtime::{Machine, Settings, Stress, render};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Bounds on a run. By default the stack and the heap may each take 1 GiB, and steps are not counted.
///
/// ```
/// use castvm::{LimitKind, Limits, Notation, Outcome, Program};
///
/// let program = Program::compile("let rec spin(n : Int) : Int = spin(n) in spin(0)", Notation::Lambda)?;
/// let outcome = program.runner().limits(Limits::default().steps(10_000)).run();
/// assert!(matches!(outcome, Outcome::Limit { kind: LimitKind::Steps, .. }));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) stack_bytes: usize,
    pub(crate) heap_bytes: usize,
    pub(crate) steps: Option<u64>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { stack_bytes: 1 << 30, heap_bytes: 1 << 30, steps: None }
    }
}

impl Limits {
    /// Bounds the bytes of frames and their pending casts.
    pub fn stack(self, bytes: usize) -> Limits {
        Limits { stack_bytes: bytes, ..self }
    }

    /// Bounds the bytes of live values and coercions. The collector's working space comes on top.
    pub fn heap(self, bytes: usize) -> Limits {
        Limits { heap_bytes: bytes, ..self }
    }

    /// Bounds the number of steps. A step is a call or a turn of a loop.
    pub fn steps(self, count: u64) -> Limits {
        Limits { steps: Some(count), ..self }
    }

    fn message(self, kind: LimitKind) -> String {
        match kind {
            LimitKind::Stack => format!("the stack limit of {} is reached (--max-stack)", size(self.stack_bytes)),
            LimitKind::Heap => format!("the heap limit of {} is reached (--max-heap)", size(self.heap_bytes)),
            LimitKind::Steps => {
                format!("the limit of {} steps is reached (--max-steps)", self.steps.unwrap_or_default())
            }
            LimitKind::Memory => "the system's memory limit is reached, before --max-stack or --max-heap".into(),
            LimitKind::CoercionSize => "the limit on the size of a coercion is reached: its types are too large".into(),
            LimitKind::Trace => "the limit on the length of the trace is reached (--limit)".into(),
        }
    }
}

fn size(bytes: usize) -> String {
    let whole_unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|&(bits, _)| bytes > 0 && bytes.trailing_zeros() >= bits);
    whole_unit.map_or(format!("{bytes} bytes"), |(bits, unit)| format!("{} {unit}", bytes >> bits))
}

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
    settings: Settings,
    arguments: Vec<Value>,
    input: Box<dyn Read + 'a>,
    output: Box<dyn Write + 'a>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(program: &'a Program) -> Runner<'a> {
        let settings =
            Settings { mode: Mode::default(), merges: true, limits: Limits::default(), stress: Stress::default() };
        Runner { program, settings, arguments: Vec::new(), input: Box::new(io::empty()), output: Box::new(io::sink()) }
    }

    /// Sets the semantics of casts.
    pub fn mode(mut self, mode: Mode) -> Self {
        self.settings.mode = mode;
        self
    }

    /// Sets the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// With `false`, every wrapper and pending cast is stacked as a naive machine would. The eager modes reject that.
    pub fn merge(mut self, merges: bool) -> Self {
        self.settings.merges = merges;
        self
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
    pub fn stress(mut self, stress: Stress) -> Self {
        self.settings.stress = stress;
        self
    }

    /// Runs the program at full speed.
    pub fn run(self) -> Outcome {
        self.execute(false, None).0
    }

    /// Runs the program several times slower, and counts its casts and frames.
    pub fn profile(self) -> (Outcome, Counters) {
        self.execute(true, None)
    }

    /// Runs the program, and tells the listener of each cast, merge and return until it asks to stop.
    pub fn trace(self, mut listener: impl FnMut(&Event) -> ControlFlow<()>) -> Outcome {
        self.execute(true, Some(&mut listener)).0
    }

    fn execute(self, is_observed: bool, listener: Option<Listener>) -> (Outcome, Counters) {
        let Runner { program, mut settings, arguments, mut input, mut output } = self;
        let unrun = |outcome| (outcome, Counters::default());
        if !settings.merges && settings.mode.is_eager() {
            let message = format!(
                "--no-merge is refused in {}: an eager mode needs composition to find its errors",
                settings.mode
            );
            return unrun(Outcome::Rejected(Rejection::saying(message)));
        }
        let applied =
            match (!arguments.is_empty()).then(|| arguments::with_call(&program.verified, &arguments)).transpose() {
                Ok(applied) => applied,
                Err(rejection) => return unrun(Outcome::Rejected(rejection)),
            };
        let verified = applied.as_ref().unwrap_or(&program.verified);
        let call = applied.as_ref().and_then(|applied| applied.functions().last());
        // The handlers count nothing and expect one wrapper at most; the optimiser leaves casts out.
        let is_plain = is_observed || !settings.merges;
        settings.stress.is_threaded &= !is_plain;
        let optimises = settings.stress.optimises && !is_plain;
        let lowered = lower(
            verified,
            lower::Settings { mode: settings.mode, optimises, counts_steps: settings.limits.steps.is_some() },
        );
        let listener = listener.map(|listener| listener as Listener);
        let observer = is_observed.then(|| Observer {
            counters: Counters::default(),
            listener,
            file: &program.file,
            last_call: Span::NONE,
        });
        match Machine::new(verified, &lowered, settings, Console::new(&mut input, &mut output), observer) {
            Ok(mut machine) => {
                let outcome = finish(&mut machine, call, &program.file);
                let counters = machine.observer.as_ref().map(|observer| observer.counters).unwrap_or_default();
                (outcome, Counters { coercions_allocated: machine.algebra.allocated(), frames: 0, ..counters })
            }
            Err(fault) => {
                let kind = if let Fault::Limit(kind) = *fault { kind } else { LimitKind::Memory };
                unrun(Outcome::Limit {
                    kind,
                    diagnostic: program.file.diagnostic(Span::NONE, settings.limits.message(kind)),
                })
            }
        }
    }
}

/// Runs the program and then the function that calls its value, if there is one.
fn finish(machine: &mut Machine, call: Option<FunctionId>, file: &Arc<SourceFile>) -> Outcome {
    let result =
        machine.run(FunctionId::MAIN, &[]).and_then(|value| call.map_or(Ok(value), |call| machine.run(call, &[value])));
    let flushed = machine.console.flush();
    let module = machine.program.module();
    match result.and_then(|value| flushed.map(|()| value)).map_err(|fault| *fault) {
        Ok(value) => {
            let ty = machine.program.signature(call.unwrap_or(FunctionId::MAIN)).1;
            Outcome::Value {
                value: render::export(value, Repr::of(ty)),
                type_name: module.types.full(ty, module.source.notation),
            }
        }
        Err(Fault::Blame(Failure { label, found, expected })) => {
            let cast = &module.casts[label.cast.index()];
            let show = |ty| machine.algebra.types().brief(ty, module.source.notation);
            Outcome::Blame(Blame {
                label: file.label_of(cast),
                polarity: label.polarity(),
                place: file.place(cast.span),
                is_written: cast.is_written,
                source: show(cast.source),
                target: show(cast.target),
                found: show(found),
                expected: show(expected),
            })
        }
        Err(Fault::Error(message)) => Outcome::Error(file.diagnostic(machine.span(), message)),
        Err(Fault::Limit(kind)) => {
            let span = if kind == LimitKind::Trace { Span::NONE } else { machine.span() };
            Outcome::Limit { kind, diagnostic: file.diagnostic(span, machine.settings.limits.message(kind)) }
        }
        Err(Fault::Output(cause)) => Outcome::OutputFailed(cause),
    }
}
