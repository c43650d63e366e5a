//! From a run's settings to its end: a short trial of the bytecode as it is written, or erasure and the optimiser.

use super::limits::Limits;
use super::mode::Mode;
use super::replay::{Recorder, Resumer};
use super::stress::Stress;
use crate::coercion::Rules;
use crate::engine::{Ending, Run, Tiering};
use crate::flow::Erased;
use crate::interpreter::Threading;
use crate::optimiser::{self, Optimised, Passes, optimise};
use crate::runtime::{self, Fault, Listener};
use crate::verify::Verified;
use crate::{flow, interpreter};
use castvm_assembler::bytecode::FunctionId;
use std::io::{Read, Write};

/// With these, a trial takes about as long as erasing and optimising would.
const TRIAL_STEPS: u64 = 10_000;
const TRIAL_STEPS_PER_INSTRUCTION: u64 = 50;
const TRIAL_BYTES: usize = 1 << 20;
/// Room for the coercions of a program that is mostly casts.
const TRIAL_BYTES_PER_INSTRUCTION: usize = 256;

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

    /// UD would wrap what is injected into a placeholder's slot, so it guesses only where D's rules can stand in.
    pub fn erased(&self, may_guess: bool) -> Option<Erased> {
        let erased =
            self.erases().then(|| flow::erase(self.program, self.then, may_guess && self.stress.guesses))??;
        assert!(!self.stress.checks_graphs || erased.is_ok(), "erasure gave {erased:?}");
        match erased.ok()? {
            Erased { is_guess: true, is_first_order: false, .. } if self.mode.blames_upcasts() => self.erased(false),
            erased => Some(erased),
        }
    }

    fn rules(&self, erased: Option<&Erased>) -> Rules {
        let rules = self.mode.rules();
        Rules { blames_upcasts: rules.blames_upcasts && !erased.is_some_and(|it| it.is_guess), ..rules }
    }

    pub fn graphs<'p>(&'p self, erased: Option<&'p Erased>) -> Optimised<'p> {
        let settings = optimiser::Settings {
            rules: self.rules(erased),
            passes: if self.optimises() { self.stress.passes } else { Passes::NONE },
            counts_steps: self.limits.steps.is_some() || self.watch == Watch::Census,
            checks: self.stress.checks_graphs,
        };
        optimise(erased.map_or(self.program, |it| &it.program), settings)
    }

    /// Erasure changes how values are held, so it can neither start nor stop in the middle of a run. The run starts
    /// again instead: when a trial turns out to be long, and when a guess turns out to be wrong.
    pub fn carry_out(self, input: &mut dyn Read, output: &mut dyn Write, listener: Option<Listener>) -> Ending {
        if !self.erases() {
            return self.run(None, input, output, listener);
        }
        let (mut input, mut output) = (Recorder::new(input), Resumer::new(output));
        // A short run should not wait for erasure.
        if self.watch == Watch::Nothing && matches!(self.tiering, Some(Tiering::WhenHot)) {
            let ending = self.trial().run(None, &mut input, &mut output, None);
            if !input.is_full() && !matches!(ending.result.as_ref().map_err(Box::as_ref), Err(Fault::Limit(_))) {
                return ending;
            }
        }
        let mut erased = self.erased(!input.is_full());
        if let Some(guess) = erased.take_if(|it| it.is_guess) {
            let ending = self.run(Some(&guess), input.rewound(), output.rewound(), None);
            let is_wrong = matches!(ending.result.as_ref().map_err(Box::as_ref),
                Err(Fault::Blame(blamed)) if blamed.failure.label.cast.index() >= self.program.module().casts.len());
            if !input.is_full() && !is_wrong {
                return ending;
            }
            erased = self.erased(false);
        }
        self.run(erased.as_ref(), &mut input.for_the_last_time(), output.rewound(), None)
    }

    fn trial(self) -> Self {
        let size: usize = self.program.module().functions.iter().map(|function| function.code.len()).sum();
        let steps = self.stress.trial_steps.unwrap_or(TRIAL_STEPS + TRIAL_STEPS_PER_INSTRUCTION * size as u64);
        let room = |limit: usize| limit.min(TRIAL_BYTES + TRIAL_BYTES_PER_INSTRUCTION * size);
        let limits = Limits {
            stack_bytes: room(self.limits.stack_bytes),
            heap_bytes: room(self.limits.heap_bytes),
            steps: Some(steps.min(self.limits.steps.unwrap_or(steps))),
        };
        Plan { tiering: None, limits, stress: Stress { optimises: false, ..self.stress }, ..self }
    }

    fn run(
        self,
        erased: Option<&Erased>,
        input: &mut dyn Read,
        output: &mut dyn Write,
        listener: Option<Listener>,
    ) -> Ending {
        let Plan { then, tiering, merges, limits, stress, watch, .. } = self;
        let is_observed = watch != Watch::Nothing;
        let runtime = runtime::Settings {
            rules: self.rules(erased),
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
        let (program, nursery_bytes) = (&self.graphs(erased), stress.nursery_bytes);
        let listener = listener.map(|Listener { hear, windows }| Listener { hear, windows });
        Run { program, then, tiering, runtime, interpreter, nursery_bytes, input, output, is_observed, listener }
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Notation, Program};

    #[test]
    fn a_trial_has_room_for_a_large_program_that_runs_each_cast_once() {
        let count = 8000;
        let function = |n| format!("[f{n} (lambda (k) (if (= k 0) {n} (f{} (- k 1))))]", (n + 1) % count);
        let source = format!("(letrec ({}) (f0 {count}))", (0..count).map(function).collect::<String>());
        let program = Program::compile(&source, Notation::Grift).unwrap();
        let trial = program.runner().plan(None, None, Watch::Nothing).trial();
        assert!(trial.run(None, &mut std::io::empty(), &mut std::io::sink(), None).result.is_ok());
    }
}
