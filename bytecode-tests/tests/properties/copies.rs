//! Untyped libraries with typed clients at several types. Whatever erasure makes of them, no run may show it.

use crate::space::{Version, assert_no_more_bytes, assert_within_the_rule};
use crate::{Case, assert_common, assert_same_steps, seeds};
use bytecode_tests::fuzzing::assert_sound;
use bytecode_tests::generate::Sample;
use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::Semantics;
use castvm::internal::{Passes, Stress};
use castvm::{Blame, CastFate, Engine, Mode, Outcome};

/// These programs are large, so a test takes one pair of seeds in so many. The odd seed of a pair plants a fault.
fn library_cases(stride: u64) -> impl Iterator<Item = Case> {
    let first = seeds().start;
    let taken = seeds().filter(move |seed| ((seed - first) / 2).is_multiple_of(stride));
    taken.map(|seed| Case::new(Sample::of_library(seed)))
}

/// One of the six guarded modes, which depends on the seed alone and not on whether it plants a fault.
fn mode_for(case: &Case) -> Mode {
    *fastrand::Rng::with_seed(!case.sample.seed).choice(Mode::ALL).expect("six modes")
}

fn has_fault(case: &Case) -> bool {
    !case.sample.seed.is_multiple_of(2)
}

/// [`assert_sound`] compares values, labels, polarities and steps with the reference's, and all that an erased run
/// shows with an unerased one. It also checks that no blamed cast is proved.
#[test]
fn libraries_agree_with_the_reference_in_every_mode_and_erasure_changes_no_message() {
    let mut blaming = 0;
    let mut blaming_with_copies = 0;
    for case in library_cases(2) {
        let blaming_modes = assert_sound(&case.program, Engine::Interpreter);
        assert!(blaming_modes == 0 || has_fault(&case), "blame with no fault, {case}");
        blaming += usize::from(blaming_modes > 0);
        blaming_with_copies += usize::from(blaming_modes > 0 && copy_count(&case, Mode::LazyD) > 0);
    }
    assert_common(blaming, 10, "a fault that is blamed");
    assert_common(blaming_with_copies, 8, "a fault that is blamed, and copies");
}

fn copy_count(case: &Case, mode: Mode) -> u64 {
    case.runner(mode).erase(true).engine(Engine::Interpreter).usage().1.copied_functions
}

/// The other tests of this file take their cases from these. With `--nocapture`, this prints the counts.
#[test]
fn libraries_reach_the_copies_and_what_is_built_on_them() {
    let [mut with_copies, mut with_many, mut with_known_callee, mut with_partly_erased] = [0; 4];
    for case in library_cases(1) {
        let mode = mode_for(&case);
        let copies = copy_count(&case, mode);
        with_copies += usize::from(copies > 0);
        with_many += usize::from(copies >= 10);

        let erased = || case.runner(mode).erase(true);
        let graphs = erased().stress(Stress { passes: Passes::NONE, ..Stress::default() }).optimised();
        with_known_callee += usize::from(graphs.contains(" = callee f"));
        let casts = erased().measure().1.casts;
        with_partly_erased += usize::from(casts.iter().any(|cast| cast.fate == CastFate::PartlyErased));
    }

    for (count, percent, what) in [
        (with_copies, 80, "a copy"),
        (with_many, 20, "ten copies"),
        (with_known_callee, 30, "a known callee that has captures"),
        (with_partly_erased, 20, "a cast that only some copies keep"),
    ] {
        println!("{count} of {} cases have {what}", seeds().count());
        assert_common(count, percent, what);
    }
}

#[test]
fn erased_libraries_show_the_same_in_native_code_and_with_a_tiny_nursery() {
    let mut with_steps = 0;
    for case in library_cases(4) {
        let mode = mode_for(&case);
        let expected = case.reference(Semantics::Coercions(mode));
        let (as_written, _) = case.runner(mode).profile();
        assert_eq!(summary(&as_written), expected.outcome, "in {mode}, {case}");

        let [_, native, cramped, mixed, ..] = machines::all(case.sample.seed);
        for (machine, erases) in [(native, true), (native, false), (cramped, true), (mixed, true)] {
            let outcome = machine.set_up(case.runner(mode)).erase(erases).run();
            let context = format!("in {mode}, with {:?}, erasing: {erases}, {case}", machine.engine);
            assert_eq!(format!("{outcome:?}"), format!("{as_written:?}"), "{context}");
        }

        let erased = || case.runner(mode).erase(true).engine(Engine::Interpreter);
        with_steps += usize::from(assert_same_steps(&expected, erased, &format!("in {mode}, {case}")));
    }
    assert_common(with_steps, 20, "steps to count");
}

#[test]
fn erased_libraries_keep_no_more_alive() {
    let mut saving = 0;
    for case in library_cases(2) {
        let mode = mode_for(&case);
        saving += usize::from(assert_no_more_bytes(&case.program, mode, Version::Erased));
        assert_within_the_rule(&case, mode, true);

        // Under UD, injecting a tuple copies it. The optimiser may then read a part from the original, and so keep both.
        if matches!(mode, Mode::LazyD | Mode::PartialD | Mode::EagerD) {
            assert_no_more_bytes(&case.program, mode, Version::ErasedAndOptimised);
        }
    }
    assert_common(saving, 4, "a step at which erasure saves bytes");
}

/// The library is all that comes before the first client or global.
fn shows_in_the_library(blame: &Blame, text: &str) -> bool {
    let starts = ["(define (client", "(define global"].into_iter().filter_map(|start| text.find(start));
    let library_end = starts.min().expect("a program has clients");
    blame.detected.as_ref().is_some_and(|place| place.range().start < library_end)
}

#[test]
fn faults_are_blamed_in_many_ways_and_other_programs_give_values() {
    let [mut values, mut in_library, mut negative, mut in_part, mut with_callers, mut at_placeholder] = [0; 6];
    for case in library_cases(1) {
        let outcome = case.runner(mode_for(&case)).engine(Engine::Interpreter).run();
        values += usize::from(matches!(outcome, Outcome::Value { .. }) && !has_fault(&case));
        let Outcome::Blame(blame) = &outcome else { continue };

        in_library += usize::from(shows_in_the_library(blame, &case.sample.text));
        negative += usize::from(summary(&outcome).ends_with("negative"));
        at_placeholder += usize::from(blame.label == "deep");
        in_part += usize::from(!blame.path.is_empty());
        with_callers += usize::from(blame.backtrace.frames.len() > 2);
    }
    assert_common(values, 45, "no fault, and a value");
    assert_common(in_library, 3, "blame that shows inside the library");
    assert_common(at_placeholder, 1, "a placeholder that fails a deep cast");
    assert_common(negative, 1, "negative blame");
    assert_common(in_part, 3, "blame in a part");
    assert_common(with_callers, 5, "blame two calls deep");
}
