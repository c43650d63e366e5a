//! Native code against the interpreter, in all that a user can see.

use crate::{assert_common, cases, chain_cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines;
use castvm::{Engine, Limits, Mode};

#[test]
fn the_engines_agree_on_messages_places_and_output_wherever_a_run_is_stopped() {
    let mut mixed = 0;
    for (case, &mode) in cases(Language::Whole).chain(chain_cases()).zip(Mode::ALL.iter().cycle()) {
        let steps = fastrand::Rng::with_seed(case.sample.seed).choice([1, 3, 10, 30, 100, 2000]).unwrap();
        let run = |machine: machines::Machine| {
            let mut output = Vec::new();
            let runner = machine.set_up(case.runner(mode)).limits(Limits::default().steps(steps));
            let (outcome, usage) = runner.output(&mut output).usage();
            ((format!("{outcome:?}"), output), usage.compilations)
        };
        let [_, native, interpreted, both, ..] = machines::all(case.sample.seed).map(|machine| move || run(machine));
        let [(expected, none), (native, all), (both, some)] = [interpreted(), native(), both()];
        assert_eq!([&native, &both], [&expected; 2], "in {mode}, within {steps} steps, {case}");
        assert_eq!((none, all > 0), (0, Engine::Native.is_available()));
        mixed += usize::from(0 < some && some != all);
    }
    assert_common(mixed, if Engine::Native.is_available() { 25 } else { 0 }, "a run that is partly compiled");
}
