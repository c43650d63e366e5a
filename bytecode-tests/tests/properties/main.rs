//! Properties of random programs and coercions.
//!
//! `CASTVM_CASES` sets how many cases each test tries, and `CASTVM_SEED` the seed of the first.

mod agreement;
mod coercions;
mod detection;
mod engines;
mod erasure;
mod formats;
mod mutation;
mod passes;
mod space;
mod theorems;

use bytecode_tests::generate::{Language, Sample};
use bytecode_tests::machines;
use bytecode_tests::reference::{Evaluation, Semantics, evaluate};
use castvm::Program;
use std::ops::Range;

const MAX_STEPS: u64 = 2000;

fn seeds() -> Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect("a number"));
    let first = setting("CASTVM_SEED", 0);
    first..first + setting("CASTVM_CASES", if cfg!(debug_assertions) { 150 } else { 400 })
}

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

    /// A quarter of the cases are native, in every property, and half have their casts erased.
    fn runner(&self, mode: castvm::Mode) -> castvm::Runner<'_> {
        let engine =
            if (self.sample.seed / 7).is_multiple_of(4) { machines::native() } else { castvm::Engine::Interpreter };
        let runner = self.program.runner().engine(engine).erase((self.sample.seed / 5).is_multiple_of(2));
        runner.mode(mode).limits(castvm::Limits::default().steps(MAX_STEPS))
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "seed {}:\n{}", self.sample.seed, self.sample.text)
    }
}

fn cases(language: Language) -> impl Iterator<Item = Case> {
    seeds().map(move |seed| Case::new(Sample::new(seed, language)))
}

fn chain_cases() -> impl Iterator<Item = Case> {
    seeds().map(|seed| Case::new(Sample::of_chains(seed)))
}

fn all_cases() -> impl Iterator<Item = Case> {
    cases(Language::Paper).chain(cases(Language::Whole))
}

/// Guards against a property that holds only because nothing exercises it.
fn assert_common(count: usize, percent: usize, what: &str) {
    assert!(count * 100 >= seeds().count() * percent, "only {count} of {} cases have {what}", seeds().count());
}
