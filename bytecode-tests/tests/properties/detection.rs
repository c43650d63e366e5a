//! Where a failure shows, the way to the part that failed, and the backtrace.

use crate::{all_cases, assert_common};
use bytecode_tests::machines;
use bytecode_tests::reference::Semantics;
use castvm::{Mode, Outcome, Place};

#[test]
fn every_machine_finds_a_failure_where_the_reference_does() {
    let [mut elsewhere, mut with_path, mut with_callers] = [0; 3];
    for case in all_cases() {
        for (&mode, turn) in Mode::ALL.iter().zip(case.sample.seed..) {
            let expected = case.reference(Semantics::Coercions(mode));
            if expected.detection.is_none() && expected.outcome != "error" {
                continue;
            }
            let as_written = case.runner(mode).profile().0;
            for how in machines::all(turn)
                .into_iter()
                .take(machines::LINEAR)
                .filter(|how| !how.compiles_at_once() || turn % 2 == 0)
            {
                assert_eq!(
                    format!("{:?}", how.set_up(case.runner(mode)).run()),
                    format!("{as_written:?}"),
                    "in {mode}, {how}, {case}"
                );
            }
            let Outcome::Blame(blame) = as_written else { continue };
            let detected = blame.detected.as_ref().map(Place::range);
            assert_eq!(
                detected.clone().map(|place| bytecode_tests::reference::Detection { place, path: blame.path.clone() }),
                expected.detection,
                "in {mode}, {case}"
            );
            elsewhere += usize::from(detected != blame.place.as_ref().map(Place::range));
            with_path += usize::from(!blame.path.is_empty());
            with_callers += usize::from(blame.backtrace.frames.len() > 1);
        }
    }
    assert_common(elsewhere, 20, "a failure that shows away from its cast");
    assert_common(with_path, 20, "a failure in a part");
    assert_common(with_callers, 20, "a failure inside a call");
}
