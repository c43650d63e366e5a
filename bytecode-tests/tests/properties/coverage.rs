//! Tests of the generator itself. The other properties mean little unless its programs reach the rare outcomes.

use crate::{Case, assert_common, cases};
use bytecode_tests::generate::{Language, names_data};
use castvm::{Mode, Outcome, Polarity, Value};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// Whether a frame ever has a checkpoint whose text is wanted.
fn has_checkpoint(case: &Case, mode: Mode, is_wanted: fn(&str) -> bool) -> bool {
    let mut found = false;
    case.runner(mode).trace(|event| {
        found |= event.checkpoints.iter().any(|checkpoint| is_wanted(checkpoint));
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
        checkpoints += usize::from(has_checkpoint(&case, checkpoint_mode, |_| true));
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
    assert_reaches_every_outcome(Language::Data, Mode::LazyD);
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

#[test]
fn the_generator_reaches_every_instruction_for_data_and_strings() {
    let listings: Vec<String> = cases(Language::Data).map(|case| case.program.disassemble()).collect();
    let mnemonics: Vec<BTreeSet<&str>> =
        listings.iter().map(|text| text.lines().filter_map(|line| line.split_whitespace().next()).collect()).collect();

    let wanted = "string append construct variant data_field dyn_variant dyn_data_field has_shape error no_match";
    for mnemonic in wanted.split(' ') {
        assert_common(mnemonics.iter().filter(|found| found.contains(mnemonic)).count(), 5, mnemonic);
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "this build tries too few cases to measure the rare outcomes")]
fn the_generator_reaches_the_outcomes_that_only_data_has() {
    let [mut printed, mut checkpoints, mut blamed_forth, mut blamed_back, mut passed_lazily, mut unmatched] = [0; 6];
    for case in cases(Language::Data) {
        let outcomes: Vec<Outcome> = Mode::ALL.iter().map(|&mode| case.runner(mode).run()).collect();
        let blames_data_cast = |outcome: &Outcome, polarity| matches!(outcome, Outcome::Blame(blame) if blame.polarity == polarity && (names_data(&blame.source) || names_data(&blame.target)));
        let in_some_mode = |polarity| outcomes.iter().any(|outcome| blames_data_cast(outcome, polarity));
        let lazy = case.runner(Mode::LazyD).run();
        let is_blamed_in_partial = blames_data_cast(&case.runner(Mode::PartialD).run(), Polarity::Positive);

        printed += usize::from(matches!(lazy, Outcome::Value { value: Value::List(_) | Value::Data(_), .. }));
        checkpoints += usize::from(has_checkpoint(&case, Mode::LazyD, names_data));
        blamed_forth += usize::from(in_some_mode(Polarity::Positive));
        blamed_back += usize::from(in_some_mode(Polarity::Negative));
        passed_lazily += usize::from(is_blamed_in_partial && matches!(lazy, Outcome::Value { .. }));
        unmatched += usize::from(lazy.to_string().contains("no pattern"));
    }

    assert_common(printed, 10, "a data value for a result");
    assert_common(checkpoints, 2, "a checkpoint for a data type");
    assert_common(blamed_forth, 5, "a data cast that is blamed positively");
    assert_common(blamed_back, 1, "a data cast that is blamed negatively");
    // Half a percent is enough for these two.
    assert_common(2 * passed_lazily, 1, "a data cast that passes in lazy-d and is blamed in partial-d");
    assert_common(2 * unmatched, 1, "a value that no pattern fits");
}
