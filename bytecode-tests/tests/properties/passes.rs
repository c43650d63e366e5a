//! Each pass of the optimiser against the reference interpreter, on the programs that it really changes.

use crate::{assert_common, cases, chain_cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::summary;
use bytecode_tests::reference::Semantics;
use castvm::internal::{Pass, Passes, Stress};
use castvm::{Limits, Mode};

#[test]
fn each_pass_is_reached_and_changes_no_outcome_and_no_step_count() {
    let mut reached = vec![0; Pass::ALL.len()];
    for (case, &mode) in cases(Language::Whole).chain(chain_cases()).zip(Mode::ALL.iter().cycle()) {
        let expected = case.reference(Semantics::Coercions(mode));
        let runner = |passes| case.runner(mode).stress(Stress { passes, checks_graphs: true, ..Stress::default() });
        let printed = |passes| case.runner(mode).stress(Stress { passes, ..Stress::default() }).optimised();
        let graphs = printed(Passes::ALL);
        // Each program tries a third of the passes, which spreads the time over more programs.
        for (&pass, reached) in Pass::ALL.iter().zip(&mut reached).skip(case.sample.seed as usize / 6 % 3).step_by(3) {
            if printed(Passes::ALL.without(pass)) == graphs {
                continue;
            }
            *reached += 1;
            for passes in [Passes::ALL, Passes::ALL.without(pass)] {
                let within = |steps| summary(&runner(passes).limits(Limits::default().steps(steps)).run());
                let how = format!("in {mode}, with{} {pass:?}", if passes.contains(pass) { "" } else { "out" });
                assert_eq!(summary(&runner(passes).run()), expected.outcome, "{how}, {case}");
                if expected.steps > 0 && expected.outcome != "limit" {
                    let outcomes = [expected.steps, expected.steps - 1].map(within);
                    assert_eq!(outcomes, [expected.outcome.as_str(), "limit"], "the steps {how}, {case}");
                }
            }
        }
    }
    for (pass, reached) in Pass::ALL.iter().zip(reached) {
        assert_common(reached, 1, &format!("a graph that {pass:?} changes"));
    }
}
