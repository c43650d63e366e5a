//! From a run's settings to its end: a short trial of the bytecode as it is written, or erasure and the optimiser.

use super::limits::Limits;
use super::mode::Mode;
use super::replay::{Recorder, Resumer};
use super::stress::Stress;
use crate::engine::{Ending, Run, Tiering};
use crate::interpreter::Threading;
use crate::optimiser::{self, Optimised, Passes, optimise};
use crate::runtime::{self, Fault, Listener};
use crate::verify::Verified;
use crate::{flow, interpreter};
use castvm_assembler::bytecode::FunctionId;
use std::io::{Read, Write};
use std::time::Instant;

/// With these, a trial takes about as long as erasing and optimising would.
const TRIAL_STEPS: u64 = 10_000;
const TRIAL_STEPS_PER_INSTRUCTION: u64 = 50;
const TRIAL_BYTES: usize = 1 << 20;

/// What a run does besides running the program.
#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    Nothing,
    /// A profile or a trace.
    Casts,
    /// That, with live bytes and each cast's costs.
    Costs,
    Census,
}

impl Watch {
    pub fn is_as_written(self) -> bool {
        matches!(self, Watch::Casts | Watch::Costs)
    }
}

#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub program: &'a Verified,
    /// A function to call on the program's value.
    pub then: Option<FunctionId>,
    pub mode: Mode,
    pub tiering: Option<Tiering>,
    pub merges: bool,
    pub erases: bool,
    pub limits: Limits,
    pub stress: Stress,
    pub watch: Watch,
}

impl Plan<'_> {
    /// What is counted, traced or stacked is the bytecode as written.
    fn optimises(&self) -> bool {
        self.stress.optimises && self.merges && !self.watch.is_as_written()
    }

    fn erases(&self) -> bool {
        self.erases && self.optimises() && !self.program.module().casts.is_empty()
    }

    pub fn with_graphs<T>(&self, work: impl FnOnce(&Optimised) -> T) -> T {
        let erased = self.erases().then(|| flow::erase(self.program, self.then)).flatten();
        assert!(!self.stress.checks_graphs || !matches!(erased, Some(Err(_))), "erasure gave {erased:?}");
        let settings = optimiser::Settings {
            rules: self.mode.rules(),
            passes: if self.optimises() { self.stress.passes } else { Passes::NONE },
            counts_steps: self.limits.steps.is_some() || self.watch == Watch::Census,
            checks: self.stress.checks_graphs,
        };
        work(&optimise(erased.and_then(Result::ok).as_ref().unwrap_or(self.program), settings))
    }

    /// Erasure changes how values are held, so it cannot start in the middle of a run. A short run should not wait for
    /// it either. So `auto` first tries the program as it is, and starts again if it turns out to be long.
    pub fn carry_out(self, input: &mut dyn Read, output: &mut dyn Write, listener: Option<Listener>) -> Ending {
        if !self.erases() || self.watch != Watch::Nothing || !matches!(self.tiering, Some(Tiering::WhenHot)) {
            return self.run(input, output, listener);
        }
        let (mut input, mut output) = (Recorder::new(input), Resumer::new(output));
        let ending = self.trial().run(&mut input, &mut output, None);
        if input.is_full() || ending.result.as_ref().is_err_and(|fault| matches!(**fault, Fault::Limit(_))) {
            return self.run(&mut input.rewound(), &mut output.rewound(), None);
        }
        ending
    }

    fn trial(self) -> Self {
        let size: usize = self.program.module().functions.iter().map(|function| function.code.len()).sum();
        let steps = self.stress.trial_steps.unwrap_or(TRIAL_STEPS + TRIAL_STEPS_PER_INSTRUCTION * size as u64);
        let room = |limit: usize| limit.min(TRIAL_BYTES + size * size_of::<u64>());
        let limits = Limits {
            stack_bytes: room(self.limits.stack_bytes),
            heap_bytes: room(self.limits.heap_bytes),
            steps: Some(steps.min(self.limits.steps.unwrap_or(steps))),
        };
        Plan { tiering: None, limits, stress: Stress { optimises: false, ..self.stress }, ..self }
    }

    fn run(self, input: &mut dyn Read, output: &mut dyn Write, listener: Option<Listener>) -> Ending {
        let Plan { then, mode, tiering, merges, limits, stress, watch, .. } = self;
        let is_observed = watch != Watch::Nothing;
        let runtime = runtime::Settings {
            rules: mode.rules(),
            merges,
            heap_bytes: limits.heap_bytes,
            steps: limits.steps.unwrap_or(u64::MAX),
            collects_always: stress.collects_always,
            compacts_always: stress.compacts_always,
            takes_census: watch == Watch::Census,
            measures: watch == Watch::Costs,
        };
        let interpreter = interpreter::Settings {
            stack_bytes: limits.stack_bytes,
            threading: match watch {
                _ if !stress.is_threaded || listener.is_some() => Threading::None,
                Watch::Nothing if merges => Threading::All,
                Watch::Nothing | Watch::Casts | Watch::Costs => Threading::Plain,
                Watch::Census => Threading::None,
            },
            checks_sibling_calls: stress.checks_sibling_calls,
            first_passes: tiering.and_then(Tiering::first_passes),
        };
        let start = Instant::now();
        self.with_graphs(|program| {
            let optimising = start.elapsed();
            let (nursery_bytes, listener) =
                (stress.nursery_bytes, listener.map(|Listener { hear, windows }| Listener { hear, windows }));
            let mut ending = Run {
                program,
                then,
                tiering,
                runtime,
                interpreter,
                nursery_bytes,
                input,
                output,
                is_observed,
                listener,
            }
            .finish();
            ending.counts.compile_time += optimising;
            ending
        })
    }
}
