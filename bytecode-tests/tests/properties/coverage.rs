//! Tests of the generator itself. The other properties mean little unless its programs reach the rare outcomes.

use crate::{Case, assert_common, cases};
use bytecode_tests::generate::Language;
use castvm::{Mode, Outcome};
use std::ops::ControlFlow;

fn has_checkpoints(case: &Case, mode: Mode) -> bool {
    let mut found = false;
    case.runner(mode).trace(|event| {
        found |= !event.checkpoints.is_empty();
        if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found
}

fn assert_reaches_every_outcome(language: Language, checkpoint_mode: Mode) {
    let [mut values, mut positive, mut negative, mut checkpoints, mut disagreements] = [0; 5];
    for case in cases(language) {
        let outcomes: Vec<String> = Mode::ALL.iter().map(|&mode| case.outcome(mode)).collect();
        let in_some_mode = |word: &str| outcomes.iter().any(|outcome| outcome.contains(word));

        values += usize::from(in_some_mode("value"));
        positive += usize::from(in_some_mode("positive"));
        negative += usize::from(in_some_mode("negative"));
        checkpoints += usize::from(has_checkpoints(&case, checkpoint_mode));
        disagreements += usize::from(outcomes.iter().any(|outcome| *outcome != outcomes[0]));
    }

    assert_common(values, 30, "a value");
    assert_common(positive, 5, "positive blame");
    assert_common(negative, 2, "negative blame");
    assert_common(checkpoints, 5, "a checkpoint");
    assert_common(disagreements, 3, "modes that disagree");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "this build tries too few cases to measure the rare outcomes")]
fn the_generator_reaches_values_both_polarities_checkpoints_and_disagreements() {
    // The paper's language has no tuples, so only an eager mode makes checkpoints in it.
    assert_reaches_every_outcome(Language::Paper, Mode::EagerD);
    assert_reaches_every_outcome(Language::Grift, Mode::LazyD);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "this build tries too few cases to measure the rare outcomes")]
fn the_generator_reaches_recursive_types_writes_and_sharpened_cells() {
    let [mut recursive, mut vector_writes, mut sharpenings, mut blamed_on_sharpening] = [0; 4];
    for case in cases(Language::Grift) {
        recursive += usize::from(case.sample.text.contains("(Rec"));
        vector_writes += usize::from(case.sample.text.contains("vector-set!"));

        let (outcome, counters) = case.runner(Mode::LazyD).profile();
        sharpenings += usize::from(counters.sharpenings > 0);
        blamed_on_sharpening += usize::from(matches!(outcome, Outcome::Blame(blame) if blame.cell_type.is_some()));
    }

    assert_common(recursive, 20, "a recursive type");
    assert_common(vector_writes, 10, "a write to a vector");
    assert_common(sharpenings, 10, "a monotonic cell that is sharpened");
    // Half a percent is enough.
    assert_common(2 * blamed_on_sharpening, 1, "blame after a cell was sharpened");
}
