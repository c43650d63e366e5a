//! Theorems 1 to 3 of the paper: which casts can never be blamed, and which systems agree.
//!
//! They are stated for the paper's own types. Except for the two semantics that exist only there, they are tested on the
//! other languages too, where each argument of a data type has the variance that its fields give it.

use crate::{Case, all_cases, assert_common, cases};
use bytecode_tests::generate::Language;
use bytecode_tests::reference::Semantics;
use castvm::{CastReport, Mode};

/// The casts that have the label which the outcome blames, or `None` if the outcome is not blame. There may be several,
/// since inserted casts at one place share a label.
fn blamed_casts(case: &Case, outcome: &str) -> Option<Vec<CastReport>> {
    let (label, _polarity) = outcome.strip_prefix("blame ")?.split_once(' ')?;
    let mut casts = case.program.casts();
    casts.retain(|cast| cast.label == label);
    Some(casts)
}

/// Returns whether the outcome is blame.
fn assert_blames_no_safe_cast(case: &Case, outcome: &str, is_safe: fn(&CastReport) -> bool) -> bool {
    let Some(blamed) = blamed_casts(case, outcome) else { return false };
    assert!(!blamed.iter().all(is_safe), "{outcome}, which is safe, for {case}");
    true
}

fn assert_never_blamed(modes: &[Mode], is_safe: fn(&CastReport) -> bool) {
    for language in [Language::Paper, Language::Grift, Language::Data] {
        let mut blames = 0;
        for case in cases(language) {
            for &mode in modes {
                blames += usize::from(assert_blames_no_safe_cast(&case, &case.outcome(mode), is_safe));
            }
        }
        assert_common(blames, 10, "blame");
    }
}

/// The simple semantics of section 3 is also what `partial-d` does.
#[test]
fn theorem_1_the_simple_semantics_never_blames_a_cast_that_respects_subtyping() {
    let mut blames = 0;
    for case in cases(Language::Paper) {
        let outcome = case.reference(Semantics::Simple).outcome;
        blames += usize::from(assert_blames_no_safe_cast(&case, &outcome, |cast| cast.traditional));
        assert_eq!(case.outcome(Mode::PartialD), outcome, "{case}");
    }
    assert_common(blames, 5, "blame");
}

/// Holds under the reading that a lazy cast with a failing part does not fail at once.
#[test]
fn theorem_2_lazy_ud_simulates_wf2() {
    let mut blames = 0;
    for case in cases(Language::Paper) {
        let outcome = case.reference(Semantics::Wf2).outcome;
        assert_eq!(case.outcome(Mode::LazyUd), outcome, "{case}");
        blames += usize::from(outcome.starts_with("blame"));
    }
    assert_common(blames, 5, "blame");
}

/// The paper states it for L ∪ D. It holds with the other two ways of detecting errors as well.
#[test]
fn theorem_3_d_never_blames_a_cast_that_respects_traditional_subtyping() {
    assert_never_blamed(&[Mode::LazyD, Mode::PartialD, Mode::EagerD], |cast| cast.traditional);
}

/// Wadler and Findler's blame theorem, which section 3 cites.
#[test]
fn no_mode_blames_a_cast_that_respects_wf2_subtyping() {
    assert_never_blamed(Mode::ALL, |cast| cast.wf2);
}

/// The theorems above would hold of a relation that is empty, so each relation must also have casts of its own.
#[test]
fn each_subtyping_relation_strictly_contains_the_one_before() {
    let [mut wf1, mut wf2_only, mut traditional_only] = [0; 3];
    for case in all_cases() {
        for cast in case.program.casts() {
            assert!(cast.wf2 || !cast.wf1, "{} is in WF-1's relation and not in WF-2's, {case}", cast.label);
            assert!(cast.traditional || !cast.wf2, "{} is in WF-2's relation and is no subtype, {case}", cast.label);

            wf1 += usize::from(cast.wf1);
            wf2_only += usize::from(cast.wf2 && !cast.wf1);
            traditional_only += usize::from(cast.traditional && !cast.wf2);
        }
    }
    assert_common(wf1, 20, "a cast in WF-1's relation");
    assert_common(wf2_only, 20, "a cast in WF-2's relation and not in WF-1's");
    assert_common(traditional_only, 20, "a cast in the traditional relation and not in WF-2's");
}

/// Section 3's reason for D.
#[test]
fn ud_does_blame_casts_that_respect_traditional_subtyping() {
    let blames_a_safe_cast = |case: Case| {
        let blamed = blamed_casts(&case, &case.outcome(Mode::LazyUd)).unwrap_or_default();
        !blamed.is_empty() && blamed.iter().all(|cast| cast.traditional)
    };
    assert!(all_cases().any(blames_a_safe_cast));
}
