//! The typing of constructors, accessors and patterns.

use crate::{Desk, SLOWDOWN, engines};
use castvm::{Loader, Mode, Outcome, Program};

/// Declarations that the programs in Grift's notation may use, on the line before them. `d` is a `Dyn`.
const PRELUDE: &str = "(define-data Colour red black) \
    (define-data (Option A) none (some [value : A])) \
    (define-data (Both A) (both [left : A] [right : A])) \
    (define-data (Sink A) (sink [put : (A -> Int)])) \
    (define-data (Cell A) (cell [place : (Ref A)])) \
    (define-data (Tag A) tag) \
    (define-data Point (point [x : Int] [path : (List Int)])) \
    (define d (ann 1 Dyn)) (define c #t)\n";

#[track_caller]
fn compile(loader: Loader, source: &str) -> Program {
    loader.compile(&format!("{PRELUDE}{source}")).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

fn grift() -> Loader {
    Loader::new("a.grift")
}

/// Each program has the type beside it, and needs no inserted cast.
#[track_caller]
fn assert_needs_no_cast(examples: &[(&str, &str)]) {
    for (source, ty) in examples {
        assert_eq!(compile(grift().explicit(true), source).result_type(), *ty, "{source}");
    }
}

/// The message of each error of a program.
fn errors(loader: Loader, source: &str) -> Vec<String> {
    let Err(rejection) = loader.compile(source) else { panic!("accepted: {source}") };
    rejection.diagnostics().iter().map(|diagnostic| diagnostic.message.clone()).collect()
}

#[test]
fn a_constructor_makes_the_instance_that_its_context_wants() {
    assert_needs_no_cast(&[
        ("(ann (cons d nil) (List Dyn))", "(List Dyn)"),
        ("(let ([xs : (List Int) nil]) xs)", "(List Int)"),
        ("((lambda ([x : (Sum Int Bool)]) x) (inl 1))", "(Sum Int Bool)"),
        ("(point 1 (list))", "Point"),
        ("(lambda () : (Sum Int Bool) (if c (inl 1) (let ([b #t]) (begin 0 (inr b)))))", "(-> (Sum Int Bool))"),
        ("(lambda () : (Sum Int Bool) (cond [c (inl 1)] [else (match 1 [_ (inr #t)])]))", "(-> (Sum Int Bool))"),
        ("(box-set! (box (list (ann (inl 1) (Sum Int Bool)))) (list (inr #t)))", "Unit"),
        ("(vector-set! (vector 1 (some 1)) 0 none)", "Unit"),
        ("(let ([p : (Tuple (List Int) Int) (tuple nil 1)]) p)", "(Tuple (List Int) Int)"),
        ("(let ([b : (MRef (List Int)) (mbox nil)]) b)", "(MRef (List Int))"),
        ("(let ([f : (-> (List Int)) (lambda () nil)]) f)", "(-> (List Int))"),
        ("(letrec ([f : (-> (List Int)) (lambda () nil)]) f)", "(-> (List Int))"),
    ]);
}

#[test]
fn a_constructor_with_no_fields_takes_its_instance_from_its_neighbours() {
    assert_needs_no_cast(&[
        ("nil", "(List Dyn)"),
        ("(cons 1 nil)", "(List Int)"),
        ("(cons 1 (list))", "(List Int)"),
        ("(cons (cons 1 nil) nil)", "(List (List Int))"),
        ("(cons nil (list (list 1)))", "(List (List Int))"),
        ("(list none (some 1) none)", "(List (Option Int))"),
        ("(list nil nil)", "(List (List Dyn))"),
        ("(list red black)", "(List Colour)"),
        ("(if c nil (cons 1 nil))", "(List Int)"),
        ("(cond [c (list 1)] [c nil] [else (begin 0 nil)])", "(List Int)"),
        ("(cons 1 (match 1 [0 nil] [1 (error \"no\")] [_ (if c nil nil)]))", "(List Int)"),
        ("(match 1 [0 none] [_ (some #t)])", "(Option Bool)"),
    ]);
}

#[test]
fn otherwise_each_parameter_is_what_the_arguments_agree_on() {
    for (source, ty) in [
        ("(cons 1 d)", "(List Dyn)"),
        ("(list 1 #t)", "(List Dyn)"),
        ("(list 1 d)", "(List Dyn)"),
        ("(list nil 1)", "(List Dyn)"),
        ("(list none nil)", "(List Dyn)"),
        ("(inl 1)", "(Sum Int Dyn)"),
        ("(both (tuple 1 #t) (tuple 2 #\\a))", "(Both (Tuple Int Dyn))"),
        ("(both (tuple 1 2) (tuple 1 2 3))", "(Both Dyn)"),
        ("(sink (lambda ([b : Bool]) 1))", "(Sink Bool)"),
        ("(cell (box 1.5))", "(Cell Float)"),
        ("(let ([xs nil]) (cons 1 xs))", "(List Dyn)"),
        (
            "(both (ann d (Rec S (Tuple Int (-> S)))) (ann d (Rec S (Tuple Bool (-> S)))))",
            "(Both (Rec X1 (Tuple Dyn (-> X1))))",
        ),
    ] {
        assert_eq!(compile(grift(), source).result_type(), ty, "{source}");
    }
}

#[test]
fn an_error_fits_any_type_with_no_cast() {
    assert_needs_no_cast(&[
        ("(error \"e\")", "Dyn"),
        ("(+ (error \"e\") (error \"f\"))", "Int"),
        ("(if c (error \"e\") 1)", "Int"),
        ("(cond [c 1] [c (error \"e\")] [else (begin 0 (error \"f\"))])", "Int"),
        ("(match 1 [0 (error \"e\")] [_ \"s\"])", "String"),
        ("(list (error \"e\") 1)", "(List Int)"),
        ("(let ([p : (Tuple Int Int) (tuple 1 (if c (error \"e\") (error \"f\")))]) p)", "(Tuple Int Int)"),
    ]);
}

#[test]
fn a_name_that_is_not_called_is_a_function() {
    assert_needs_no_cast(&[
        ("cons", "(Dyn (List Dyn) -> (List Dyn))"),
        ("point", "(Int (List Int) -> Point)"),
        ("point-x", "(Point -> Int)"),
        ("null?", "(Dyn -> Bool)"),
        ("(let ([f : (Int -> (Sum Int Bool)) inl]) (f 1))", "(Sum Int Bool)"),
        ("(let ([f : ((List Int) -> Int) car]) (f (list 1)))", "Int"),
        ("(let ([f : ((Option Int) -> Bool) some?]) (f none))", "Bool"),
    ]);
    assert_eq!(compile(grift(), "cdr").result_type(), "(Dyn -> Dyn)");
}

#[test]
fn patterns_and_tests_of_a_dyn_need_no_written_casts() {
    assert_needs_no_cast(&[
        ("(match d [(list 1 \"s\" (tuple x _)) x] [(some (point y _)) y] [() d])", "Dyn"),
        ("(match (some (tuple 1 #t)) [(some (tuple _ b)) b] [none #f])", "Bool"),
        ("(and (null? d) (int? 1) (string? d))", "Bool"),
        ("(car d \"label\")", "Dyn"),
    ]);
    let needs_label = errors(grift().explicit(true), "(lambda (x) (car x))");
    assert_eq!(needs_label, ["this needs a cast from `Dyn` to `(List Dyn)`"]);
}

#[test]
fn each_mistake_is_reported_once() {
    for (source, message) in [
        ("(+ 1 (point 1))", "the constructor `point` has 2 fields, but is given 1"),
        ("(+ 1 (red))", "the constructor `red` has no fields"),
        ("(point #t nil)", "expected `Int`, found `Bool`"),
        ("(cons 1 2)", "expected `(List Int)`, found `Int`"),
        ("(ann (list 1 #t) (List Int))", "expected `Int`, found `Bool`"),
        ("(+ 1 nil)", "expected `Int`, found `(List Dyn)`"),
        ("(+ 1 (car 1))", "expected `(List Dyn)`, found `Int`"),
        ("(red? (some 1))", "expected `Colour`, found `(Option Int)`"),
        ("(car nil nil)", "an accessor takes 1 argument"),
        ("(null?)", "a predicate takes 1 argument, but is given 0"),
        (
            "(match 1 [(cons x (cons 2 _)) (+ x 1)])",
            "is for the type `(List Dyn)`, so it can never fit a value of type `Int`",
        ),
        ("(match (list 1) [(list #t) 1])", "is for the type `Bool`"),
        ("(match 1 [\"s\" 1])", "is for the type `String`"),
        ("(match (tuple 1 2) [(tuple x) x])", "is for a tuple of 1 part,"),
        ("(match (tuple 1 #t) [(tuple x x) (+ x 1)])", "`x` is bound twice in this pattern"),
        ("(not (match 1 [0 1] [1 #t] [_ #f]))", "the clauses have inconsistent types: `Int` and `Bool`"),
        ("(match (some 1) [(some y) y] [none y])", "unbound variable `y`"),
        ("(match unknown [(some y) (+ y 1)])", "unbound variable `unknown`"),
        ("(string-append \"a\" 1)", "expected `String`, found `Int`"),
        ("(error 1)", "expected `String`, found `Int`"),
    ] {
        let found = errors(grift(), &format!("{PRELUDE}{source}"));
        assert!(matches!(&found[..], [only] if only.contains(message)), "{source}: {found:?}");
    }
}

#[test]
fn a_data_types_arguments_are_subtyped_by_their_variance() {
    // The columns are traditional subtyping, WF-1 and WF-2.
    for (source, target, expected) in [
        ("(List Int)", "(List Dyn)", [true, false, true]),
        ("(List Dyn)", "(List Int)", [false, false, false]),
        ("(List Int)", "Dyn", [true, false, true]),
        ("(List (Int -> Int))", "Dyn", [true, false, false]),
        ("(Sink Dyn)", "(Sink Int)", [true, false, true]),
        ("(Sink Int)", "(Sink Dyn)", [false, false, false]),
        ("(Sink Int)", "Dyn", [true, false, false]),
        ("(Cell Int)", "(Cell Dyn)", [false, false, false]),
        ("(Cell Dyn)", "(Cell Int)", [false, false, false]),
        ("(Tag Dyn)", "(Tag Int)", [true, true, true]),
        ("Point", "Dyn", [true, false, true]),
        ("String", "Dyn", [true, false, true]),
    ] {
        let casts = compile(grift(), &format!("(lambda ([x : {source}]) (ann x {target}))")).casts();
        let cast = casts.last().unwrap();
        assert_eq!([cast.traditional, cast.wf1, cast.wf2], expected, "{source} to {target}");
    }

    // A monotonic cell makes its parameter invariant too.
    for (source, target, is_safe) in [("(Cell Int)", "Dyn", true), ("(Cell Dyn)", "(Cell Int)", false)] {
        let loader = grift().monotonic_references(true);
        let casts = compile(loader, &format!("(lambda ([x : {source}]) (ann x {target}))")).casts();
        assert_eq!(casts.last().unwrap().traditional, is_safe, "{source} to {target}");
    }
}

#[test]
fn check_lists_a_patterns_cast_only_if_it_can_be_blamed() {
    let harmless = "(lambda (x) (match x [(list 1 \"s\" (tuple f _)) f] [(cons y _) y] [_ x]))";
    Desk::with("a.grift", harmless).run("check a.grift").prints("a.grift has type (Dyn -> Dyn), and no casts\n\n");

    let source =
        "(define-data Op (op [run : (Int -> Int)]))\n(match (ann (op (lambda ([n : Int]) n)) Dyn) [(op f) (f #t)])";
    let program = grift().compile(source).unwrap();
    let casts = program.casts();
    let cast = casts.iter().find(|cast| cast.label == "2:51").unwrap();
    assert_eq!((cast.source.as_str(), cast.target.as_str()), ("(Int -> Int)", "Dyn"));
    assert!(cast.is_safe_in(Mode::LazyD) && !cast.proved.contains(&Mode::LazyUd));

    let Outcome::Blame(blame) = program.runner().mode(Mode::LazyUd).run() else { panic!("#t is no Int") };
    assert_eq!(blame.label, "2:51");
}

#[test]
fn several_arguments_or_none_are_one_value_for_a_single_parameter() {
    for (source, outcome) in [
        ("(λp : int * int. fst p - snd p) (3, 1)", "value 2"),
        ("(λ(a, b). a - b) (3, 1)", "value 2"),
        ("(λp. snd p + 0) (3, 1)", "value 1"),
        ("(λu : unit. 7) ()", "value 7"),
        ("match inl (3, 1) with inl (a, b) -> a - b | inr _ -> 0", "value 2"),
    ] {
        let program = Loader::new("a.lc").compile(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
        assert_eq!(program.runner().run().to_string(), outcome, "{source}");
    }
    assert!(errors(Loader::new("a.lc"), "(λn : int. n) (1, 2)")[0].contains("takes 1 argument, but is given 2"));
    assert!(errors(grift(), "((lambda (p) p) 1 2)")[0].contains("takes 1 argument, but is given 2"));
}

#[test]
fn either_operands_type_chooses_what_an_equality_compares() {
    for (source, outcome) in [
        ("True = True && False = False && True <> False && False <> True", "value 1"),
        ("'a' = 'a' && \"ab\" <> \"a\"", "value 1"),
        ("(λx. x = \"a\") \"a\" && (λx. 'a' = x) 'a' && (λx. x = False) False", "value 1"),
        ("(λx. x = x) True", "blame 1:9 positive"),
        ("(λx. x = True) 1", "blame 1:9 positive"),
    ] {
        let source = &format!("if {source} then 1 else 0");
        let program = Loader::new("a.lc").compile(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
        assert_eq!(program.runner().run().to_string(), outcome, "{source}");
    }
    let missing = errors(Loader::new("a.lc").explicit(true), "λx. x = 'a'");
    assert_eq!(missing, ["this needs a cast from `Dyn` to `Char`"]);
}

#[test]
fn a_long_list_is_not_deep_nesting() {
    let length = 260_000 / SLOWDOWN as usize;
    let last = "(define (last [xs : (List Int)]) : Int (match xs [(list x) x] [(cons _ rest) (last rest)]))";
    let literal = format!("{last} (last (list {} 7))", "1 ".repeat(length));
    let chain = format!("{last} (last {}(list 7){})", "(cons 1 ".repeat(length / 10), ")".repeat(length / 10));
    for source in [literal, chain] {
        let program = grift().compile(&source).unwrap();
        for engine in engines() {
            assert_eq!(program.runner().engine(engine).run().to_string(), "value 7");
        }
    }
}

#[test]
fn deep_branches_that_take_their_type_late_need_no_casts() {
    let depth = 20_000 / SLOWDOWN as usize;
    let source = format!("(cons 1 {}nil{})", "(if c (error \"e\") ".repeat(depth), ")".repeat(depth));
    assert_eq!(compile(grift().explicit(true), &source).result_type(), "(List Int)");
}
