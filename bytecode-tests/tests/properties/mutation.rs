//! A short run of what the fuzzers do for long.

use crate::{assert_common, cases, seeds};
use bytecode_tests::fuzzing;
use bytecode_tests::generate::Language;
use fastrand::Rng;

#[test]
fn changed_modules_that_verify_run_alike_in_every_way() {
    let is_changed = |&seed: &u64| {
        let mut bytes = [0; 82];
        Rng::with_seed(seed).fill(&mut bytes);
        fuzzing::mutant(&bytes)
    };
    assert_common(seeds().step_by(3).filter(is_changed).count(), 10, "a change that verifies");
}

#[test]
fn damaged_text_and_tables_are_rejected_or_run_alike_in_every_way() {
    for (case, name) in cases(Language::Paper)
        .zip(std::iter::repeat("a.lc"))
        .chain(cases(Language::Whole).zip(std::iter::repeat("a.grift")))
        .step_by(3)
    {
        let mut rng = Rng::with_seed(case.sample.seed);
        let mut damaged = |bytes: &[u8]| {
            let mut bytes = bytes.to_vec();
            let [to, from] = [(); 2].map(|()| rng.usize(..bytes.len()));
            bytes[to] = bytes[from];
            bytes
        };
        fuzzing::text(name, &damaged(case.sample.text.as_bytes()));
        fuzzing::text("a.lca", &damaged(case.program.disassemble().as_bytes()));
        fuzzing::file(&damaged(&case.program.to_bytes()[20..]));
    }
}
