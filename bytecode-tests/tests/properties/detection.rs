//! What a failure's message says: where it showed, the way to the part that failed, and the backtrace.

use crate::{all_cases, assert_common};
use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::{Detection, Semantics};
use castvm::{Mode, Outcome, Place};

/// The reference has no backtraces. So the machines are compared in full with a profiled run, which neither erases nor
/// optimises, and that run's place and path with the reference's.
#[test]
fn the_machines_find_a_failure_where_the_reference_does() {
    let [mut elsewhere, mut with_path, mut in_element, mut in_field, mut with_callers] = [0; 5];
    for case in all_cases() {
        for (&mode, seed) in Mode::ALL.iter().zip(case.sample.seed..) {
            let expected = case.reference(Semantics::Coercions(mode));
            if expected.detection.is_none() && expected.outcome != "error" {
                continue;
            }
            let (as_written, _) = case.runner(mode).profile();
            assert_eq!(summary(&as_written), expected.outcome, "in {mode}, {case}");

            for machine in machines::all(seed).into_iter().take(machines::LINEAR) {
                // Compiling is slow, so it is done in every other mode.
                if machine.compiles_at_once() && !seed.is_multiple_of(2) {
                    continue;
                }
                let outcome = machine.set_up(case.runner(mode)).run();
                assert_eq!(format!("{outcome:?}"), format!("{as_written:?}"), "in {mode}, {machine}, {case}");
            }

            let Outcome::Blame(blame) = as_written else { continue };
            let shown_at = blame.detected.as_ref().map(Place::range);
            let found = shown_at.clone().map(|place| Detection { place, path: blame.path.clone() });
            assert_eq!(found, expected.detection, "in {mode}, {case}");

            elsewhere += usize::from(shown_at != blame.place.as_ref().map(Place::range));
            with_path += usize::from(!blame.path.is_empty());
            in_element += usize::from(blame.path.iter().any(|step| step.starts_with("element")));
            in_field += usize::from(blame.path.iter().any(|step| step.starts_with("field")));
            with_callers += usize::from(blame.backtrace.frames.len() > 1);
        }
    }
    assert_common(elsewhere, 20, "a failure that shows away from its cast");
    assert_common(with_path, 20, "a failure in a part");
    assert_common(in_element, 3, "a failure in a list's element");
    assert_common(in_field, 3, "a failure in a field");
    assert_common(with_callers, 20, "a failure inside a call");
}
