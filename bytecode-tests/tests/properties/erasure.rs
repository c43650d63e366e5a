//! The flow analysis: a cast that it proves is never blamed, and a cast that it erases is never missed.

use crate::{all_cases, assert_common, cases, seeds};
use bytecode_tests::fuzzing::assert_sound;
use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines;
use castvm::internal::{Passes, Stress};
use castvm::{Engine, Limits, Mode, Notation, Outcome, Program, Value};
use castvm_assembler::bytecode::{Cast, CastId, Function, Instruction, Module, decode, encode};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, DataId, Type};
use fastrand::Rng;

/// The casts in the program's graphs, before any pass of the optimiser.
fn casts_left(program: &Program, erases: bool) -> usize {
    let graph = program.runner().erase(erases).stress(Stress { passes: Passes::NONE, ..Stress::default() }).optimised();
    [" cast c", "defer c", " dyn_"].iter().map(|operation| graph.matches(operation).count()).sum()
}

/// Compiling is slow, so only some cases run natively.
fn engine_for(seed: u64) -> Engine {
    if seed.is_multiple_of(11) { machines::native() } else { Engine::Interpreter }
}

#[test]
fn the_analysis_is_sound_on_programs_full_of_casts() {
    let blaming_modes = all_cases().map(|case| assert_sound(&case.program, Engine::Interpreter)).sum();
    assert_common(blaming_modes, 100, "a mode that blames");
}

/// Totals over a group of programs.
#[derive(Debug, Default)]
struct Totals {
    programs_that_blame: usize,
    /// The casts in the graphs, without erasure and with it.
    casts_before: usize,
    casts_after: usize,
    /// The casts that `castvm check` lists, and those of them that it cannot prove.
    casts_listed: usize,
    casts_in_doubt: usize,
}

/// `sample` gives a typed program, which has an error planted in it if the seed is odd.
fn assert_sound_and_thorough_when_loosened(sample: fn(u64) -> Sample) {
    let mut correct = Totals::default();
    let mut faulty = Totals::default();
    for (seed, chance) in seeds().zip([0.1, 0.4, 1.0].into_iter().cycle()) {
        let program = Program::compile(&sample(seed).loosened(chance), Notation::Grift).unwrap();
        let casts = program.casts();

        // An odd seed plants an error.
        let totals = if seed.is_multiple_of(2) { &mut correct } else { &mut faulty };
        totals.programs_that_blame += usize::from(assert_sound(&program, engine_for(seed)) > 0);
        totals.casts_before += casts_left(&program, false);
        totals.casts_after += casts_left(&program, true);
        totals.casts_listed += casts.len();
        totals.casts_in_doubt += casts.iter().filter(|cast| !cast.proved.contains(&Mode::LazyD)).count();
    }

    assert_eq!(correct.programs_that_blame, 0);
    assert_common(faulty.programs_that_blame, 8, "a planted error that is blamed");
    assert!(correct.casts_after * 3 < correct.casts_before, "too few casts are erased: {correct:?}");
    assert!(faulty.casts_after * 2 < faulty.casts_before, "too few casts are erased: {faulty:?}");
    for totals in [correct, faulty] {
        assert!(totals.casts_in_doubt * 10 < totals.casts_listed, "too few casts are proved: {totals:?}");
    }
}

#[test]
fn the_analysis_is_sound_and_erases_most_casts_on_typed_programs_that_are_loosened() {
    assert_sound_and_thorough_when_loosened(|seed| Sample::typed(seed, Language::Grift));
}

#[test]
fn the_analysis_is_sound_and_erases_most_casts_on_programs_with_data_that_are_loosened() {
    assert_sound_and_thorough_when_loosened(|seed| Sample::typed(seed, Language::Data));
}

#[test]
fn an_untyped_program_on_one_kind_of_tree_is_left_with_no_casts_unless_it_has_an_error() {
    let mut blaming = 0;
    for (seed, chance) in seeds().step_by(3).zip([1.0, 0.5, 1.0].into_iter().cycle()) {
        let text = Sample::of_trees(seed).loosened(chance);
        let program = Program::compile(&text, Notation::Grift).unwrap();
        let is_blamed = assert_sound(&program, engine_for(seed)) > 0;
        blaming += usize::from(is_blamed);

        // An odd seed may plant an error. The one cast that can stay injects the program's result.
        if seed.is_multiple_of(2) {
            assert!(!is_blamed, "{text}");
            assert!(casts_left(&program, true) <= 1, "casts are left in:\n{text}");
            assert!(casts_left(&program, false) > 1 || chance < 1.0, "there is nothing to erase in:\n{text}");
        }
    }
    assert_common(blaming, 5, "a wrong element that is blamed");
}

#[test]
fn the_analysis_is_sound_where_a_placeholder_stands_for_a_tuple_or_a_container() {
    let mut blaming = 0;
    for (seed, chance) in seeds().zip([0.0, 0.3, 1.0].into_iter().cycle()) {
        let program = Program::compile(&Sample::with_placeholder(seed).loosened(chance), Notation::Grift).unwrap();
        blaming += usize::from(assert_sound(&program, engine_for(seed)) > 0);
    }
    assert_common(blaming, 3, "a placeholder that is blamed");
}

#[test]
fn no_arguments_get_a_proved_cast_blamed() {
    let mut blames = 0;
    for case in cases(Language::Paper) {
        let casts = case.program.casts();
        for (&mode, argument_count) in Mode::ALL.iter().zip([1, 2, 1].into_iter().cycle()) {
            for argument in [Value::Int(1), Value::Bool(true)] {
                let arguments = vec![argument.clone(); argument_count];
                let run = |erases| case.runner(mode).erase(erases).arguments(arguments.clone()).run();
                let outcome = run(true);
                assert_eq!(format!("{outcome:?}"), format!("{:?}", run(false)), "in {mode}, on {argument}, {case}");
                let Outcome::Blame(blame) = outcome else { continue };

                // The casts of the arguments are not listed, and inserted casts at one place share a label.
                let blamed: Vec<_> = casts.iter().filter(|cast| cast.label == blame.label).collect();
                let is_in_doubt = blamed.is_empty() || blamed.iter().any(|cast| !cast.proved.contains(&mode));
                assert!(is_in_doubt, "{} is proved in {mode}, but blamed on {argument}, {case}", blame.label);
                blames += 1;
            }
        }
    }
    assert_common(blames, 50, "blame");
}

// Bytecode that no source gives.

/// A type of any form that bytecode allows, which includes the empty tuple, or one that the module already has.
fn any_type(module: &mut Module, rng: &mut Rng, depth: u32) -> Type {
    if depth == 0 || rng.u8(..4) == 0 {
        let choices = if rng.bool() { 1 } else { module.types.count() as u32 };
        let ty = Type(rng.u32(..choices));
        return if module.types.is_open(ty) { Type::DYN } else { ty };
    }
    if let Some(index) = rng.choice(0..module.types.declarations().len() as u32).filter(|_| rng.u8(..4) == 0) {
        let arity = module.types.declaration(DataId(index)).parameters.len();
        let arguments: Vec<Type> = (0..arity).map(|_| any_type(module, rng, depth - 1)).collect();
        return module.types.data(DataId(index), &arguments);
    }

    let (constructor, _) = Constructor::NAMED[rng.usize(..Constructor::NAMED.len())];
    let part_counts: Vec<usize> = (0..3).filter(|&count| constructor.accepts(count)).collect();
    let part_count = part_counts[rng.usize(..part_counts.len())];

    let parts: Vec<Type> = (0..part_count).map(|_| any_type(module, rng, depth - 1)).collect();
    module.types.intern(constructor, &parts)
}

/// Code that casts a value along the path of types, by way of `Dyn` at each stage.
fn casts_along(module: &mut Module, path: &[Type]) -> Vec<(Instruction, Span)> {
    let mut code = Vec::new();
    for stage in path.windows(2) {
        for (source, target) in [(stage[0], Type::DYN), (Type::DYN, stage[1])] {
            code.push((Instruction::Cast(CastId(module.casts.len() as u32)), Span::NONE));
            module.casts.push(Cast { source, target, label: None, is_written: false, span: Span::NONE });
        }
    }
    code
}

/// Adds a function that is never called, and whose casts therefore meet no value.
fn add_dead_function(module: &mut Module, rng: &mut Rng) {
    let parameter = any_type(module, rng, 2);
    let result = if rng.bool() { Type::DYN } else { any_type(module, rng, 2) };

    let mut code = casts_along(module, &[parameter, result]);
    code.push((Instruction::Return, Span::NONE));
    let signature = module.types.function([parameter], result);
    let captures = module.types.intern(Constructor::Tuple, &[]);
    module.functions.push(Function { name: String::new(), signature, captures, code, parameters: Vec::new() });
}

/// Sends the result of one of the program's casts to some other type and back.
fn add_detour(module: &mut Module, rng: &mut Rng) {
    let function = rng.usize(..module.functions.len());
    let mut sites = Vec::new();
    for (position, &(instruction, _)) in module.functions[function].code.iter().enumerate() {
        if let Instruction::Cast(cast) = instruction {
            sites.push((position + 1, module.casts[cast.index()].target));
        }
    }
    let Some((after, ty)) = rng.choice(sites) else { return };

    let other = any_type(module, rng, 2);
    let detour = casts_along(module, &[ty, other, ty]);
    module.functions[function].code.splice(after..after, detour);
}

/// `checks_graphs` makes a run panic if the erased bytecode fails verification.
#[test]
fn bytecode_with_dead_code_and_odd_types_is_erased_to_bytecode_that_verifies() {
    let mut erased_some = 0;
    for (seed, &mode) in seeds().zip(Mode::ALL.iter().cycle()) {
        let sample = Sample::typed(seed, Language::grift_or_data(seed));
        let original = Program::compile(&sample.loosened(0.5), Notation::Grift).unwrap();
        let mut module = decode(&original.to_bytes()).expect("what was encoded decodes");
        let mut rng = Rng::with_seed(seed);
        for _ in 0..rng.u8(..3) {
            add_detour(&mut module, &mut rng);
        }
        for _ in 0..3 {
            add_dead_function(&mut module, &mut rng);
        }

        let program = Program::from_bytes(&encode(&module)).expect("the changes keep the module valid");
        let run = |erases| {
            let runner = program.runner().mode(mode).engine(Engine::Interpreter).limits(Limits::default().steps(300));
            let outcome = runner.erase(erases).stress(Stress { checks_graphs: true, ..Stress::default() }).run();
            format!("{outcome:?}")
        };
        assert_eq!(run(true), run(false), "in {mode}:\n{}", program.disassemble());
        erased_some += usize::from(casts_left(&program, true) < casts_left(&program, false));
    }
    assert_common(erased_some, 50, "a cast that is erased");
}
