//! Differential testing of any program that verifies: every way of running it must agree with a trace of it.
//!
//! Such a program may be bytecode with no source, so the reference interpreter cannot be the oracle. A trace is the
//! plainest run that the VM has: no erasure, no optimiser, no handlers and no native code.

use super::soundness::blames_a_proved_cast;
use crate::machines::{self, Machine, summary};
use castvm::internal::Stress;
use castvm::{Engine, LimitKind, Limits, Mode, Notation, Outcome, Program, Runner};
use std::ops::ControlFlow;

/// The heap limit of a fuzzed run.
pub const HEAP_BYTES: usize = 256 << 10;
/// More than a run can hold without noticing that it is over `HEAP_BYTES`.
const ROOMY_HEAP_BYTES: usize = 8 * HEAP_BYTES;
const MAX_STEPS: u64 = 300;

/// Something for each of the primitives that read.
const INPUT: &str = "7 #t 2.5 x\r\nλ line\n";

/// The machines after these use no handlers or no optimiser, so they are close to the trace itself.
const MACHINE_COUNT: usize = 6;

/// Does all that the command can do with a program, and panics unless every way of running it agrees.
///
/// `choice` is any number that varies with the input. It picks one of the eight modes, and seeds the machines.
pub fn assert_runs_alike(program: &Program, choice: usize) {
    let assembly = program.disassemble();
    let reassembled = Program::compile(&assembly, Notation::Assembly).expect("a disassembly assembles");
    assert_eq!(reassembled.to_bytes(), program.to_bytes());

    assert!(program.casts().iter().all(|cast| cast.is_admissible));

    let mode = Mode::EVERY[choice % Mode::EVERY.len()];
    Subject { program, mode, assembly: &assembly }.assert_runs_alike(choice as u64);
}

struct Subject<'a> {
    program: &'a Program,
    mode: Mode,
    /// For the message of a failure.
    assembly: &'a str,
}

impl Subject<'_> {
    fn assert_runs_alike(&self, seed: u64) {
        let Subject { program, mode, assembly } = *self;
        let traced = self.trace(HEAP_BYTES);
        if let Ending::Other(outcome) = &traced {
            let is_proved = mode.is_guarded() && blames_a_proved_cast(&program.casts(), mode, outcome);
            assert!(!is_proved, "{outcome}, which is proved in {mode}:\n{assembly}");
            assert!(mode != Mode::Optional || !outcome.starts_with("blame"), "{outcome} in optional:\n{assembly}");
            if !mode.is_guarded() && outcome == "rejected" {
                let in_lazy_d = Subject { mode: Mode::LazyD, ..*self }.trace(HEAP_BYTES);
                assert_eq!(traced, in_lazy_d, "the program cannot be lowered for {mode}:\n{assembly}");
            }
        }

        for machine in machines::all(seed).into_iter().take(MACHINE_COUNT) {
            self.assert_ends_as_traced(machine, &traced);
        }
        self.assert_optimising_keeps_no_more();

        // Without merging, the label may differ, and an eager mode is refused. So this run only must not panic.
        self.runner(HEAP_BYTES).merge(false).run();
    }

    fn runner(&self, heap_bytes: usize) -> Runner<'_> {
        let limits = Limits::default().steps(MAX_STEPS).heap(heap_bytes);
        self.program.runner().mode(self.mode).limits(limits).input(INPUT.as_bytes())
    }

    fn trace(&self, heap_bytes: usize) -> Ending {
        self.runner(heap_bytes).trace(|_| ControlFlow::Continue(())).into()
    }

    fn run(&self, machine: Machine, heap_bytes: usize) -> Ending {
        machine.set_up(self.runner(heap_bytes)).run().into()
    }

    /// The heap limit is noticed only at a collection, and machines collect at different times. So a side that meets
    /// the limit alone runs again with more room, and must then agree.
    fn assert_ends_as_traced(&self, machine: Machine, traced: &Ending) {
        let mut found = self.run(machine, HEAP_BYTES);
        let mut expected = traced.clone();

        match (&found, &expected) {
            (Ending::OutOfMemory, Ending::Other(_)) => found = self.run(machine, ROOMY_HEAP_BYTES),
            (Ending::Other(_), Ending::OutOfMemory) => {
                expected = self.trace(ROOMY_HEAP_BYTES);
                // The optimiser may save any amount of memory, but nothing else may.
                if expected == Ending::OutOfMemory {
                    let mut unoptimised = machine;
                    unoptimised.stress.optimises = false;
                    found = self.run(unoptimised, HEAP_BYTES);
                }
            }
            (Ending::OutOfMemory, Ending::OutOfMemory) | (Ending::Other(_), Ending::Other(_)) => {}
        }
        assert_eq!(found, expected, "in {}, {machine}:\n{}", self.mode, self.assembly);
    }

    /// A short run cannot leak enough to reach a limit, so the boxes and vectors that it keeps are counted at each step.
    fn assert_optimising_keeps_no_more(&self) {
        let Subject { mode, assembly, .. } = self;
        let unoptimised = Stress { optimises: false, ..Stress::default() };
        let as_written = self.runner(HEAP_BYTES).engine(Engine::Interpreter).erase(false).stress(unoptimised);
        let (expected, needed) = as_written.census();
        let expected = Ending::from(expected);

        for engine in [Engine::Interpreter, machines::native()] {
            let (found, kept) = self.runner(HEAP_BYTES).engine(engine).stress(Stress::default()).census();
            // Only the steps that both runs took can be compared, so that must be all of them.
            if expected != Ending::OutOfMemory && Ending::from(found) != Ending::OutOfMemory {
                assert_eq!(kept.len(), needed.len(), "the steps in {mode}, {engine}:\n{assembly}");
            }
            for (step, (kept, needed)) in (1..).zip(kept.iter().zip(&needed)) {
                assert!(
                    kept.containers <= needed.containers,
                    "in {mode}, {engine}, step {step} keeps {} boxes and vectors, and {} as written:\n{assembly}",
                    kept.containers,
                    needed.containers,
                );
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Ending {
    /// A limit other than the one on steps was reached.
    OutOfMemory,
    /// Any other outcome, as [`summary`] gives it.
    Other(String),
}

impl From<Outcome> for Ending {
    fn from(outcome: Outcome) -> Ending {
        match outcome {
            Outcome::Limit { kind, .. } if kind != LimitKind::Steps => Ending::OutOfMemory,
            _ => Ending::Other(summary(&outcome)),
        }
    }
}
