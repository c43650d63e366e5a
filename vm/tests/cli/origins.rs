//! A blame names its culprit: where the value came from, and which part of the cast it broke.

use crate::{Desk, MODES};
use castvm::{Limits, Mode, NoCulprit, Notation, Outcome, Program};
use serde_json::{Value, json};
use std::time::Duration;

const CALLBACK: &str = r#"(define (apply-to-one [f : (Int -> Int)]) : Int
  (+ 1 (f 1)))
(define library (ann apply-to-one Dyn "library"))
(define (answers-wrongly x) : Dyn
  #t)
(library answers-wrongly)
"#;

/// Gives the JSON of the program's blame in each mode, having checked that its origin is the line marked `; origin`.
#[track_caller]
fn blames(source: &str) -> Vec<Value> {
    let line = source.lines().position(|line| line.ends_with("; origin")).expect("a line is marked") + 1;
    let desk = Desk::with("p.grift", source);
    desk.run("build p.grift -o p.lcb").prints("");

    let mut blames = Vec::new();
    for mode in MODES {
        let blame = desk.run(&format!("run p.lcb --why --json --mode {mode}")).json().remove(0);
        assert_eq!(blame["origin"]["line"], line, "in {mode}: {blame}");
        blames.push(blame);
    }
    blames
}

#[track_caller]
fn assert_culprit(source: &str, cast_path: &[&str]) {
    for blame in blames(source) {
        assert_eq!(blame["cast_path"], json!(cast_path), "{blame}");
    }
}

#[test]
fn a_callback_that_returns_the_wrong_thing_is_named() {
    let desk = Desk::with("p.grift", CALLBACK);
    let ran = desk.run("run p.grift --mode lazy-ud --why");
    ran.fails(1, "the function given as argument 1 returned `True`").fails(1, "5 |   #t)");
    assert!(!ran.stderr.contains("passes in"), "{}", ran.stderr);

    blames(&CALLBACK.replace("#t)", "#t) ; origin"));
}

#[test]
fn an_immediate_is_followed_through_variables_calls_captures_fields_cells_and_globals() {
    let source = "
        (define decoy : Dyn #t)
        (define guilty : Dyn #t) ; origin
        (define other : Dyn #t)
        (define (hold x) (lambda () x))
        (define (typed [b : Bool]) : Bool b)
        (define cells (vector 3 decoy))
        (define (store) (vector-set! cells 1 (tuple-proj (tuple other ((hold (typed guilty)))) 1)))
        (store)
        (vector-set! cells 2 other)
        (ann (unbox (box (repeat (i 0 3) (kept : Dyn (vector-ref cells 1)) kept))) Int)";
    assert_culprit(source, &[]);
}

#[test]
fn an_injection_that_merging_cancels_is_still_the_origin() {
    let source = "
        (define (base [n : Int]) : Bool (= n 0))
        (define (even [n : Int]) : Dyn (if (= n 0)
          (ann (base n) Dyn) ; origin
          (ann (odd (- n 1)) Dyn)))
        (define (odd [n : Int]) : Bool (even (- n 1)))
        (define (top) : Int (even 1000))
        (top)";
    assert_culprit(source, &[]);
}

#[test]
fn a_part_becomes_dyn_with_its_tuple_or_on_its_own() {
    let with_tuple = "
        (define row (tuple 1 (tuple 2 #t)))
        (define loose (ann row Dyn)) ; origin
        (ann loose (Tuple Int (Tuple Int Int)))";
    assert_culprit(with_tuple, &["part 1", "part 1"]);

    let on_its_own = "
        (define row (tuple 1 #t))
        (define first (ann row (Tuple Dyn Bool)))
        (define second (ann first (Tuple Dyn Dyn))) ; origin
        (define whole (ann second Dyn))
        (+ 1 (tuple-proj whole 1))";
    assert_culprit(on_its_own, &[]);
}

#[test]
fn parts_of_one_type_are_told_apart() {
    let source = "
        (define add (ann (lambda ([x : Int] [y : Int] [z : Int]) x) (Dyn Dyn Dyn -> Dyn)))
        (add 1
             #t ; origin
             3)";
    assert_culprit(source, &["argument 2"]);
}

#[test]
fn boxes_vectors_and_monotonic_cells_name_what_was_stored() {
    let read = "
        (define raw (vector 100000 (ann 0 Dyn)))
        (define numbers (ann raw (Vect Int)))
        (vector-set! raw 7 #t) ; origin
        (define garbage (repeat (i 0 50) (last 0) (vector-length (vector 100000 i))))
        (vector-ref numbers 7)";
    assert_culprit(read, &["read"]);

    let write = "
        (define shared (ann (box 0) (Ref Dyn)))
        (define bad : Dyn #t) ; origin
        (box-set! shared bad)";
    assert_culprit(write, &["write"]);

    let sharpened = "
        (define raw (mvector 3 (ann 0 Dyn)))
        (mvector-set! raw 1 #t) ; origin
        (ann raw (MVect Int))";
    assert_culprit(sharpened, &["read"]);

    let written_to_sharper = "
        (define loose (ann (mbox 0) (MRef Dyn)))
        (define bad : Dyn #t) ; origin
        (mbox-set! loose bad)";
    assert_culprit(written_to_sharper, &["write"]);
}

#[test]
fn a_path_goes_round_a_recursive_type_until_it_is_too_long_to_know() {
    let stream = |bad: usize| {
        format!(
            "(define (from [n : Int]) : (Rec S (Tuple Dyn (-> S)))
               (tuple (if (= n {bad}) (ann #t Dyn) (ann n Dyn)) (lambda () (from (+ n 1))))) ; origin
             (define (walk [s : (Rec S (Tuple Int (-> S)))]) : Int (walk ((tuple-proj s 1))))
             (walk (from 0))"
        )
    };
    assert_culprit(&stream(2), &["part 1", "result", "part 1", "result", "part 0"]);
    assert!(blames(&stream(500)).iter().all(|blame| blame.get("cast_path").is_none()));
}

#[test]
fn a_doom_in_a_cycle_is_found_again_by_the_same_way() {
    let source = "(define (stream) : (Rec X (Tuple (-> X) Int)) (tuple stream 1))
                  (define loose (ann (box (stream)) (Ref (Rec X (Tuple (-> X) Dyn)))))
                  (ann loose (Ref (Rec X (Tuple (-> X) Char))))";
    let blame = Desk::with("p.grift", source).run("run p.grift --why --json --mode eager-d").json().remove(0);
    assert_eq!(blame["cast_path"], json!(["write", "part 1"]), "{blame}");
}

#[test]
fn a_clash_of_types_is_not_said_to_be_a_value_that_was_returned() {
    let desk = Desk::with("p.lc", "⟨Int → Bool ⇐ Dyn⟩^down ⟨Dyn ⇐ Int → Int⟩^up λx:Int. x");
    desk.run("run p.lc --why --mode partial-d").fails(1, "the types clash in this part of the cast: result");
}

#[test]
fn an_argument_of_the_program_has_no_origin() {
    let blame = Desk::with("p.lc", "λx. x + 1").run("run p.lc True --why --json").json().remove(0);
    assert_eq!((blame.get("origin"), &blame["cast_path"]), (None, &json!([])));
}

#[test]
fn the_branch_that_asked_for_an_inserted_cast_is_quoted() {
    let desk = Desk::with("p.lc", "let find(n) =\n  if n < 0\n  then False\n  else n\nin find(3)");
    desk.run("run p.lc").fails(1, "3 |   then False");
}

const READS_THEN_FAILS: &str = "(print-int (read-int))
(define first : Dyn #t)
(define second : Dyn #t)
(ann (if (= 7 (read-int)) second first) Int)";

#[test]
fn the_second_run_gets_the_same_input_and_prints_nothing() {
    let ran = Desk::with("p.grift", READS_THEN_FAILS).feed("run p.grift --why", "42 7");
    ran.fails(1, "3 | (define second");
    assert_eq!(ran.stdout.matches("42").count(), 1);
}

#[test]
fn input_that_is_too_long_to_keep_unasked_needs_why() {
    let desk = Desk::with("p.grift", READS_THEN_FAILS);
    let input = format!("42{}7", " ".repeat(5 << 20));
    desk.feed("run p.grift", input.clone()).fails(1, "`run --why` would find");
    desk.feed("run p.grift --why", input).fails(1, "3 | (define second");
}

#[cfg(unix)]
#[test]
fn a_slow_run_is_not_repeated_unasked() {
    // The input comes a second after the program has shown that it is running.
    let desk = Desk::with("p.grift", format!("0 {READS_THEN_FAILS}"));
    let ran = desk.shell("(until [ -s out ]; do sleep 0.1; done; sleep 1; echo 42 7) | castvm run p.grift > out");
    ran.fails(1, "`run --why` would find");
}

#[test]
fn a_second_run_keeps_to_its_patience_and_its_limits_and_must_end_as_the_first() {
    let source = "(define (churn [n : Int] [kept : Dyn]) : Dyn
                    (if (= n 0) kept (churn (- n 1) (unbox (box (tuple-proj (tuple kept n) 0))))))
                  (if (read-bool) (ann (churn 50000 #t) Int) 0)";
    let program = Program::compile(source, Notation::Grift).unwrap();
    let limits = Limits::default().heap(256 << 10).stack(16 << 10);
    let runner = |input: &'static str| program.runner().mode(Mode::EagerUd).limits(limits).input(input.as_bytes());
    let Outcome::Blame(blame) = runner("#t").run() else { panic!("#t is no Int") };

    assert_eq!(runner("#t").find_culprit(&blame, None).unwrap().origin.unwrap().line(), 3);
    assert_eq!(runner("#t").find_culprit(&blame, Some(Duration::ZERO)).err(), Some(NoCulprit::OutOfTime));
    assert_eq!(runner("#t").limits(limits.steps(9)).find_culprit(&blame, None).err(), Some(NoCulprit::Limit));
    assert_eq!(runner("#f").find_culprit(&blame, None).err(), Some(NoCulprit::OtherOutcome));
}
