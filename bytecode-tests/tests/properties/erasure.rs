//! The flow analysis: what it proves is never blamed, and what it erases is never missed.

use crate::{all_cases, assert_common, seeds};
use bytecode_tests::fuzzing::assert_sound;
use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines;
use castvm::internal::{Passes, Stress};
use castvm::{Engine, Mode, Notation, Outcome, Program, Value};

/// The casts in the graph, before any pass.
fn casts_left(program: &Program, erases: bool) -> usize {
    let graph = program.runner().erase(erases).stress(Stress { passes: Passes::NONE, ..Stress::default() }).optimised();
    [" cast c", "defer c", " dyn_"].iter().map(|operation| graph.matches(operation).count()).sum()
}

#[test]
fn the_analysis_is_sound_on_programs_full_of_casts() {
    assert_common(
        all_cases().map(|case| assert_sound(&case.program, Engine::Interpreter)).sum(),
        100,
        "a mode that blames",
    );
}

#[test]
fn the_analysis_is_sound_and_erases_most_casts_on_typed_programs_that_are_loosened() {
    // Each without a planted error, and with one.
    let [mut written, mut left, mut blaming, mut in_doubt, mut listed] = [[0; 2]; 5];
    for (seed, chance) in seeds().zip([0.1, 0.4, 1.0].into_iter().cycle()) {
        let program = Program::compile(&Sample::typed(seed).loosened(chance), Notation::Grift).unwrap();
        let (engine, planted) =
            (if seed % 11 == 0 { machines::native() } else { Engine::Interpreter }, seed as usize % 2);
        blaming[planted] += usize::from(assert_sound(&program, engine) > 0);
        written[planted] += casts_left(&program, false);
        left[planted] += casts_left(&program, true);
        let casts = program.casts();
        listed[planted] += casts.len();
        in_doubt[planted] += casts.iter().filter(|cast| !cast.proved.contains(&Mode::LazyD)).count();
    }
    assert_eq!(blaming[0], 0);
    assert_common(blaming[1], 8, "a planted error that is blamed");
    assert!(left[0] * 3 < written[0] && left[1] * 2 < written[1], "of {written:?} casts, {left:?} are left");
    assert!(
        in_doubt[0] * 10 < listed[0] && in_doubt[1] * 10 < listed[1],
        "of {listed:?} casts, {in_doubt:?} are in doubt"
    );
}

#[test]
fn the_analysis_is_sound_where_a_placeholder_stands_for_a_tuple_or_a_container() {
    let mut blaming = 0;
    for (seed, chance) in seeds().zip([0.0, 0.3, 1.0].into_iter().cycle()) {
        let program = Program::compile(&Sample::with_placeholder(seed).loosened(chance), Notation::Grift).unwrap();
        let engine = if seed % 11 == 0 { machines::native() } else { Engine::Interpreter };
        blaming += usize::from(assert_sound(&program, engine) > 0);
    }
    assert_common(blaming, 3, "a placeholder that is blamed");
}

#[test]
fn no_arguments_get_a_proved_cast_blamed() {
    let mut blames = 0;
    for case in crate::cases(Language::Paper) {
        let casts = case.program.casts();
        for (&mode, count) in Mode::ALL.iter().zip([1, 2, 1].into_iter().cycle()) {
            for argument in [Value::Int(1), Value::Bool(true)] {
                let run = |erases| case.runner(mode).erase(erases).arguments(vec![argument.clone(); count]).run();
                let outcome = run(true);
                assert_eq!(format!("{outcome:?}"), format!("{:?}", run(false)), "in {mode}, on {argument}, {case}");
                let Outcome::Blame(blame) = outcome else { continue };
                let mut blamed = casts.iter().filter(|cast| cast.label == blame.label).peekable();
                let is_in_doubt = blamed.peek().is_none() || blamed.any(|cast| !cast.proved.contains(&mode));
                assert!(is_in_doubt, "{} is proved in {mode}, but blamed on {argument}, {case}", blame.label);
                blames += 1;
            }
        }
    }
    assert_common(blames, 50, "blame");
}
