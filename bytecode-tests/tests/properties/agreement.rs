//! Differential tests of the VM against the reference interpreter: value, label, polarity and number of steps.

use crate::{all_cases, assert_common, assert_same_steps, cases, grift_cases, with_one_mode_each};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::{self, by_way_of_bytecode, summary};
use bytecode_tests::reference::Semantics;
use castvm::{Mode, Notation, Outcome, Program};
use std::ops::ControlFlow;

fn assert_agreement(language: Language) {
    let mode_count = Mode::ALL.len() as u64;
    for case in cases(language) {
        let program = by_way_of_bytecode(&case.program);
        for (&mode, seed) in Mode::ALL.iter().zip(case.sample.seed..) {
            let expected = case.reference(Semantics::Coercions(mode)).outcome;

            for (machine, turn) in machines::all(seed).into_iter().zip(seed..) {
                // Compiling takes longer than all the rest, so each machine that does it gets one mode of each case.
                if machine.compiles_at_once() && !turn.is_multiple_of(mode_count) {
                    continue;
                }
                // Counting steps adds operations, so it is only for the programs that need it.
                let runner = if expected == "limit" { case.runner(mode) } else { program.runner().mode(mode) };
                assert_eq!(summary(&machine.set_up(runner).run()), expected, "in {mode}, {machine}, {case}");
            }
        }
    }
}

#[test]
fn the_vm_agrees_with_the_reference_on_the_papers_language() {
    assert_agreement(Language::Paper);
}

#[test]
fn the_vm_agrees_with_the_reference_on_grifts_language() {
    assert_agreement(Language::Grift);
}

#[test]
fn the_vm_agrees_with_the_reference_on_data_and_strings() {
    assert_agreement(Language::Data);
}

/// An eager mode checks a value's whole wrapper, so it cannot run without merging.
fn modes_that_need_no_merging() -> impl Iterator<Item = Mode> {
    Mode::ALL.iter().copied().filter(|mode| !mode.is_eager())
}

#[test]
fn without_merging_the_vm_agrees_exactly_on_the_papers_language() {
    let mut with_merges = 0;
    for case in cases(Language::Paper) {
        for mode in modes_that_need_no_merging() {
            let expected = case.reference(Semantics::Coercions(mode)).outcome;
            assert_eq!(summary(&case.runner(mode).merge(false).run()), expected, "in {mode}, {case}");
        }

        // If the switch did nothing, this would only repeat the tests above.
        let merges = |is_merging| case.runner(Mode::LazyD).merge(is_merging).profile().1.merges;
        assert_eq!(merges(false), 0, "{case}");
        with_merges += usize::from(merges(true) > 0);
    }
    assert_common(with_merges, 10, "casts that would have been merged");
}

/// With tuples or data, wrappers that pile up may meet two failing parts in another order than one merged wrapper does.
#[test]
fn without_merging_the_vm_agrees_elsewhere_up_to_the_label() {
    /// Each run takes every so-manieth machine, starting from a different one.
    const STRIDE: usize = 5;
    let unlabelled = |outcome: String| if outcome.starts_with("blame") { "blame".into() } else { outcome };

    for case in grift_cases() {
        let seed = case.sample.seed;
        for mode in modes_that_need_no_merging() {
            let expected = unlabelled(case.reference(Semantics::Coercions(mode)).outcome);
            let first = (seed as usize + mode as usize) % STRIDE;
            for machine in machines::all(seed).into_iter().skip(first).step_by(STRIDE) {
                let outcome = machine.set_up(case.runner(mode)).merge(false).run();
                assert_eq!(unlabelled(summary(&outcome)), expected, "in {mode}, {machine}, {case}");
            }
        }
    }
}

#[test]
fn profiling_and_tracing_change_no_outcome() {
    for (case, mode) in with_one_mode_each(all_cases()) {
        let expected = case.outcome(mode);
        let (profiled, _) = case.runner(mode).profile();
        let traced = case.runner(mode).trace(|_| ControlFlow::Continue(()));
        assert_eq!(summary(&profiled), expected, "profiled in {mode}, {case}");
        assert_eq!(summary(&traced), expected, "traced in {mode}, {case}");
    }
}

#[test]
fn a_step_limit_counts_exactly_the_calls_and_turns_of_the_source() {
    let mut counted = 0;
    for case in grift_cases() {
        let expected = case.reference(Semantics::Coercions(Mode::LazyD));
        counted += usize::from(assert_same_steps(&expected, || case.runner(Mode::LazyD), &format!("on {case}")));
    }
    assert_common(counted, 100, "steps to count");
}

/// This is the half of the dynamic gradual guarantee that is about values.
#[test]
fn less_precise_annotations_never_change_a_value_in_a_lazy_mode() {
    const MODES_AND_CHANCES: [(Mode, f64); 5] =
        [(Mode::LazyD, 0.1), (Mode::LazyD, 0.5), (Mode::LazyUd, 0.1), (Mode::LazyUd, 0.5), (Mode::LazyD, 1.0)];

    let mut compared = 0;
    for case in grift_cases() {
        for (mode, chance) in MODES_AND_CHANCES {
            let Outcome::Value { value, .. } = case.runner(mode).run() else { continue };

            let text = case.sample.loosened(chance);
            let loosened = Program::compile(&text, Notation::Grift)
                .unwrap_or_else(|rejection| panic!("{rejection}\n{text}\nfrom {case}"));
            let outcome = summary(&loosened.runner().mode(mode).run());
            assert_eq!(outcome, format!("value {value}"), "in {mode}:\n{text}\nfrom {case}");
            compared += usize::from(text != case.sample.text);
        }
    }
    assert_common(compared, 200, "a value and a loosened twin");
}
