//! Theorems 1 to 3 of the paper. They are stated for its own types; except for the two semantics that
//! exist only there, they are tested on the whole language too.

use crate::{Case, all_cases, assert_common, cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::summary;
use bytecode_tests::reference::Semantics;
use castvm::{CastReport, Mode};

/// Gives whether the outcome is blame. Inserted casts at one place share a label, so one of them must be unsafe.
fn assert_blames_no_safe_cast(case: &Case, outcome: &str, is_safe: impl Fn(&CastReport) -> bool) -> bool {
    let Some(label) = outcome.strip_prefix("blame ").and_then(|rest| rest.split(' ').next()) else { return false };
    assert!(
        case.program.casts().iter().any(|cast| cast.label == label && !is_safe(cast)),
        "{outcome}, which is safe, for {case}"
    );
    true
}

fn assert_sound(modes: &[Mode], is_safe: fn(&CastReport) -> bool) {
    let blames = |case: Case| {
        modes
            .iter()
            .filter(|&&mode| assert_blames_no_safe_cast(&case, &summary(&case.runner(mode).run()), is_safe))
            .count()
    };
    assert_common(all_cases().map(blames).sum(), 20, "blame");
}

/// The simple semantics of section 3 is also what `partial-d` does.
#[test]
fn theorem_1_the_simple_semantics_never_blames_a_cast_that_respects_subtyping() {
    let mut blames = 0;
    for case in cases(Language::Paper) {
        let outcome = case.reference(Semantics::Simple).outcome;
        blames += usize::from(assert_blames_no_safe_cast(&case, &outcome, |cast| cast.traditional));
        assert_eq!(summary(&case.runner(Mode::PartialD).run()), outcome, "{case}");
    }
    assert_common(blames, 5, "blame");
}

/// Holds under the reading that a lazy cast with a failing part does not fail at once.
#[test]
fn theorem_2_lazy_ud_simulates_wf2() {
    for case in cases(Language::Paper) {
        assert_eq!(summary(&case.runner(Mode::LazyUd).run()), case.reference(Semantics::Wf2).outcome, "{case}");
    }
}

/// The paper states it for L ∪ D. It holds with the other two ways of detecting errors as well.
#[test]
fn theorem_3_d_never_blames_a_cast_that_respects_traditional_subtyping() {
    assert_sound(&[Mode::LazyD, Mode::PartialD, Mode::EagerD], |cast| cast.traditional);
}

/// Wadler and Findler's blame theorem, which section 3 cites.
#[test]
fn no_mode_blames_a_cast_that_respects_wf2_subtyping() {
    assert_sound(Mode::ALL, |cast| cast.wf2);
}

#[test]
fn each_subtyping_relation_contains_the_one_before() {
    for case in all_cases() {
        assert!(case.program.casts().iter().all(|cast| cast.wf1 <= cast.wf2 && cast.wf2 <= cast.traditional), "{case}");
    }
}

/// Section 3's reason for D.
#[test]
fn ud_does_blame_casts_that_respect_traditional_subtyping() {
    let blames_a_subtype_cast = |case: &Case| {
        let outcome = summary(&case.runner(Mode::LazyUd).run());
        case.program
            .casts()
            .iter()
            .any(|cast| cast.traditional && outcome.starts_with(&format!("blame {} ", cast.label)))
    };
    assert!(all_cases().any(|case| blames_a_subtype_cast(&case)));
}
