//! What a run keeps alive, by a full collection at each step.
//!
//! - The collector keeps no more boxes and vectors than the reference interpreter allows.
//! - Erasure and the optimiser keep no more bytes than the bytecode does as it is written.

use crate::{Case, assert_common, chain_cases, grift_cases, seeds};
use bytecode_tests::generate::numbers::{self, Numbers};
use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines::{self, UNGUARDED, summary};
use bytecode_tests::reference::{Census, census};
use castvm::internal::{Passes, Stress};
use castvm::{Engine, Limits, Mode, Notation, Outcome, Program, Value};

/// Each step costs a full collection.
const MAX_STEPS: u64 = 200;

// Boxes and vectors, against the reference.

/// One step of a run.
#[derive(Clone, Copy)]
pub struct Step {
    /// What the reference has made and allows.
    rule: Census,
    /// The boxes and vectors that castvm keeps.
    kept: usize,
}

/// Gives the steps, so that the caller can check that they put the rule to the test.
pub fn assert_within_the_rule(case: &Case, mode: Mode, optimises: bool) -> Vec<Step> {
    let how = format!("in {mode}, {} the optimiser", if optimises { "with" } else { "without" });
    let (expected, rules) = census(&case.sample.text, case.sample.notation, mode, MAX_STEPS);

    let runner = case.runner(mode).limits(Limits::default().steps(MAX_STEPS));
    let (outcome, mut kept) = runner.stress(Stress { optimises, ..Stress::default() }).census();
    // The step that the limit refuses is not taken.
    kept.truncate(MAX_STEPS as usize);
    assert_eq!(summary(&outcome), expected.outcome, "the outcome {how}, {case}");
    assert_eq!(kept.len(), rules.len(), "the steps {how}, {case}");

    let steps: Vec<Step> =
        rules.into_iter().zip(kept).map(|(rule, kept)| Step { rule, kept: kept.containers }).collect();
    for (number, &Step { rule: Census { allowed, .. }, kept }) in (1..).zip(&steps) {
        assert!(
            kept <= allowed,
            "step {number} keeps {kept} boxes and vectors, but {allowed} are allowed, {how}, {case}"
        );
    }
    steps
}

/// Each program runs in two modes, one D and one UD, since UD wraps where D does not.
fn assert_chains_are_dropped(optimises: bool) {
    let mut steps = Vec::new();
    let [mut dropping_heads, mut dropping_subjects] = [0; 2];
    for case in chain_cases() {
        let modes = Mode::ALL.chunks(2).nth(case.sample.seed as usize % 3).expect("six modes");
        for &mode in modes {
            let own_steps = assert_within_the_rule(&case, mode, optimises);
            let has_garbage = own_steps.iter().any(|step| step.rule.made > step.rule.allowed);
            dropping_heads += usize::from(has_garbage && case.sample.text.contains("(walk "));
            dropping_subjects += usize::from(has_garbage && case.sample.text.contains("(match (unbox"));
            steps.extend(own_steps);
        }
    }

    let with_garbage = steps.iter().filter(|step| step.rule.made >= step.rule.allowed + 3).count();
    let at_the_bound = steps.iter().filter(|step| step.kept == step.rule.allowed && step.kept >= 3).count();
    assert_common(dropping_heads, 30, "garbage, and a loop that drops a list's head");
    assert_common(dropping_subjects, 30, "garbage, and a match that outlives its subject");
    assert_common(steps.len() / 25, 100, "25 steps, on average");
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

/// The lowering adds locals to the code, and none of them may hold a value for longer.
#[test]
fn the_unguarded_modes_keep_no_garbage() {
    let mut with_garbage = 0;
    for (case, &mode) in grift_cases().chain(chain_cases()).step_by(3).zip(UNGUARDED.iter().cycle()) {
        let steps = [false, true].map(|optimises| assert_within_the_rule(&case, mode, optimises)).concat();
        with_garbage += usize::from(steps.iter().any(|step| step.rule.made > step.rule.allowed));
    }
    assert_common(with_garbage, 30, "a step after a box or a vector was dropped");
}

/// The counts are spelled out here, so that the rule is tested even if the reference were as wrong as the VM.
#[test]
fn a_loop_lets_go_of_a_lists_head_and_a_match_of_its_subject() {
    let walk = "(define (walk [rest : T]) : Int (match rest [nil 0] [(cons _ tail) (walk tail)]))
                (walk (list (box 1) (box 2) (box 3)))";
    let second = "(define (second [all : T]) : Int
                    (match all [(list _ kept _) (+ (repeat (i 0 2) (sum 0) sum) (unbox kept))] [else 0]))
                  (second (list (box 1) (box 2) (box 3)))";

    for (template, most_kept) in [(walk, &[3, 2, 1, 0][..]), (second, &[3, 1, 1])] {
        for ty in ["(List (Ref Int))", "(List Dyn)", "Dyn"] {
            let text = template.replace('T', ty);
            let program = Program::compile(&text, Notation::Grift).unwrap();
            for (&mode, machine) in Mode::EVERY.iter().flat_map(|mode| machines::all(0).map(|machine| (mode, machine)))
            {
                let (_, censuses) = machine.set_up(program.runner().mode(mode)).census();
                let kept: Vec<usize> = censuses.iter().map(|census| census.containers).collect();
                assert_eq!(kept.len(), most_kept.len(), "the steps in {mode}, {machine}:\n{text}");
                assert!(
                    kept.iter().zip(most_kept).all(|(kept, most)| kept <= most),
                    "{kept:?} in {mode}, {machine}:\n{text}"
                );
            }
        }
    }
}

#[test]
fn programs_full_of_casts_keep_no_garbage() {
    let mut with_garbage = 0;
    for (case, &mode) in grift_cases().zip(Mode::ALL.iter().cycle()) {
        let steps = [false, true].map(|optimises| assert_within_the_rule(&case, mode, optimises)).concat();
        with_garbage += usize::from(steps.iter().any(|step| step.rule.made > step.rule.allowed));
    }
    assert_common(with_garbage, 50, "a step after a box or a vector was dropped");
}

// Bytes, against the bytecode as it is written.

/// A boxed number is a header and a word.
const BOX_BYTES: usize = 16;

/// What is done to the bytecode before it runs.
#[derive(Clone, Copy, Debug)]
pub enum Version {
    AsWritten,
    Erased,
    Optimised,
    ErasedAndOptimised,
}

/// Gives the run's outcome, and the bytes that are alive at each of its steps.
fn live_bytes(program: &Program, mode: Mode, version: Version) -> (Outcome, Vec<usize>) {
    let (erases, passes) = match version {
        Version::AsWritten => (false, Passes::NONE),
        Version::Erased => (true, Passes::NONE),
        Version::Optimised => (false, Passes::ALL),
        Version::ErasedAndOptimised => (true, Passes::ALL),
    };
    let runner = program.runner().mode(mode).engine(Engine::Interpreter).limits(Limits::default().steps(MAX_STEPS));
    let stress = Stress { passes, checks_graphs: true, ..Stress::default() };
    let (outcome, censuses) = runner.erase(erases).stress(stress).census();
    (outcome, censuses.iter().map(|census| census.bytes).collect())
}

/// Gives whether the version keeps fewer bytes at some step.
pub fn assert_no_more_bytes(program: &Program, mode: Mode, version: Version) -> bool {
    let (_, as_written) = live_bytes(program, mode, Version::AsWritten);
    let (_, changed) = live_bytes(program, mode, version);
    let text = program.source();
    assert_eq!(changed.len(), as_written.len(), "the steps, {version:?}, in {mode}:\n{text}");

    for (step, (kept, needed)) in (1..).zip(changed.iter().zip(&as_written)) {
        assert!(
            kept <= needed,
            "step {step} keeps {kept} bytes {version:?}, and {needed} as written, in {mode}:\n{text}"
        );
    }
    changed != as_written
}

fn number_program(seed: u64, numbers: Numbers) -> Program {
    let text = numbers::program(seed, numbers);
    Program::compile(&text, Notation::Grift).unwrap_or_else(|rejection| panic!("{rejection}\nseed {seed}:\n{text}"))
}

/// Without this, the next two tests could pass on programs that share nothing.
#[test]
fn the_programs_of_numbers_store_one_box_many_times() {
    let mut sharing = 0;
    for seed in seeds() {
        let (outcome, boxed) = live_bytes(&number_program(seed, Numbers::Boxed), Mode::LazyD, Version::AsWritten);
        let (_, tagged) = live_bytes(&number_program(seed, Numbers::Tagged), Mode::LazyD, Version::AsWritten);
        let Outcome::Value { value: Value::Int(stores), .. } = outcome else { continue };

        let boxes = (boxed[boxed.len() - 1] - tagged[tagged.len() - 1]) / BOX_BYTES;
        let filled_slots = numbers::SLOTS.min(stores as usize);
        assert!(boxes > 0, "seed {seed} stores no boxed number");
        sharing += usize::from(boxes < filled_slots);
    }
    assert_common(sharing, 25, "fewer boxes than slots that hold one");
}

#[test]
fn erasure_never_boxes_a_shared_number_again() {
    let mut saving = 0;
    for (seed, &mode) in seeds().zip(Mode::ALL.iter().cycle()) {
        saving += usize::from(assert_no_more_bytes(&number_program(seed, Numbers::Boxed), mode, Version::Erased));
    }
    assert_common(saving, 25, "a step at which erasure saves bytes");
}

/// The optimiser may keep a number's box for a later use, rather than make another. So only the last step is compared,
/// when the stored boxes are all that is left.
#[test]
fn the_optimiser_never_boxes_a_shared_number_again() {
    for (seed, &mode) in seeds().zip(Mode::ALL.iter().cycle()) {
        let program = number_program(seed, Numbers::Boxed);
        let (outcome, as_written) = live_bytes(&program, mode, Version::AsWritten);
        if !matches!(outcome, Outcome::Value { .. }) {
            continue;
        }

        let needed = as_written[as_written.len() - 1];
        for version in [Version::Optimised, Version::ErasedAndOptimised] {
            let (_, changed) = live_bytes(&program, mode, version);
            let kept = changed[changed.len() - 1];
            assert!(
                kept <= needed,
                "{kept} bytes are kept {version:?}, and {needed} as written:\n{}",
                program.source()
            );
        }
    }
}

#[test]
fn no_optimisation_keeps_more_bytes_of_programs_full_of_casts() {
    let mut saving = 0;
    for (seed, &mode) in seeds().zip(Mode::ALL.iter().cycle()) {
        // Seven kinds of program and six modes make every pair.
        let text = match seed % 7 {
            0 => Sample::new(seed, Language::Grift).text,
            1 => Sample::new(seed, Language::Data).text,
            2 => Sample::typed(seed, Language::Grift).loosened(0.5),
            3 => Sample::typed(seed, Language::Data).loosened(0.5),
            4 => Sample::of_trees(seed).loosened(0.8),
            _ => Sample::of_chains(seed).text,
        };
        let program = Program::compile(&text, Notation::Grift).expect("a well-typed sample");

        saving += usize::from(assert_no_more_bytes(&program, mode, Version::Erased));
        assert_no_more_bytes(&program, mode, Version::Optimised);
        assert_no_more_bytes(&program, mode, Version::ErasedAndOptimised);
    }
    assert_common(saving, 10, "a step at which erasure saves bytes");
}

// Profiles.

/// A measured run leaves plain operations to the interpreter's fast handlers, and does not look at the heap between
/// them. It must report just what a run with no handlers does.
#[test]
fn handlers_hide_nothing_from_a_profile() {
    let mut with_wrappers = 0;
    for (case, &mode) in grift_cases().chain(chain_cases()).zip(Mode::ALL.iter().cycle()) {
        let merges = mode.is_eager() || case.sample.seed.is_multiple_of(5);
        let runner = || case.runner(mode).merge(merges);
        let (fast_outcome, fast) = runner().measure();
        let (slow_outcome, slow) = runner().stress(Stress { is_threaded: false, ..Stress::default() }).measure();

        assert_eq!(fast_outcome.to_string(), slow_outcome.to_string(), "in {mode}, {case}");
        assert_eq!(fast.counters, slow.counters, "in {mode}, {case}");
        assert_eq!(fast.counters, runner().profile().1, "in {mode}, {case}");
        assert_eq!(fast.peak.total(), slow.peak.total(), "in {mode}, {case}");

        let [fast_costs, slow_costs] = [&fast.casts, &slow.casts].map(|casts| -> Vec<_> {
            casts
                .iter()
                .map(|it| [it.reached, it.merged, it.wrappers, it.calls, it.reads, it.writes, it.bytes])
                .collect()
        });
        assert_eq!(fast_costs, slow_costs, "in {mode}, {case}");
        with_wrappers += usize::from(fast.casts.iter().any(|cast| cast.calls > 0));
    }
    assert_common(with_wrappers, 5, "calls through wrappers");
}
