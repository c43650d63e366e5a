//! Transient and optional: where each checks shapes, what it reports, and that tail calls still take no space.

use crate::engines;
use crate::erased::compile;
use castvm::algebra::Algebra;
use castvm::{Blame, EventKind, Mode, Outcome, PathStep, Polarity, Program, ShapeCheck, Value};
use std::ops::ControlFlow;

/// The outcome of a run, which must print and end alike in every engine, with and without erasure.
fn run(program: &Program, mode: Mode) -> (Outcome, String) {
    let mut printed = Vec::new();
    let outcome = program.runner().mode(mode).output(&mut printed).profile().0;
    for engine in engines() {
        for erases in [true, false] {
            let mut again = Vec::new();
            let runner = program.runner().mode(mode).engine(engine).erase(erases);
            assert_eq!(runner.output(&mut again).run().to_string(), outcome.to_string());
            assert_eq!(again, printed);
        }
    }
    (outcome, String::from_utf8(printed).unwrap())
}

fn blame_of(program: &Program) -> Blame {
    let (Outcome::Blame(blame), _) = run(program, Mode::Transient) else { panic!("a check fails") };
    blame
}

fn blamed_text(blame: &Blame) -> &str {
    let place = blame.place.as_ref().unwrap();
    &place.source()[place.range()]
}

#[test]
fn an_argument_is_blamed_at_its_parameter_even_from_a_file() {
    let program = compile("((ann (lambda ([x : Int] [y : Int] [z : Int]) x) Dyn) 1 #t #f)");
    let blame = blame_of(&Program::from_bytes(&program.to_bytes()).unwrap());
    assert_eq!((blame.check, blame.polarity), (Some(ShapeCheck::Argument(1)), Polarity::Negative));
    assert_eq!(blamed_text(&blame), "y");
}

#[test]
fn the_result_of_a_tail_call_is_blamed_at_the_call() {
    let blame = blame_of(&compile("(define (use [f : (-> Int)]) : Int (f)) (use (ann (lambda () #t) Dyn))"));
    assert_eq!((blame.check, blamed_text(&blame)), (Some(ShapeCheck::Result), "(f)"));
}

#[test]
fn a_field_that_a_pattern_binds_is_checked_even_if_it_is_unused() {
    let blame = blame_of(&compile("(match (ann (ann (list #t) Dyn) (List Int)) [nil 0] [(cons head _) 1])"));
    assert_eq!((blame.check, blamed_text(&blame)), (Some(ShapeCheck::Read), "head"));
    assert_eq!(blame.steps, [PathStep::Field("car")]);
}

#[test]
fn an_origin_is_a_cast_of_the_source() {
    let program = compile("(define (hide [b : Bool]) (ann b Dyn)) (ann (hide #t) Int)");
    let blame = blame_of(&program);
    let culprit = program.runner().mode(Mode::Transient).find_culprit(&blame, None).unwrap();
    let origin = culprit.origin.unwrap();
    assert_eq!((culprit.is_injection, &origin.source()[origin.range()]), (true, "(ann b Dyn)"));
}

#[test]
fn optional_checks_operands_only_after_all_are_evaluated() {
    let (outcome, printed) = run(&compile("(+ (ann (ann #t Dyn) Int) (begin (print-int 7) 1))"), Mode::Optional);
    assert!(outcome.to_string().ends_with("1:1: `+` needs a value of type `Int`, but was given `True`"), "{outcome}");
    assert_eq!(printed, "7");
}

#[test]
fn optional_prints_a_value_as_what_it_is() {
    let program = compile("(ann (ann #t Dyn) Int) (list 1) (cons 1 (ann (ann 5 Dyn) (List Int)))");
    assert_eq!(run(&program, Mode::Optional).1, "Bool : #t\n(List Int) : (list 1)\n(List Int) : (cons 1 5)\n");
}

#[test]
fn a_trace_has_the_checks_and_not_the_injections_that_lowering_adds() {
    let mut casts = Vec::new();
    compile("((lambda ([x : Int]) x) 1)").runner().mode(Mode::Transient).trace(|event| {
        casts.extend(event.coercion.clone().filter(|_| event.kind == EventKind::Cast));
        ControlFlow::Continue(())
    });
    assert_eq!(casts, ["Int?^1:12", "Int?^1:1"]);
}

#[test]
fn checks_of_tail_calls_merge() {
    let program = compile(
        "(define (ping [n : Int]) : (Tuple Int) (if (= n 0) (tuple 0) (pong (- n 1))))
         (define (pong [n : Int]) : Dyn (ping n))
         ping",
    );
    let peak = |count| {
        let (outcome, measures) = program.runner().mode(Mode::Transient).arguments([Value::Int(count)]).measure();
        assert!(matches!(outcome, Outcome::Value { .. }), "{outcome}");
        measures.peak.total()
    };
    assert_eq!(peak(10), peak(2000));
}

#[test]
fn erasure_gives_a_typed_program_its_types_back() {
    let program = compile(
        "(define (sum [items : (List Int)]) : Int (match items [nil 0] [(cons x rest) (+ x (sum rest))]))
         (sum (list (read-int) 2))",
    );
    for mode in [Mode::Transient, Mode::Optional] {
        assert!(!program.runner().mode(mode).optimised().contains("project"));
        assert!(program.runner().mode(mode).erase(false).optimised().contains("project"));
    }
}

#[test]
fn the_algebra_has_shape_checks_or_nothing() {
    let compiled = |mode, source| Algebra::new(mode).compile(source, "Int -> Int", "l").unwrap().to_string();
    assert_eq!(compiled(Mode::Transient, "Dyn -> Int"), "ι");
    assert_ne!(compiled(Mode::Transient, "Dyn"), "ι");
    assert_eq!(compiled(Mode::Optional, "Dyn"), "ι");
}
