//! `transient` and `optional`: the VM, which lowers its bytecode, against the reference interpreter, which does not.
//! And the two against `lazy-d`, each of which lets more programs through than the one before.

use crate::{Case, MAX_STEPS, all_cases, assert_common, assert_same_steps, chain_cases, seeds};
use bytecode_tests::generate::numbers::{self, Numbers};
use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines::{self, UNGUARDED, by_way_of_bytecode, summary};
use bytecode_tests::reference::{Evaluation, Semantics, evaluate};
use castvm::{Limits, Mode, Notation, Outcome, Program, Runner, ShapeCheck};
use std::ops::ControlFlow;

/// Programs of the generators that write few casts: typed ones that have been loosened, and chains.
fn cases_with_few_casts() -> impl Iterator<Item = Case> {
    let loosened = seeds().map(|seed| {
        // An odd seed plants an error, so the choice among three gives each generator both kinds.
        let mut sample = match seed % 3 {
            0 => Sample::typed(seed, Language::grift_or_data(seed)),
            1 => Sample::of_trees(seed),
            _ => Sample::with_placeholder(seed),
        };
        sample.text = sample.loosened(0.5);
        Case::new(sample)
    });
    loosened.chain(chain_cases().step_by(5))
}

/// The large programs are slow to run on every machine, so a third of them are taken.
fn every_case() -> impl Iterator<Item = Case> {
    let smuggling = seeds().map(|seed| Case::new(Sample::of_smuggling(seed)));
    all_cases().chain(cases_with_few_casts()).filter(|case| (case.sample.seed / 6).is_multiple_of(3)).chain(smuggling)
}

#[track_caller]
fn assert_ends_as(expected: &Evaluation, outcome: &Outcome, context: &str) {
    assert_eq!(summary(outcome), expected.outcome, "{context}");
    match outcome {
        Outcome::Blame(blame) => assert_eq!(blame.check, expected.check, "what was checked {context}"),
        Outcome::Error(diagnostic) => assert!(diagnostic.place.is_some(), "an error with no place {context}"),
        _ => {}
    }
}

fn assert_agreement(mode: Mode) {
    /// Compiling takes longer than all the rest, so each machine that does it gets one case in this many.
    const STRIDE: u64 = 5;

    let mut with_steps = 0;
    for case in every_case() {
        let seed = case.sample.seed;
        let program = by_way_of_bytecode(&case.program);
        let expected = case.reference(Semantics::of(mode));

        for (machine, turn) in machines::all(seed).into_iter().zip(seed..) {
            if machine.compiles_at_once() && !turn.is_multiple_of(STRIDE) {
                continue;
            }
            // Counting steps adds operations, so it is only for the programs that need it.
            let runner = if expected.outcome == "limit" { case.runner(mode) } else { program.runner().mode(mode) };
            let merges = !turn.is_multiple_of(4);
            let outcome = machine.set_up(runner).merge(merges).run();
            assert_ends_as(&expected, &outcome, &format!("in {mode}, {machine}, merging: {merges}, {case}"));
        }
        with_steps += usize::from(assert_same_steps(&expected, || case.runner(mode), &format!("in {mode}, {case}")));
    }
    assert_common(with_steps, 50, "steps to count");
}

#[test]
fn the_vm_agrees_with_the_reference_in_transient() {
    assert_agreement(Mode::Transient);
}

#[test]
fn the_vm_agrees_with_the_reference_in_optional() {
    assert_agreement(Mode::Optional);
}

/// The whole outcome, with its message, places and backtrace, and then the output.
fn all_that_shows(runner: Runner) -> String {
    let mut output = Vec::new();
    let outcome = runner.output(&mut output).run();
    format!("{outcome:?}\n{}", output.escape_ascii())
}

#[test]
fn no_machine_changes_a_message_a_place_or_the_output() {
    let mut failures = 0;
    for (case, &mode) in every_case().step_by(3).zip(UNGUARDED.iter().cycle()) {
        let [_, native, interpreted, .., as_written, _] = machines::all(case.sample.seed);
        let expected = all_that_shows(as_written.set_up(case.runner(mode)).erase(false));
        for machine in [native, interpreted] {
            assert_eq!(all_that_shows(machine.set_up(case.runner(mode))), expected, "in {mode}, {machine}, {case}");
        }
        failures += usize::from(!expected.starts_with("Value"));
    }
    assert_common(failures, 10, "a message");
}

#[test]
fn profiling_tracing_and_the_search_for_a_culprit_find_the_same_outcome() {
    let mut blames = 0;
    for (case, &mode) in every_case().step_by(3).zip(UNGUARDED.iter().cycle()) {
        let expected = case.reference(Semantics::of(mode));
        let (profiled, measures) = case.runner(mode).measure();
        let traced = case.runner(mode).trace(|_| ControlFlow::Continue(()));
        assert_ends_as(&expected, &profiled, &format!("profiled in {mode}, {case}"));
        assert_ends_as(&expected, &traced, &format!("traced in {mode}, {case}"));

        assert!(measures.casts.iter().all(|cast| cast.wrappers == 0), "a wrapper in {mode}, {case}");
        assert_eq!(measures.counters.sharpenings, 0, "in {mode}, {case}");

        let Outcome::Blame(blame) = profiled else { continue };
        let culprit = case.runner(mode).find_culprit(&blame, None).unwrap_or_else(|cause| panic!("{cause}, {case}"));
        assert!(culprit.origin.is_some(), "no origin, {case}");
        blames += 1;
    }
    assert_common(blames, 5, "a blame");
}

/// The outcome's summary, and the output.
fn observe(program: &Program, mode: Mode) -> (String, Vec<u8>) {
    let mut output = Vec::new();
    let outcome = program.runner().mode(mode).limits(Limits::default().steps(MAX_STEPS)).output(&mut output).run();
    (summary(&outcome), output)
}

/// Gives whether each of `lazy-d`, `transient` and `optional` has a value.
fn assert_values_are_kept(program: &Program) -> [bool; 3] {
    let text = program.source();
    let runs = [Mode::LazyD, Mode::Transient, Mode::Optional].map(|mode| observe(program, mode));
    let has_value = runs.each_ref().map(|(outcome, _)| outcome.starts_with("value"));
    let [deep, shallow, optional] = runs;

    if has_value[0] {
        assert_eq!(shallow, deep, "transient against lazy-d:\n{text}");
    }
    if has_value[1] {
        assert_eq!(optional, shallow, "optional against transient:\n{text}");
    }
    assert!(!optional.0.starts_with("blame"), "optional gives {}:\n{text}", optional.0);
    has_value
}

#[test]
fn a_value_in_lazy_d_is_kept_in_transient_and_one_in_transient_is_kept_in_optional() {
    let found: Vec<[bool; 3]> = every_case().map(|case| assert_values_are_kept(&case.program)).collect();
    let count = |wanted: [bool; 3]| found.iter().filter(|&&has_value| has_value == wanted).count();

    assert_common(count([true, true, true]), 50, "a value in all three");
    assert_common(count([false, true, true]), 5, "a value in transient, but not in lazy-d");
    assert_common(count([false, false, true]), 5, "a value in optional alone");
    assert_common(count([false, false, false]), 5, "a value in none");
}

#[test]
fn boxed_numbers_keep_their_values() {
    let mut values = 0;
    for seed in seeds().step_by(4) {
        let program = Program::compile(&numbers::program(seed, Numbers::Boxed), Notation::Grift).unwrap();
        values += usize::from(assert_values_are_kept(&program)[0]);
    }
    assert_common(values, 10, "a value");
}

#[test]
fn each_kind_of_check_is_blamed() {
    let blamed: Vec<ShapeCheck> = every_case().filter_map(|case| case.reference(Semantics::Transient).check).collect();
    let count = |is_wanted: fn(&ShapeCheck) -> bool| blamed.iter().copied().filter(is_wanted).count();

    assert_common(count(|check| *check == ShapeCheck::Cast), 10, "a failed cast");
    assert_common(count(|check| matches!(check, ShapeCheck::Argument(_))), 2, "a wrong argument");
    assert_common(count(|check| *check == ShapeCheck::Result), 2, "a wrong result");
    assert_common(count(|check| *check == ShapeCheck::Read), 2, "a wrong part, element or field");
}

/// Each of a ring of functions calls the next in tail position, at a result type that is `Dyn` or a ring's own. So the
/// checks that wait are of several shapes. The last call may give a value of the wrong one.
fn ring_of_tail_calls(seed: u64, turns: u64) -> String {
    const TYPES_AND_VALUES: [(&str, &str); 5] = [
        ("Int", "1"),
        ("Bool", "#t"),
        ("(Tuple Int Dyn)", "(tuple 1 2)"),
        ("(Int -> Int)", "(lambda (x) x)"),
        ("(List Int)", "(list 1)"),
    ];

    let mut rng = fastrand::Rng::with_seed(seed);
    let length = rng.usize(1..5);
    let (usual_type, usual_value) = rng.choice(TYPES_AND_VALUES).unwrap();
    let mut text = String::new();
    for index in 0..length {
        let (odd_type, odd_value) = rng.choice(TYPES_AND_VALUES).unwrap();
        let result = rng.choice([usual_type, usual_type, usual_type, "Dyn", "Dyn", odd_type]).unwrap();
        let seen_result = rng.choice([usual_type, "Dyn"]).unwrap();
        let last = rng.choice([usual_value, usual_value, usual_value, odd_value]).unwrap();
        let next = format!("(ann (ann f{} Dyn) (Int -> {seen_result}))", (index + 1) % length);
        let body = format!("(if (= n 0) (ann {last} Dyn) (ann ({next} (- n 1)) Dyn))");
        text += &format!("(define (f{index} [n : Int]) : {result}\n  {body})\n");
    }
    text + &format!("(f0 {turns})")
}

#[test]
fn checks_that_wait_for_a_tail_call_merge_with_the_same_outcome() {
    /// Both are multiples of every ring's length, so the two runs end alike.
    const FEW_TURNS: u64 = 24;
    const MANY_TURNS: u64 = 24_000;

    let mut blamed_results = 0;
    for seed in seeds().step_by(4) {
        let [short, long] = [FEW_TURNS, MANY_TURNS].map(|turns| ring_of_tail_calls(seed, turns));
        let program =
            Program::compile(&long, Notation::Grift).unwrap_or_else(|rejection| panic!("{rejection}\n{long}"));
        for &mode in UNGUARDED {
            let expected = evaluate(&short, Notation::Grift, Semantics::of(mode), MAX_STEPS);
            blamed_results += usize::from(expected.check == Some(ShapeCheck::Result));

            // Neither limit has room for a word from each turn.
            let limits = Limits::default().stack(16 << 10).heap(64 << 10);
            for machine in machines::all(seed).into_iter().take(machines::LINEAR) {
                let outcome = machine.set_up(program.runner().mode(mode).limits(limits)).run();
                assert_ends_as(&expected, &outcome, &format!("in {mode}, {machine}:\n{long}"));
            }
        }
    }
    assert_common(blamed_results, 1, "a result check that fails after merging");
}
