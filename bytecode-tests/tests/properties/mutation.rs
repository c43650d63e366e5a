//! A short run of what the fuzz targets do for long: generated programs are damaged, and given to the targets' bodies.
//!
//! Those bodies hold the assertions. The tests here add that enough of the mutants get as far as being run.

use crate::{Case, assert_common, cases, chain_cases, module_without_source, seeds};
use bytecode_tests::fuzzing::{self, HEADER_BYTES};
use bytecode_tests::generate::{Language, Sample};
use castvm::{Limits, Loader, Mode, Outcome, Program};
use castvm_assembler::bytecode::{Instruction, decode, encode};
use castvm_assembler::types::Type;
use fastrand::Rng;
use std::fs;
use std::path::Path;

#[test]
fn changed_modules_that_verify_run_alike_in_every_way() {
    let mut changed = 0;
    for seed in seeds().step_by(3) {
        // A program's number, and sixteen changes.
        let mut bytes = [0; 2 + 16 * 6];
        Rng::with_seed(seed).fill(&mut bytes);
        changed += usize::from(fuzzing::mutant(&bytes));
    }
    assert_common(changed, 10, "a change that verifies");
}

#[test]
fn damaged_source_is_rejected_or_runs_alike_in_every_way() {
    assert_mutants_run(cases(Language::Paper), 10, |case, rng| source_mutants("a.lc", case, rng));
    assert_mutants_run(cases(Language::Grift), 20, |case, rng| source_mutants("a.grift", case, rng));
}

#[test]
fn damaged_source_with_data_is_rejected_or_runs_alike_in_every_way() {
    assert_mutants_run(cases(Language::Data).step_by(2), 5, |case, rng| source_mutants("a.grift", case, rng));
}

#[test]
fn damaged_chains_are_rejected_or_run_alike_in_every_way() {
    assert_mutants_run(chain_cases(), 20, |case, rng| source_mutants("a.grift", case, rng));
}

#[test]
fn damaged_assembly_is_rejected_or_runs_alike_in_every_way() {
    assert_mutants_run(mixed_cases(), 2, |case, rng| {
        let whole = case.program.disassemble();
        let bare = without_source(&case.program).disassemble();
        let mutants = [
            with_a_byte_changed(whole.as_bytes(), rng),
            with_a_word_changed(&bare, rng),
            with_a_word_changed(&bare, rng),
        ];
        mutants.iter().filter_map(|bytes| fuzzing::text("a.lca", bytes)).collect()
    });
}

#[test]
fn damaged_tables_are_rejected_or_run_alike_in_every_way() {
    assert_mutants_run(mixed_cases(), 10, |case, rng| {
        let whole = case.program.to_bytes();
        let bare = without_source(&case.program).to_bytes();
        let mutants = [&whole, &bare, &bare, &bare].map(|file| with_a_byte_changed(&file[HEADER_BYTES..], rng));
        mutants.iter().filter_map(|tables| fuzzing::file(tables)).collect()
    });
}

/// These have shapes of code that the assembler never emits.
#[test]
fn hand_written_modules_and_their_mutants_run_alike_in_every_way() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs/assembly");
    let mut accepted = 0;
    for entry in fs::read_dir(folder).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        // The targets choose the mode by the input's length, so blank lines take them through all eight.
        for blank_lines in 0..Mode::EVERY.len() {
            let padded = format!("{text}{}", "\n".repeat(blank_lines));
            let mutant = with_a_word_changed(&padded, &mut Rng::with_seed(blank_lines as u64));
            accepted += [padded.as_bytes(), &mutant].iter().filter_map(|bytes| fuzzing::text("a.lca", bytes)).count();
        }
    }
    assert!(accepted >= 32, "only {accepted} modules were accepted");
}

/// Two links are alive at a time, so these sizes go from far below the fuzzers' heap limit to above it.
#[test]
fn runs_near_the_heap_limit_end_alike_in_every_way() {
    let mut reaches_the_limit = Vec::new();
    for length in [4_000, 12_000, 16_000, 20_000, 40_000] {
        let link = format!("(vector {length} (ann 0 Dyn))");
        let text = format!("(repeat (i 0 100) (last {link}) (let ([next {link}]) (vector-set! last 0 next) next))");
        let program = fuzzing::text("a.grift", text.as_bytes()).expect("the program is well typed");

        let outcome = program.runner().limits(Limits::default().heap(fuzzing::HEAP_BYTES)).run();
        reaches_the_limit.push(matches!(outcome, Outcome::Limit { .. }));
    }
    assert!(matches!(reaches_the_limit[..], [false, .., true]), "the sizes miss the limit: {reaches_the_limit:?}");
}

/// The text targets tell that the assembler emitted bad code by these words. If they changed, it would go unseen.
#[test]
fn the_fuzz_targets_know_the_verifiers_words() {
    let text = include_str!("../../programs/assembly/integer-as-a-tuple.lca");
    let Err(rejection) = Loader::new("a.lca").compile(text) else { panic!("the program does not verify") };
    assert!(rejection.to_string().contains(fuzzing::VERIFIER_REFUSED), "{rejection}");
}

/// Half of these have data.
fn mixed_cases() -> impl Iterator<Item = Case> {
    seeds().map(|seed| Case::new(Sample::new(seed, Language::grift_or_data(seed))))
}

/// `try_mutants` gives some mutants of a case to a fuzz target, and returns those that were accepted and run.
fn assert_mutants_run(
    cases: impl Iterator<Item = Case>,
    percent: usize,
    try_mutants: impl Fn(&Case, &mut Rng) -> Vec<Program>,
) {
    let mut different = 0;
    for case in cases {
        let original = Behaviour::of(&case.program);
        let accepted = try_mutants(&case, &mut Rng::with_seed(case.sample.seed));
        different += accepted.iter().filter(|mutant| Behaviour::of(mutant) != original).count();
    }
    assert_common(different, percent, "a mutant that is accepted, has different code, and is run");
}

fn source_mutants(name: &str, case: &Case, rng: &mut Rng) -> Vec<Program> {
    let text = &case.sample.text;
    let mutants = [with_a_byte_changed(text.as_bytes(), rng), with_a_word_changed(text, rng)];
    mutants.iter().filter_map(|bytes| fuzzing::text(name, bytes)).collect()
}

/// Copies one byte over another, which mostly tests how input is rejected.
fn with_a_byte_changed(bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let to = rng.usize(..bytes.len());
    let from = rng.usize(..bytes.len());
    let mut changed = bytes.to_vec();
    changed[to] = bytes[from];
    changed
}

/// Copies a word over a different one of its kind, which mostly leaves the syntax whole.
fn with_a_word_changed(text: &str, rng: &mut Rng) -> Vec<u8> {
    const ATTEMPTS: usize = 1000;

    // The signs between words are kept as words of no kind.
    let mut words: Vec<&[u8]> =
        text.as_bytes().chunk_by(|a, b| a.is_ascii_alphanumeric() == b.is_ascii_alphanumeric()).collect();
    for _ in 0..ATTEMPTS {
        let to = rng.usize(..words.len());
        let from = rng.usize(..words.len());
        let kind = WordKind::of(words[to]);
        if kind.is_some() && kind == WordKind::of(words[from]) && words[to] != words[from] {
            words[to] = words[from];
            break;
        }
    }
    words.concat()
}

#[derive(PartialEq)]
enum WordKind {
    Number,
    Type,
    /// A generated name, such as `x12`. Names of one sort start with the same letter.
    Name {
        initial: u8,
    },
}

impl WordKind {
    fn of(word: &[u8]) -> Option<WordKind> {
        let is_numbered = word[word.len() - 1].is_ascii_digit();
        match word[0] {
            b'0'..=b'9' => Some(WordKind::Number),
            b'A'..=b'Z' => Some(WordKind::Type),
            initial => is_numbered.then_some(WordKind::Name { initial }),
        }
    }
}

/// A program's instructions and casts, without the labels and places that a mutant can change to no effect.
#[derive(PartialEq)]
struct Behaviour {
    code: Vec<Instruction>,
    casts: Vec<[Type; 2]>,
}

impl Behaviour {
    fn of(program: &Program) -> Behaviour {
        let module = decode(&program.to_bytes()).expect("what was encoded decodes");
        let code = module.functions.iter().flat_map(|function| &function.code);
        Behaviour {
            code: code.map(|&(instruction, _)| instruction).collect(),
            casts: module.casts.iter().map(|cast| [cast.source, cast.target]).collect(),
        }
    }
}

/// Drops the source text, its places and the labels. Most changes to assembly or to tables would otherwise fall there.
fn without_source(program: &Program) -> Program {
    let mut module = module_without_source(program);
    for cast in &mut module.casts {
        cast.label = None;
    }
    Program::from_bytes(&encode(&module)).expect("it verifies as before")
}
