//! The second run, which looks for the culprit of a blame.

use crate::{all_cases, assert_common};
use castvm::{Mode, Outcome, PathStep, Polarity};

/// The polarity of a label that has taken these steps into its cast.
fn polarity_after(steps: &[PathStep]) -> Polarity {
    let flips = steps.iter().filter(|step| matches!(step, PathStep::Argument(_) | PathStep::Write)).count();
    if flips.is_multiple_of(2) { Polarity::Positive } else { Polarity::Negative }
}

fn is_into_data(step: &PathStep) -> bool {
    matches!(step, PathStep::Field(_) | PathStep::Element(_) | PathStep::TypeArgument(_))
}

#[test]
fn a_second_run_finds_the_same_blame_with_an_origin_and_a_path_that_fits_its_polarity() {
    let mut blames = 0;
    let mut deep_paths = 0;
    let mut paths_through_data = 0;
    for case in all_cases() {
        for &mode in Mode::ALL {
            let Outcome::Blame(blame) = case.runner(mode).run() else { continue };
            let culprit = case.runner(mode).find_culprit(&blame, None);
            let culprit = culprit.unwrap_or_else(|cause| panic!("{cause}, in {mode}, {case}"));
            assert!(culprit.origin.is_some(), "no origin in {mode}, {case}");
            blames += 1;

            // An access to a monotonic cell is blamed positively, even for a write.
            let Some(steps) = culprit.cast_path else { continue };
            let may_be_write_to_cell = steps.first() == Some(&PathStep::Write) && blame.target.contains("(M");
            // A step to a type argument does not say whether it was the back or the forth.
            let hides_direction = steps.iter().any(|step| matches!(step, PathStep::TypeArgument(_)));
            if culprit.is_at_cast_path && !may_be_write_to_cell && !hides_direction {
                assert_eq!(polarity_after(&steps), blame.polarity, "{steps:?} in {mode}, {case}");
            }
            paths_through_data += usize::from(steps.iter().any(is_into_data));
            deep_paths += usize::from(steps.len() > 1);
        }
    }
    assert_common(blames, 100, "a blame");
    assert_common(deep_paths, 5, "a path of several steps");
    assert_common(paths_through_data, 10, "a path through a data type");
}
