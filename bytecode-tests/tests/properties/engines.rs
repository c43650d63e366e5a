//! Native code against the interpreter, in all that a user can see.

use crate::{Case, assert_common, chain_cases, grift_cases, with_one_mode_each};
use bytecode_tests::machines::{self, Machine};
use castvm::{Engine, Limits, Mode};

const STEP_LIMITS: [u64; 6] = [1, 3, 10, 30, 100, 2000];

struct Run {
    /// The whole outcome, with its message, places and backtrace, and then the output.
    visible: String,
    compilations: u64,
}

fn run(case: &Case, mode: Mode, machine: Machine, steps: u64) -> Run {
    let mut output = Vec::new();
    let runner = machine.set_up(case.runner(mode)).limits(Limits::default().steps(steps));
    let (outcome, usage) = runner.output(&mut output).usage();
    Run { visible: format!("{outcome:?}\n{}", output.escape_ascii()), compilations: usage.compilations }
}

#[test]
fn the_engines_agree_on_messages_places_and_output_wherever_a_run_is_stopped() {
    let mut partly_compiled = 0;
    for (case, mode) in with_one_mode_each(grift_cases().chain(chain_cases())) {
        let seed = case.sample.seed;
        let steps = fastrand::Rng::with_seed(seed).choice(STEP_LIMITS).unwrap();
        let [_, native, interpreted, mixed, ..] = machines::all(seed);
        let [native, interpreted, mixed] = [native, interpreted, mixed].map(|machine| run(&case, mode, machine, steps));

        assert_eq!(native.visible, interpreted.visible, "native, in {mode}, within {steps} steps, {case}");
        assert_eq!(mixed.visible, interpreted.visible, "mixed, in {mode}, within {steps} steps, {case}");

        // The three must really be different engines.
        assert_eq!(interpreted.compilations, 0);
        assert_eq!(native.compilations > 0, Engine::Native.is_available());
        partly_compiled += usize::from(mixed.compilations > 0 && mixed.compilations != native.compilations);
    }

    if Engine::Native.is_available() {
        assert_common(partly_compiled, 25, "a run that is partly compiled");
    }
}
