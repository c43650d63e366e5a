//! What `profile` says of erasure: which casts `run` erases, and how many functions it copies.

use crate::{Desk, MODES};
use serde_json::Value;

/// `next` is used on a plain `Int`, and on what comes from a box that really is mixed.
const PARTLY_MIXED: &str = r#"
    (define (next x) (+ (ann x Int "shared") 1))
    (define cell (box (ann #t Dyn)))
    (box-set! cell (ann 1 Dyn "mixed"))
    (+ (next (ann 2 Dyn "plain")) (next (unbox cell)))"#;

fn fates(desk: &Desk, options: &str) -> Vec<(String, String)> {
    let line = desk.run(&format!("profile --casts --json {options}")).json().remove(0);
    let text = |value: &Value| value.as_str().unwrap().to_string();
    line["casts"].as_array().unwrap().iter().map(|cast| (text(&cast["label"]), text(&cast["fate"]))).collect()
}

fn fate_of<'f>(fates: &'f [(String, String)], label: &str) -> &'f str {
    &fates.iter().find(|(other, _)| other == label).unwrap().1
}

#[test]
fn a_cast_is_erased_kept_or_erased_in_some_copies() {
    let desk = Desk::with("a.grift", PARTLY_MIXED);
    for mode in MODES {
        let fates = fates(&desk, &format!("a.grift --mode {mode}"));
        let found = ["plain", "shared", "mixed"].map(|label| fate_of(&fates, label));
        assert_eq!(found, ["erased", "partly-erased", "kept"], "in {mode}");
    }
}

#[test]
fn the_table_marks_the_casts_that_stay_and_sums_them_up() {
    let text = Desk::with("a.grift", PARTLY_MIXED).run("profile a.grift --casts").stdout;
    for (label, mark) in [("^plain", " erased "), ("^shared", " PARTLY "), ("^mixed", " KEPT ")] {
        assert!(text.lines().any(|line| line.ends_with(label) && line.contains(mark)), "{text}");
    }
    let total =
        "Casts in `run`: 4 erased, 1 partly erased and 2 kept. Those that stay account for 4 of the 9 reached here.\n";
    assert!(text.ends_with(total), "{text}");
}

#[test]
fn every_cast_is_kept_without_erasure_or_without_merging() {
    let desk = Desk::with("a.grift", PARTLY_MIXED);
    for option in ["--no-erase", "--no-merge"] {
        let fates = fates(&desk, &format!("a.grift {option}"));
        assert!(!fates.is_empty() && fates.iter().all(|(_, fate)| fate == "kept"), "{option}: {fates:?}");
    }
}

#[test]
fn a_fate_depends_on_the_arguments() {
    let desk = Desk::with("a.lc", "λx. ⟨Int ⇐ Dyn⟩^l x");
    assert_eq!(fate_of(&fates(&desk, "a.lc 1"), "l"), "erased");
    assert_eq!(fate_of(&fates(&desk, "a.lc True"), "l"), "kept");
}

#[test]
fn the_checks_of_a_mode_that_wraps_nothing_have_fates_too() {
    let source = format!("{PARTLY_MIXED} (define (twice [n : Int]) (* n 2)) (+ (twice 1) (unbox cell))");
    let desk = Desk::with("a.grift", source);
    let as_written = fates(&desk, "a.grift").len();
    for mode in ["transient", "optional"] {
        let fates = fates(&desk, &format!("a.grift --mode {mode}"));
        let erased = fates.iter().filter(|(_, fate)| fate == "erased").count();
        assert!(fates.len() > as_written && 0 < erased && erased < fates.len(), "in {mode}: {fates:?}");
    }
}

#[test]
fn an_optimised_profile_counts_the_copies() {
    let desk = Desk::with("a.grift", "(define (same x) x) (if (same #t) (+ (same 1) 1) 0)");
    let copies = |option| {
        desk.run(&format!("profile a.grift --optimised --json {option}")).json()[0]["copied_functions"].clone()
    };
    assert_eq!([copies(""), copies("--no-erase")], [1, 0]);

    let text = desk.run("profile a.grift --optimised").stdout;
    assert!(text.lines().any(|line| line.starts_with("copied functions") && line.ends_with(" 1")), "{text}");
}
