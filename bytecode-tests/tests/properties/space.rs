//! The rule "Space": at no step does the collector keep more boxes and vectors than the reference allows.

use crate::{Case, assert_common, cases, chain_cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::summary;
use bytecode_tests::reference::{Census, census};
use castvm::internal::Stress;
use castvm::{Limits, Mode};

/// Each step costs a full collection.
const MAX_STEPS: u64 = 200;

/// Gives each step's census, and what the VM kept at it.
fn assert_within_the_rule(case: &Case, mode: Mode, optimises: bool) -> Vec<(Census, usize)> {
    let how = format!("in {mode}, {} the optimiser", if optimises { "with" } else { "without" });
    let (expected, rule) = census(&case.sample.text, case.sample.notation, mode, MAX_STEPS);
    let runner = case.runner(mode).limits(Limits::default().steps(MAX_STEPS));
    let (outcome, kept) = runner.stress(Stress { optimises, ..Stress::default() }).census();
    let mut kept: Vec<usize> = kept.iter().map(|kept| kept.containers).collect();
    // The step that the limit refuses is not taken.
    kept.truncate(MAX_STEPS as usize);
    assert_eq!((summary(&outcome), kept.len()), (expected.outcome, rule.len()), "the outcome and steps {how}, {case}");
    let steps: Vec<_> = rule.into_iter().zip(kept).collect();
    for (step, &(Census { allowed, .. }, kept)) in (1..).zip(&steps) {
        assert!(
            kept <= allowed,
            "step {step} keeps {kept} boxes and vectors where {allowed} are allowed, {how}, {case}"
        );
    }
    steps
}

/// Each program runs in one mode of each kind of blame, since UD wraps where D does not.
fn assert_chains_are_dropped(optimises: bool) {
    let [mut steps, mut with_garbage, mut at_the_bound] = [0; 3];
    for case in chain_cases() {
        for &mode in Mode::ALL.chunks(2).nth(case.sample.seed as usize % 3).expect("six modes") {
            for (Census { made, allowed }, kept) in assert_within_the_rule(&case, mode, optimises) {
                steps += 1;
                with_garbage += usize::from(made >= allowed + 3);
                at_the_bound += usize::from(kept == allowed && allowed >= 3);
            }
        }
    }
    assert_common(steps / 25, 100, "25 steps, on average");
    assert_common(with_garbage / 15, 100, "15 steps after links were dropped, on average");
    assert_common(at_the_bound / 15, 100, "15 steps that keep several links and all that is allowed, on average");
}

#[test]
fn chains_are_dropped_with_the_optimiser() {
    assert_chains_are_dropped(true);
}

#[test]
fn chains_are_dropped_without_the_optimiser() {
    assert_chains_are_dropped(false);
}

#[test]
fn programs_full_of_casts_keep_no_garbage() {
    let mut with_garbage = 0;
    for (case, &mode) in cases(Language::Whole).zip(Mode::ALL.iter().cycle()) {
        let steps = [false, true].map(|optimises| assert_within_the_rule(&case, mode, optimises)).concat();
        with_garbage += usize::from(steps.iter().any(|(census, _)| census.made > census.allowed));
    }
    assert_common(with_garbage, 25, "a step after a box or a vector was dropped");
}

/// A measured run leaves plain operations to the handlers, and does not look between them.
#[test]
fn handlers_hide_nothing_from_a_profile() {
    let mut with_wrappers = 0;
    for (case, &mode) in cases(Language::Whole).chain(chain_cases()).zip(Mode::ALL.iter().cycle()) {
        let merges = mode.is_eager() || case.sample.seed.is_multiple_of(5);
        let [fast, slow] = [true, false].map(|is_threaded| {
            let (outcome, it) =
                case.runner(mode).merge(merges).stress(Stress { is_threaded, ..Stress::default() }).measure();
            let costs: Vec<_> = it
                .casts
                .iter()
                .map(|it| [it.reached, it.merged, it.wrappers, it.calls, it.reads, it.writes, it.bytes])
                .collect();
            (outcome.to_string(), it.counters, it.peak.total(), costs)
        });
        assert_eq!(fast, slow, "in {mode}, {case}");
        assert_eq!(fast.1, case.runner(mode).merge(merges).profile().1, "in {mode}, {case}");
        with_wrappers += usize::from(fast.3.iter().any(|&[_, _, _, calls, ..]| calls > 0));
    }
    assert_common(with_wrappers, 5, "calls through wrappers");
}
