//! `lattice`: which versions it makes, and what it says of them.

use crate::{Desk, checkout};
use std::collections::BTreeSet;

fn kept(file: &str, source: &str, options: &str) -> Vec<String> {
    let desk = Desk::with(file, source);
    let lines = desk.run(&format!("lattice {file} --mode lazy-d --json --keep kept {options}")).json();
    let mut paths: Vec<_> = std::fs::read_dir(desk.path("kept")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert_eq!((lines.len(), &lines[0]["typed_share"], &lines[0]["slowdown"]), (paths.len(), &1.0.into(), &1.0.into()));
    assert!(lines.iter().all(|line| line["differs"] == false), "{lines:?}");
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn a_small_program_gets_every_version_in_both_notations() {
    let all = |before: &str, types: [&str; 5], after: &str| {
        types.map(|ty| format!("{before}{ty}{after}")).into_iter().collect::<BTreeSet<_>>()
    };
    let found = kept("a.grift", "(ann (tuple 1 #t) (Tuple Int Bool))", "");
    let types = ["(Tuple Int Bool)", "(Tuple Dyn Bool)", "(Tuple Int Dyn)", "(Tuple Dyn Dyn)", "Dyn"];
    assert_eq!(BTreeSet::from_iter(found), all("(ann (tuple 1 #t) ", types, ")"));
    let found = kept("a.lc", "(λf : int → Bool. f 1) (λx. true)", "");
    assert_eq!(
        BTreeSet::from_iter(found),
        all("(λf : ", ["int → Bool", "Dyn → Bool", "int → Dyn", "Dyn → Dyn", "Dyn"], ". f 1) (λx. true)")
    );
}

#[test]
fn a_definition_is_loosened_whole() {
    let found = kept(
        "a.grift",
        "(define (f [x : Int]) : Int (let ([y : Int x]) y))\n(define n : Int 1)\n(f n)",
        "--by definition",
    );
    let counts: BTreeSet<usize> = found.iter().map(|text| text.matches("Dyn").count()).collect();
    assert_eq!((found.len(), counts), (4, [0, 1, 3, 4].into()));
}

#[test]
fn samples_are_spread_evenly_seeded_and_replay_the_input() {
    let desk = Desk::with("a.grift", std::fs::read(checkout().join("bench/programs/rays.grift")).unwrap());
    let shares = |options: &str| -> Vec<f64> {
        let lines = desk.feed(&format!("lattice a.grift --samples 6 --mode eager-ud --json {options}"), "2").json();
        assert!(
            lines.iter().all(|line| line["outcome"] == "value" && line["output"] == lines[0]["output"]),
            "{lines:?}"
        );
        lines.iter().map(|line| line["typed_share"].as_f64().unwrap()).collect()
    };
    let found = shares("--keep first --monotonic-references");
    assert!(
        found.len() == 6
            && found.iter().zip([1.0, 0.8, 0.6, 0.4, 0.2, 0.0]).all(|(found, even)| (found - even).abs() < 0.05),
        "{found:?}"
    );
    shares("--keep again");
    shares("--keep other --seed 1");
    let [first, again, other] =
        ["first", "again", "other"].map(|folder| desk.read(&format!("{folder}/version-3.grift")));
    assert!(first == again && first != other);
}

#[test]
fn a_version_with_another_outcome_is_reported_first() {
    let desk = Desk::with("a.grift", "(define x : Dyn #t)\n(define y : Int x)\n1");
    let ran = desk.run("lattice a.grift --mode lazy-d --plot out.svg");
    assert!(
        ran.stdout.starts_with("Of 2 runs, 1 gave a value and 1 ended in blame")
            && ran.stdout.contains("value 1, and not blame 2:17 positive"),
        "{}",
        ran.stdout
    );
    assert!(String::from_utf8(desk.read("out.svg")).unwrap().contains("lazy-d"));
}

#[test]
fn both_tools_point_at_the_one_dyn_of_a_slow_program() {
    let Ok(source) = std::fs::read_to_string(checkout().join("../shared/cases/faults/slow/partly-typed-table.grift"))
    else {
        return crate::say_skipped("there is no folder shared/cases beside the checkout");
    };
    let desk = Desk::with("a.grift", source.replace("1000000", "20"));
    let costliest = &desk.run("profile a.grift --casts --json").json()[0]["casts"][0];
    assert_eq!(
        (&costliest["source"], &costliest["reads"]),
        (&"(Vect (Tuple Float (Tuple Float Dyn Float)))".into(), &640.into())
    );
    let report = desk.run("lattice a.grift --no-erase --mode lazy-d --samples 2").stdout;
    assert!(report.contains("already has `Dyn` at 2:49 and 2:105."), "{report}");
}
