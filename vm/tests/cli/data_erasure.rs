//! Proofs and erasure for programs with data types.

use crate::erased::{assert_loses_all_casts, casts_in, compile, erased_graphs, graph_of, printed};
use castvm::Mode;

/// The labels of the casts that are not proved in the mode.
fn in_doubt(source: &str, mode: Mode) -> Vec<String> {
    let casts = compile(source).casts();
    casts.iter().filter(|cast| !cast.proved.contains(&mode)).map(|cast| cast.label.clone()).collect()
}

#[track_caller]
fn assert_all_proved(source: &str) {
    assert!(!compile(source).casts().is_empty());
    for &mode in Mode::ALL {
        assert_eq!(in_doubt(source, mode), [""; 0], "in {mode}, of {source}");
    }
}

/// The modes in which the cast labelled `l` is in doubt.
fn modes_in_doubt(source: &str) -> Vec<String> {
    let doubts = |mode: &&Mode| in_doubt(source, **mode).contains(&"l".to_string());
    Mode::ALL.iter().filter(doubts).map(Mode::to_string).collect()
}

/// Several data types that contain each other, with lists, tuples, a box and a closure in their fields.
const CALCULATOR: &str = r#"
    (define-data Token (number value) (word text) (sign mark))
    (define-data Expr (literal value) (variable name) (apply-sign mark operands) (bind binding body))
    (define-data Binding (binding name expr))
    (define-data Machine (machine steps operators))

    (define (parse tokens)
      (match tokens
        [(cons (number n) rest) (tuple (literal n) rest)]
        [(cons (word "let") (cons (word name) rest))
         (match (parse rest)
           [(tuple bound rest) (match (parse rest) [(tuple body rest) (tuple (bind (binding name bound) body) rest)])])]
        [(cons (word name) rest) (tuple (variable name) rest)]
        [(cons (sign mark) rest)
         (let ([left (parse rest)])
           (let ([right (parse (tuple-proj left 1))])
             (tuple (apply-sign mark (list (tuple-proj left 0) (tuple-proj right 0))) (tuple-proj right 1))))]
        [else (error "the input ends early")]))

    (define (look-up name scope)
      (cond [(null? scope) (error (string-append name " is unbound"))]
            [(string=? name (tuple-proj (car scope) 0)) (tuple-proj (car scope) 1)]
            [else (look-up name (cdr scope))]))

    (define (evaluate m expr scope)
      (begin
        (box-set! (machine-steps m) (+ 1 (unbox (machine-steps m))))
        (match expr
          [(literal n) n]
          [(variable name) (look-up name scope)]
          [(apply-sign mark (list a b)) ((machine-operators m) mark (evaluate m a scope) (evaluate m b scope))]
          [(bind (binding name bound) body) (evaluate m body (cons (tuple name (evaluate m bound scope)) scope))])))

    (define m (machine (box 0) (lambda (mark a b) (if (char=? mark #\+) (+ a b) (* a b)))))
    (define tokens (list (word "let") (word "x") (number 6) (sign #\*) (word "x") (sign #\+) (word "x") (number 1)))
    (ann (evaluate m (tuple-proj (parse tokens) 0) nil) Int)"#;

#[test]
fn an_untyped_parser_and_evaluator_lose_all_their_casts() {
    assert_loses_all_casts(CALCULATOR, "Int : 42\n");
    assert_all_proved(CALCULATOR);
}

#[test]
fn one_declaration_is_used_at_two_types() {
    let source = r#"
        (define-data Tree leaf (node left key right))
        (define (sum t) (if (leaf? t) 0 (+ (node-key t) (+ (sum (node-left t)) (sum (node-right t))))))
        (define (join t) (match t [leaf ""] [(node l k r) (string-append (join l) k (join r))]))
        (ann (sum (node (node leaf 1 leaf) 2 leaf)) Int)
        (ann (join (node leaf "a" (node leaf "b" leaf))) String)"#;
    assert_loses_all_casts(source, "Int : 3\nString : \"ab\"\n");
}

#[test]
fn a_list_gets_an_instance_of_the_written_declaration() {
    let program = compile("(define (sum xs) (if (pair? xs) (+ (car xs) (sum (cdr xs))) 0)) (sum (list 1 2))");
    let graphs = erased_graphs(&program);
    assert!(graph_of(&graphs, "sum").contains("v1: (List Int)"), "{graphs}");
}

#[test]
fn a_branch_that_no_value_reaches_makes_nothing_mixed() {
    let source = r#"
        (define-data Shape (circle radius))
        (define (size x)
          (cond [(string? x) (string-length x)]
                [(circle? x) (circle-radius x)]
                [(and (pair? x) (int? (car x))) (car x)]
                [(not (int? x)) (if x 1 0)]
                [else (match x [(tuple a b) (+ a b)] [#\a 1] [n (+ n 1)])]))
        (ann (size 4) Int)"#;
    assert_loses_all_casts(source, "Int : 5\n");
}

#[test]
fn a_field_that_nothing_fills_spoils_nothing() {
    let source = "
        (define-data Option none (some value))
        (define (next n) (+ n 1))
        (define (get o) (match o [none 0] [(some pair) (next (tuple-proj pair 0))]))
        (ann (next (get none)) Int)";
    let program = compile(source);
    let graphs = erased_graphs(&program);
    assert_eq!(casts_in(graph_of(&graphs, "next")), 0, "{graphs}");
    assert_eq!(printed(&program), "Int : 1\n");
}

#[test]
fn a_mixed_field_does_not_spoil_the_data_around_it() {
    let source = r#"
        (define-data Expr (literal value) (variable name) (choice test yes no))
        (define (look-up name scope)
          (match scope [(cons (tuple key value) rest) (if (string=? key name) value (look-up name rest))]))
        (define (extend name value scope) (cons (tuple name value) scope))
        (define (evaluate expr scope)
          (match expr
            [(literal value) value]
            [(variable name) (look-up name scope)]
            [(choice test yes no) (evaluate (if (evaluate test scope) yes no) scope)]))
        (ann (evaluate (choice (variable "b") (literal 1) (literal #f)) (extend "b" #t (extend "n" 1 nil))) Int)"#;
    let program = compile(source);
    let graphs = erased_graphs(&program);
    assert_eq!(casts_in(graph_of(&graphs, "look-up")), 0, "{graphs}");
    assert_eq!(casts_in(graph_of(&graphs, "evaluate")), 1, "only the test's projection is left:\n{graphs}");
    assert_eq!(printed(&program), "Int : 1\n");
}

#[test]
fn data_in_a_mixed_class_keeps_its_written_type() {
    let source = "
        (define-data Pair (pair left right))
        (define (size x) (if (pair? x) (+ (size (pair-left x)) (size (pair-right x))) x))
        (ann (size (pair 1 (pair 2 3))) Int)";
    let program = compile(source);
    assert!(erased_graphs(&program).contains(" dyn_variant"));
    assert_eq!(printed(&program), "Int : 6\n");
    assert_all_proved(source);
}

#[test]
fn a_shown_value_prints_its_written_type() {
    let source = "
        (define-data (Tagged A) (tagged [value : A] tag))
        (define (one) 1)
        (define (two) 2)
        (list (one) (two))
        (list (tagged 1 (two)))
        (let ([cell (mbox (list 1))]) (ann (munbox cell) (List Dyn)))";
    let expected = "(List Dyn) : (list 1 2)\n\
        (List (Tagged Int)) : (list (tagged 1 2))\n(List Dyn) : (list 1)\n";
    assert_loses_all_casts(source, expected);

    let declared = "(define-data (Tagged A) (tagged [value : A] tag)) (define (one) 1) (tagged (one) #t)";
    assert_eq!(printed(&compile(declared)), "(Tagged Dyn) : (tagged 1 #t)\n");

    let twice = "(define xs (list 1 2)) xs (ann xs (List Dyn))";
    assert_eq!(printed(&compile(twice)), "(List Int) : (list 1 2)\n(List Dyn) : (list 1 2)\n");
}

#[test]
fn errors_read_the_same_after_erasure() {
    let declaration = "(define-data Tree leaf (node left key)) (define (id x) x) (define full (id (node leaf 1)))";
    assert_loses_all_casts(&format!("{declaration} (+ 1 (node-key (id leaf)))"), "");
    assert_loses_all_casts(&format!("{declaration} (match (id (node leaf 1)) [leaf 0])"), "");
}

#[test]
fn a_large_declaration_costs_only_what_is_used_of_it() {
    let variants: String = (0..2000).map(|index| format!("(v{index} a b)")).collect();
    let uses: String = (0..300).map(|index| format!("(define x{index} (v7-a (ann (v7 (any) (any)) Dyn)))")).collect();
    let source = format!("(define-data Big {variants}) (define (any) (error \"none\")) {uses}");
    assert_eq!(casts_in(&erased_graphs(&compile(&source))), 0);
}

#[test]
fn a_guard_proves_the_casts_in_its_branch() {
    for body in [
        "(if (int? x) (+ x 1) 0)",
        "(if (not (int? x)) 0 (+ x 1))",
        "(if (pair? x) (if (int? (car x)) (+ (car x) 1) 0) 0)",
        "(if (and (pair? x) (int? (car x))) (+ (car x) 1) 0)",
        "(if (or (bool? x) (pair? x) (null? x) (tuple? x)) 0 (+ x 1))",
        "(match (tuple x x) [(tuple (cons 1 _) (cons _ nil)) 0] [(tuple _ (cons a b)) (f b)] [(tuple (tuple a b) _) (f b)] [else (f 1)])",
        "((lambda () (if (int? x) (+ x 1) 0)))",
        "(match x [1 1] [#t 2] [(tuple 1 a) 3] [(list #t) 4] [(cons 1 _) 5] [\"s\" 6] [else 7])",
    ] {
        let calls = "(f 1) (f #t) (f nil) (f (list 1)) (f (list #t)) (f (tuple 1 2)) (f (tuple #t))";
        assert_all_proved(&format!("(define (f x) {body}) {calls}"));
    }
}

#[test]
fn a_guard_proves_nothing_elsewhere() {
    for body in [
        "(if (int? x) 0 (ann x Int \"l\"))",
        "(begin (if (int? x) 1 0) (ann x Int \"l\"))",
        "(if (or (int? x) (int? y)) (ann x Int \"l\") 0)",
        "(if (int? y) (ann x Int \"l\") 0)",
        "(let ([b (box y)]) (if (int? (unbox b)) (begin (box-set! b x) (ann (unbox b) Int \"l\")) 0))",
    ] {
        let source = format!("(define (f x y) {body}) (f 1 1) (f #t 1)");
        assert_eq!(modes_in_doubt(&source).len(), Mode::ALL.len(), "{body}");
    }
}

#[test]
fn a_cast_of_data_is_judged_by_what_the_mode_compares() {
    let empty = r#"(ann (ann (ann nil (List Int)) Dyn) (List Bool) "l")"#;
    assert_eq!(modes_in_doubt(empty), ["partial-d", "partial-ud", "eager-d"]);

    let full = r#"(ann (ann (list 1) Dyn) (List Bool) "l")"#;
    assert_eq!(modes_in_doubt(full).len(), Mode::ALL.len());
}

#[test]
fn a_proof_allows_for_a_list_as_an_argument() {
    assert_eq!(modes_in_doubt(r#"(lambda (x) (if (pair? x) (ann (car x) Int "l") 0))"#).len(), Mode::ALL.len());
    assert_eq!(modes_in_doubt(r#"(lambda ([x : (List Int)]) (ann (car (ann x Dyn)) Int "l"))"#).len(), 0);
    assert_eq!(
        modes_in_doubt(r#"(lambda ([x : (List Int)]) (ann (car (ann x Dyn)) Bool "l"))"#).len(),
        Mode::ALL.len()
    );
}

#[test]
fn the_injection_of_a_taken_field_is_blamed_only_under_ud() {
    let source = "(define-data Op (op [run : (Int -> Int)]))
        (define (take o) (op-run o))
        ((take (op (lambda ([n : Int]) n))) #t)";
    let on_accessor = |mode| in_doubt(source, mode).iter().any(|label| label.starts_with("2:"));
    assert!(on_accessor(Mode::LazyUd) && !on_accessor(Mode::LazyD));
    printed(&compile(source));
}
