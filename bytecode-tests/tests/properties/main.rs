//! Property tests, on random programs and coercions.
//!
//! A case is made from its seed alone, and a failure prints the seed and the program. There is no shrinking.
//! `CASTVM_CASES` sets how many cases each test tries, and `CASTVM_SEED` the seed of the first.
//!
//! Most properties say "if this happens, then that holds", and would pass if it never happened. So each also counts
//! the cases in which it did, and ends with [`assert_common`].

mod agreement;
mod coercions;
mod compatibility;
mod copies;
mod coverage;
mod culprits;
mod detection;
mod engines;
mod erasure;
mod formats;
mod mutation;
mod passes;
mod space;
mod theorems;
mod unguarded;

use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::{Evaluation, Semantics, evaluate};
use castvm::internal::Stress;
use castvm::{Engine, Limits, Mode, Program, Runner};
use castvm_assembler::bytecode::{Module, decode};
use castvm_assembler::source::Span;
use std::fmt;
use std::ops::Range;

/// A generated program may loop for ever, so every run has this limit.
const MAX_STEPS: u64 = 2000;

/// The checked build is several times slower, so it tries fewer cases.
const DEFAULT_CASES: u64 = if cfg!(debug_assertions) { 150 } else { 400 };

fn seeds() -> Range<u64> {
    let first = setting("CASTVM_SEED").unwrap_or(0);
    let count = setting("CASTVM_CASES").unwrap_or(DEFAULT_CASES);
    assert!(count > 0, "with no cases, every property holds");
    first..first + count
}

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// A generated program, compiled.
struct Case {
    sample: Sample,
    program: Program,
}

impl Case {
    fn new(sample: Sample) -> Case {
        let program = Program::compile(&sample.text, sample.notation)
            .unwrap_or_else(|rejection| panic!("{rejection}\nseed {}:\n{}", sample.seed, sample.text));
        Case { sample, program }
    }

    fn reference(&self, semantics: Semantics) -> Evaluation {
        evaluate(&self.sample.text, self.sample.notation, semantics, MAX_STEPS)
    }

    /// A quarter of the cases run natively, and half have their casts erased.
    ///
    /// Tests choose modes and machines by the seed's remainders. Dividing by 7 and by 5 first keeps these two choices
    /// independent of those, and of each other.
    fn runner(&self, mode: Mode) -> Runner<'_> {
        let seed = self.sample.seed;
        let engine = if (seed / 7).is_multiple_of(4) { machines::native() } else { Engine::Interpreter };
        let erases = (seed / 5).is_multiple_of(2);
        let runner = self.program.runner().mode(mode).engine(engine).erase(erases);

        // These programs are too short to get hot, so they take the tests' switches and not a release's.
        runner.stress(Stress::default()).limits(Limits::default().steps(MAX_STEPS))
    }

    /// The VM's outcome, in the words of [`Evaluation::outcome`].
    fn outcome(&self, mode: Mode) -> String {
        summary(&self.runner(mode).run())
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "seed {}:\n{}", self.sample.seed, self.sample.text)
    }
}

/// Programs that are full of casts.
fn cases(language: Language) -> impl Iterator<Item = Case> {
    seeds().map(move |seed| Case::new(Sample::new(seed, language)))
}

/// Programs that are full of casts, in Grift's notation, without data and with it.
fn grift_cases() -> impl Iterator<Item = Case> {
    cases(Language::Grift).chain(cases(Language::Data))
}

/// Programs that are full of casts, in all three languages.
fn all_cases() -> impl Iterator<Item = Case> {
    cases(Language::Paper).chain(grift_cases())
}

/// Programs that build and drop chains of boxes or vectors.
fn chain_cases() -> impl Iterator<Item = Case> {
    seeds().map(|seed| Case::new(Sample::of_chains(seed)))
}

/// Pairs each case with one mode, taking the modes in turn.
fn with_one_mode_each(cases: impl Iterator<Item = Case>) -> impl Iterator<Item = (Case, Mode)> {
    cases.zip(Mode::ALL.iter().copied().cycle())
}

/// The program's bytecode, without the source text and the places in it.
fn module_without_source(program: &Program) -> Module {
    let mut module = decode(&program.to_bytes()).expect("what was encoded decodes");
    module.source.text.clear();
    for (_, place) in module.functions.iter_mut().flat_map(|function| &mut function.code) {
        *place = Span::NONE;
    }
    for function in &mut module.functions {
        function.parameters.clear();
    }
    for cast in &mut module.casts {
        cast.span = Span::NONE;
    }
    module
}

/// Panics unless `count` is at least `percent` of the number of seeds. This guards against a property that holds only
/// because nothing exercises it.
#[track_caller]
fn assert_common(count: usize, percent: usize, what: &str) {
    let seed_count = seeds().count();
    assert!(count * 100 >= seed_count * percent, "only {count} of {seed_count} cases have {what}");
}

/// Panics unless the run takes exactly the reference's number of steps: it ends within that many, and not in one fewer.
/// Returns whether there were steps to count.
fn assert_same_steps<'a>(expected: &Evaluation, runner: impl Fn() -> Runner<'a>, context: &str) -> bool {
    if expected.steps == 0 || expected.outcome == "limit" {
        return false;
    }
    let outcome_within = |steps| summary(&runner().limits(Limits::default().steps(steps)).run());
    assert_eq!(outcome_within(expected.steps), expected.outcome, "the VM takes more steps {context}");
    assert_eq!(outcome_within(expected.steps - 1), "limit", "the VM takes fewer steps {context}");
    true
}
