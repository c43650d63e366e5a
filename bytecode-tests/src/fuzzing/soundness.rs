//! The flow analysis against the reference interpreter: what it proves is never blamed, and erasure changes nothing.

use crate::machines::summary;
use crate::reference::{Semantics, evaluate};
use castvm::internal::Stress;
use castvm::{CastReport, Engine, Limits, Mode, Program};

const MAX_STEPS: u64 = 2000;

/// Panics if, in any mode, the reference blames a cast that is proved, or erasure changes the outcome, a message, the
/// output or the number of steps. Returns the number of guarded modes that blame.
pub fn assert_sound(program: &Program, engine: Engine) -> usize {
    let casts = program.casts();
    let text = program.source();
    let mut blaming_modes = 0;

    for &mode in Mode::EVERY {
        let expected = evaluate(text, program.notation(), Semantics::of(mode), MAX_STEPS);
        let outcome = expected.outcome.as_str();
        if mode.is_guarded() {
            assert!(!blames_a_proved_cast(&casts, mode, outcome), "{outcome}, which is proved in {mode}:\n{text}");
            blaming_modes += usize::from(outcome.starts_with("blame"));
        }

        // The limit is exactly the reference's count, so a run that takes an extra step fails.
        let steps = expected.steps.min(MAX_STEPS);
        let erased = Run { mode, engine, erases: true, steps };
        let observed = erased.observe(program);
        assert_eq!(observed.summary, outcome, "erased, in {mode}:\n{text}");
        assert_eq!(observed, Run { erases: false, ..erased }.observe(program), "in {mode}:\n{text}");

        // One mode is enough to show that no step is saved.
        if steps > 0 && mode == Mode::LazyD {
            let one_step_short = Run { steps: steps - 1, ..erased }.observe(program);
            assert_eq!(one_step_short.summary, "limit", "erasure saved steps:\n{text}");
        }
    }
    blaming_modes
}

/// Inserted casts at one place share a label, so it is enough that one of them is in doubt.
pub fn blames_a_proved_cast(casts: &[CastReport], mode: Mode, outcome: &str) -> bool {
    let Some(blame) = outcome.strip_prefix("blame ") else { return false };
    let (label, _polarity) = blame.rsplit_once(' ').expect("blame has a label and a polarity");
    casts.iter().filter(|cast| cast.label == label).all(|cast| cast.proved.contains(&mode))
}

#[derive(Clone, Copy)]
struct Run {
    mode: Mode,
    engine: Engine,
    erases: bool,
    steps: u64,
}

/// All that a user can see of a run.
#[derive(Debug, PartialEq)]
struct Observation {
    summary: String,
    /// The whole outcome, with its message, places and backtrace.
    details: String,
    output: Vec<u8>,
}

impl Run {
    fn observe(self, program: &Program) -> Observation {
        let runner = program.runner().mode(self.mode).engine(self.engine).erase(self.erases);
        let runner = runner.limits(Limits::default().steps(self.steps));

        let mut output = Vec::new();
        let outcome = runner.stress(Stress { checks_graphs: true, ..Stress::default() }).output(&mut output).run();
        Observation { summary: summary(&outcome), details: format!("{outcome:?}"), output }
    }
}
