//! A short run of what the fuzzers do for long.

use crate::{Case, assert_common, cases, chain_cases, seeds};
use bytecode_tests::fuzzing;
use bytecode_tests::generate::Language;
use castvm::Program;
use castvm_assembler::bytecode::{decode, encode};
use castvm_assembler::source::Span;
use fastrand::Rng;

const HEADER_BYTES: usize = 20;

#[test]
fn changed_modules_that_verify_run_alike_in_every_way() {
    let is_changed = |&seed: &u64| {
        let mut bytes = [0; 82];
        Rng::with_seed(seed).fill(&mut bytes);
        fuzzing::mutant(&bytes)
    };
    assert_common(seeds().step_by(3).filter(is_changed).count(), 10, "a change that verifies");
}

/// Copies one byte over another, which mostly tests how input is rejected.
fn with_a_byte_changed(bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let [to, from] = [(); 2].map(|()| rng.usize(..bytes.len()));
    bytes[to] = bytes[from];
    bytes
}

/// Copies a word over a different one of its kind: a number, a type or a name. That mostly leaves the syntax whole.
fn with_a_word_changed(text: &str, rng: &mut Rng) -> Vec<u8> {
    let mut words: Vec<&[u8]> =
        text.as_bytes().chunk_by(|a, b| a.is_ascii_alphanumeric() == b.is_ascii_alphanumeric()).collect();
    let kind = |word: &[u8]| {
        let is_numbered = word[word.len() - 1].is_ascii_digit();
        match word[0] {
            b'0'..=b'9' => Some(b'0'),
            b'A'..=b'Z' => Some(b'A'),
            prefix => is_numbered.then_some(prefix),
        }
    };
    let pairs = std::iter::repeat_with(|| [(); 2].map(|()| rng.usize(..words.len())));
    let are_alike = |&[to, from]: &[usize; 2]| {
        words[to] != words[from] && kind(words[to]).is_some() && kind(words[to]) == kind(words[from])
    };
    if let Some([to, from]) = pairs.take(1000).find(are_alike) {
        words[to] = words[from];
    }
    words.concat()
}

/// The instructions and casts, without the labels and places that a mutant can change to no effect.
fn behaviour(program: &Program) -> impl PartialEq + use<> {
    let module = decode(&program.to_bytes()).expect("what was encoded decodes");
    let code: Vec<_> = module.functions.iter().flat_map(|function| &function.code).map(|code| code.0).collect();
    (code, module.casts.iter().map(|cast| (cast.source, cast.target)).collect::<Vec<_>>())
}

/// Otherwise most changes to assembly or to tables would fall in the source text and its places.
fn without_source(program: &Program) -> Program {
    let mut module = decode(&program.to_bytes()).expect("what was encoded decodes");
    module.source.text.clear();
    module.functions.iter_mut().flat_map(|function| &mut function.code).for_each(|code| code.1 = Span::NONE);
    module.casts.iter_mut().for_each(|cast| (cast.span, cast.label) = (Span::NONE, None));
    Program::from_bytes(&encode(&module)).expect("it verifies as before")
}

/// `mutants` tries some for a case, and gives those that got through the parser, the type checker and the verifier.
fn assert_mutants_run<const COUNT: usize>(
    cases: impl Iterator<Item = Case>,
    percent: usize,
    mutants: impl Fn(&Case, &mut Rng) -> [Option<Program>; COUNT],
) {
    let mut different = 0;
    for case in cases {
        let accepted = mutants(&case, &mut Rng::with_seed(case.sample.seed)).into_iter().flatten();
        different += accepted.filter(|mutant| behaviour(mutant) != behaviour(&case.program)).count();
    }
    assert_common(different, percent, "a mutant that is accepted, has different code, and is run");
}

fn text_mutants(name: &str, text: &str, rng: &mut Rng) -> [Option<Program>; 2] {
    [with_a_byte_changed(text.as_bytes(), rng), with_a_word_changed(text, rng)].map(|bytes| fuzzing::text(name, &bytes))
}

#[test]
fn damaged_source_is_rejected_or_runs_alike_in_every_way() {
    assert_mutants_run(cases(Language::Paper), 10, |case, rng| text_mutants("a.lc", &case.sample.text, rng));
    assert_mutants_run(cases(Language::Whole), 20, |case, rng| text_mutants("a.grift", &case.sample.text, rng));
}

#[test]
fn damaged_chains_are_rejected_or_run_alike_in_every_way() {
    assert_mutants_run(chain_cases(), 20, |case, rng| text_mutants("a.grift", &case.sample.text, rng));
}

#[test]
fn damaged_assembly_is_rejected_or_runs_alike_in_every_way() {
    assert_mutants_run(cases(Language::Whole), 2, |case, rng| {
        let bare = without_source(&case.program).disassemble();
        let whole = with_a_byte_changed(case.program.disassemble().as_bytes(), rng);
        [whole, with_a_word_changed(&bare, rng), with_a_word_changed(&bare, rng)]
            .map(|bytes| fuzzing::text("a.lca", &bytes))
    });
}

#[test]
fn damaged_tables_are_rejected_or_run_alike_in_every_way() {
    assert_mutants_run(cases(Language::Whole), 10, |case, rng| {
        let (whole, bare) = (case.program.to_bytes(), without_source(&case.program).to_bytes());
        [&whole, &bare, &bare, &bare].map(|bytes| fuzzing::file(&with_a_byte_changed(&bytes[HEADER_BYTES..], rng)))
    });
}

/// Two links are alive at a time, so the sizes go from far below the fuzzers' heap limit to above it.
#[test]
fn runs_near_the_heap_limit_end_alike_in_every_way() {
    for length in [4_000, 12_000, 16_000, 20_000, 40_000] {
        let link = format!("(vector {length} (ann 0 Dyn))");
        let text = format!("(repeat (i 0 100) (last {link}) (let ([next {link}]) (vector-set! last 0 next) next))");
        assert!(fuzzing::text("a.grift", text.as_bytes()).is_some(), "{text}");
    }
}
