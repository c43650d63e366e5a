//! The commands in the two modes that wrap nothing, and `--mode` with a list.

use crate::{Desk, MODES};
use serde_json::{Value, json};

const HINT: &str = "--mode every adds transient and optional.\n";

fn modes_in(lines: &[Value]) -> Vec<&str> {
    let mut modes: Vec<&str> = lines.iter().map(|line| line["mode"].as_str().unwrap()).collect();
    modes.dedup();
    modes
}

#[test]
fn a_list_of_modes_keeps_its_order_and_drops_repeats() {
    let desk = Desk::with("a.lc", "(λx : Int. x) 1");
    let every = [&MODES[..], &["transient", "optional"]].concat();
    let optional_first = [&["optional"], &MODES[..]].concat();

    for command in ["compare", "profile", "lattice"] {
        for (list, expected) in [
            ("all", &MODES[..]),
            ("every", &every),
            ("all,transient,every", &every),
            ("optional,all,lazy-d", &optional_first),
            ("transient,lazy-ud,transient", &["transient", "lazy-ud"]),
        ] {
            assert_eq!(modes_in(&desk.run(&format!("{command} a.lc --json --mode {list}")).json()), expected);
        }
    }
}

#[test]
fn a_bad_list_of_modes_is_refused() {
    let desk = Desk::with("a.lc", "1");
    for command in ["compare", "profile", "lattice"] {
        for list in ["", "lazy-d,", ",all", "lazy-d,,optional"] {
            desk.run(&format!("{command} a.lc --mode={list}")).fails(2, "a mode's name is missing");
        }
        desk.run(&format!("{command} a.lc --mode all,shallow")).fails(2, "no mode `shallow`").fails(2, "transient");
    }

    desk.run("run a.lc --mode every").fails(2, "the modes are");
    desk.run("profile a.lc --mode lazy-d,eager-d --no-merge").fails(2, "--no-merge is refused");
    desk.run("profile a.lc --mode transient,optional --timeline t.svg").fails(2, "one mode");
    assert_eq!(desk.run("profile a.lc --mode every --no-merge --json").json().len(), 6);
}

#[test]
fn compare_counts_the_modes_that_it_ran() {
    let desk = Desk::with("a.lc", "1");
    for (options, ending) in [
        ("", format!("All six modes agree.\n{HINT}")),
        ("--mode all", format!("All six modes agree.\n{HINT}")),
        ("--mode every", "All eight modes agree.\n".into()),
        ("--mode lazy-d,transient,optional", "All three modes agree.\n".into()),
        ("--mode lazy-d,optional", "Both modes agree.\n".into()),
        ("--mode optional", "Only optional ran, so there is nothing to compare it with.\n".into()),
    ] {
        let printed = desk.run(&format!("compare a.lc {options}")).stdout;
        assert!(printed.ends_with(&ending), "{printed}");
    }
}

#[test]
fn a_transient_blame_says_what_was_checked() {
    for (source, check, polarity, title) in [
        ("(ann (ann #t Dyn) Int \"l\")", "cast", "positive", "the operand of the cast l has"),
        ("((ann (lambda (a [b : Int]) b) Dyn) 1 #t)", "argument", "negative", "argument 2 has"),
        ("((ann (lambda () (ann #t Dyn)) (-> Int)))", "result", "positive", "the result of a call has"),
        ("(tuple-proj (ann (ann (tuple 1 #t) Dyn) (Tuple Int Int)) 1)", "read", "positive", "part 1 of a tuple has"),
        ("(unbox (ann (ann (box #t) Dyn) (Ref Int)))", "read", "positive", "an element of a box or a vector has"),
        ("(car (ann (ann (list #t) Dyn) (List Int)))", "read", "positive", "the field "),
    ] {
        let desk = Desk::with("a.grift", source);
        desk.run("run a.grift --mode transient").fails(1, title).fails(1, "and not where it came from");

        let line = &desk.run("run a.grift --mode transient --json").json()[0];
        assert_eq!((&line["check"], &line["polarity"]), (&json!(check), &json!(polarity)), "{line}");
        assert_eq!((&line["expected"], &line["origin"]["line"]), (&json!("Int"), &json!(1)), "{line}");
        assert_eq!(desk.run("run a.grift --json").json()[0].get("check"), None);
    }
}

#[test]
fn a_wrong_operand_in_optional_is_an_error_with_a_place() {
    let desk = Desk::with("a.lc", "let f = λx. 1 +\n x in f True");
    desk.run("run a.lc --mode optional").fails(3, "run-time error").fails(3, "a.lc:1:");
    assert!(desk.run("trace a.lc --mode optional").stdout.ends_with("True ⟶ error\n"));

    let line = &desk.run("trace a.lc --mode optional --json").json().pop().unwrap();
    assert_eq!((&line["outcome"], &line["line"]), (&json!("error"), &json!(1)));
}

#[test]
fn a_sweep_of_every_mode_draws_them_all_and_finds_the_loops_flat() {
    let desk = Desk::new();
    let printed = desk.run("profile examples/even-odd-tail.lc --sizes 100,1000 --mode every --plot p.svg").stdout;
    let plot = String::from_utf8(desk.read("p.svg")).unwrap();
    for mode in ["transient", "optional"] {
        assert!(printed.contains(&format!("{mode}, merged: does not grow")) && plot.contains(mode), "{printed}");
    }
}

#[test]
fn a_lattice_has_a_verdict_only_for_the_modes_that_finish() {
    let source = "(define (fib [n : Int]) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))\n\
                  (define b : (Ref Int) (ann (box #t) Dyn))\n\
                  (begin (unbox b) (fib 24) 0)";
    let desk = Desk::with("a.grift", source);
    let options = "--mode lazy-d,transient,optional --samples 2 --engine interpreter --no-erase --plot p.svg";
    let lines = desk.run(&format!("lattice a.grift --json {options}")).json();

    let outcomes: Vec<&Value> = lines.iter().map(|line| &line["outcome"]).collect();
    assert_eq!(outcomes, ["blame", "value", "blame", "value", "value", "value"]);
    assert!(String::from_utf8(desk.read("p.svg")).unwrap().contains("No verdict for lazy-d and transient"));
}
