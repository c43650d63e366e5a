//! The VM against the reference interpreter.

use crate::{Case, all_cases, assert_common, cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::{self, by_way_of_bytecode, summary};
use bytecode_tests::reference::Semantics;
use castvm::{Limits, Mode, Notation, Outcome, Program};
use std::ops::ControlFlow;

fn assert_agreement(language: Language) {
    for case in cases(language) {
        let program = by_way_of_bytecode(&case.program);
        for (&mode, turn) in Mode::ALL.iter().zip(case.sample.seed..) {
            let expected = case.reference(Semantics::Coercions(mode)).outcome;
            // Compiling takes longer than all the rest, so each machine that does it gets one mode of each case.
            let machines = machines::all(turn).into_iter().zip(turn..);
            for (how, _) in machines.filter(|&(how, turn)| !how.compiles_at_once() || turn % 6 == 0) {
                // Counting steps adds operations, so it is only for the programs that need it.
                let runner = if expected == "limit" { case.runner(mode) } else { program.runner().mode(mode) };
                assert_eq!(summary(&how.set_up(runner).run()), expected, "in {mode}, {how}, {case}");
            }
        }
    }
}

#[test]
fn the_vm_agrees_with_the_reference_on_the_papers_language() {
    assert_agreement(Language::Paper);
}

#[test]
fn the_vm_agrees_with_the_reference_on_the_whole_language() {
    assert_agreement(Language::Whole);
}

fn modes_that_need_no_merging() -> impl Iterator<Item = Mode> {
    Mode::ALL.iter().copied().filter(|mode| !mode.is_eager())
}

#[test]
fn without_merging_the_vm_agrees_exactly_on_the_papers_language() {
    for case in cases(Language::Paper) {
        for mode in modes_that_need_no_merging() {
            assert_eq!(
                summary(&case.runner(mode).merge(false).run()),
                case.reference(Semantics::Coercions(mode)).outcome,
                "in {mode}, {case}"
            );
        }
    }
}

#[test]
fn without_merging_the_vm_agrees_elsewhere_up_to_the_label() {
    let unlabelled = |outcome: String| if outcome.starts_with("blame") { "blame".into() } else { outcome };
    for case in cases(Language::Whole) {
        for mode in modes_that_need_no_merging() {
            let expected = unlabelled(case.reference(Semantics::Coercions(mode)).outcome);
            for how in machines::all(case.sample.seed)
                .into_iter()
                .skip((case.sample.seed + mode as u64) as usize % 5)
                .step_by(5)
            {
                assert_eq!(
                    unlabelled(summary(&how.set_up(case.runner(mode)).merge(false).run())),
                    expected,
                    "in {mode}, {how}, {case}"
                );
            }
        }
    }
}

#[test]
fn profiling_and_tracing_change_no_outcome() {
    for (case, &mode) in all_cases().zip(Mode::ALL.iter().cycle()) {
        let expected = summary(&case.runner(mode).run());
        assert_eq!(summary(&case.runner(mode).profile().0), expected, "in {mode}, {case}");
        assert_eq!(summary(&case.runner(mode).trace(|_| ControlFlow::Continue(()))), expected, "in {mode}, {case}");
    }
}

#[test]
fn a_step_limit_counts_exactly_the_calls_and_turns_of_the_source() {
    for case in cases(Language::Whole) {
        let expected = case.reference(Semantics::Coercions(Mode::LazyD));
        let within = |steps| summary(&case.runner(Mode::LazyD).limits(Limits::default().steps(steps)).run());
        if expected.steps > 0 && expected.outcome != "limit" {
            assert_eq!(
                (within(expected.steps), within(expected.steps - 1)),
                (expected.outcome, "limit".into()),
                "{case}"
            );
        }
    }
}

#[test]
fn less_precise_annotations_never_change_a_value_in_a_lazy_mode() {
    let mut compared = 0;
    for case in cases(Language::Whole) {
        for (mode, chance) in
            [(Mode::LazyD, 0.1), (Mode::LazyD, 0.5), (Mode::LazyUd, 0.1), (Mode::LazyUd, 0.5), (Mode::LazyD, 1.0)]
        {
            let Outcome::Value { value, .. } = case.runner(mode).run() else { continue };
            let text = case.sample.loosened(chance);
            let loosened = Program::compile(&text, Notation::Grift)
                .unwrap_or_else(|rejection| panic!("{rejection}\n{text}\nfrom {case}"));
            assert_eq!(
                summary(&loosened.runner().mode(mode).run()),
                format!("value {value}"),
                "in {mode}:\n{text}\nfrom {case}"
            );
            compared += usize::from(text != case.sample.text);
        }
    }
    assert_common(compared, 100, "a value and a loosened twin");
}

fn has_checkpoints(case: &Case, mode: Mode) -> bool {
    let outcome = case
        .runner(mode)
        .trace(|event| if event.checkpoints.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) });
    matches!(outcome, Outcome::Limit { kind: castvm::LimitKind::Trace, .. })
}

#[test]
#[cfg_attr(debug_assertions, ignore = "this build tries too few cases to measure the rare outcomes")]
fn the_generator_reaches_values_both_polarities_checkpoints_and_disagreements() {
    for (language, checkpoint_mode) in [(Language::Paper, Mode::EagerD), (Language::Whole, Mode::LazyD)] {
        let [mut values, mut positive, mut negative, mut checkpoints, mut disagreements, mut recursive, mut vectors] =
            [0; 7];
        let [mut sharpenings, mut blamed_on_sharpening] = [0; 2];
        for case in cases(language) {
            let (outcome, counters) = case.runner(Mode::LazyD).profile();
            sharpenings += usize::from(counters.sharpenings > 0);
            blamed_on_sharpening += usize::from(matches!(outcome, Outcome::Blame(blame) if blame.cell_type.is_some()));
            let outcomes: Vec<String> = Mode::ALL.iter().map(|&mode| summary(&case.runner(mode).run())).collect();
            let any = |part: &str| usize::from(outcomes.iter().any(|outcome| outcome.contains(part)));
            (values, positive, negative) =
                (values + any("value"), positive + any("positive"), negative + any("negative"));
            checkpoints += usize::from(has_checkpoints(&case, checkpoint_mode));
            disagreements += usize::from(outcomes.iter().any(|outcome| *outcome != outcomes[0]));
            recursive += usize::from(case.sample.text.contains("(Rec"));
            vectors += usize::from(case.sample.text.contains("vector-set!"));
        }
        assert_common(values, 30, "a value");
        assert_common(positive, 5, "positive blame");
        assert_common(negative, 2, "negative blame");
        assert_common(checkpoints, 5, "a checkpoint");
        assert_common(disagreements, 3, "modes that disagree");
        if language == Language::Whole {
            assert_common(recursive, 20, "a recursive type");
            assert_common(vectors, 10, "a write to a vector");
            assert_common(sharpenings, 10, "a monotonic cell that is sharpened");
            assert_common(2 * blamed_on_sharpening, 1, "blame after a cell was sharpened");
        }
    }
}
