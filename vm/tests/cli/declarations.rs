//! Data types, strings and patterns in Grift's notation: what is read, and how a `match` is compiled.

use super::{Desk, Ran};

fn castvm(command: &str, program: &str) -> Ran {
    Desk::with("p.grift", program).run(&format!("{command} p.grift"))
}

fn run(program: &str) -> Ran {
    castvm("run", program)
}

/// The messages of the lines on standard error that start with `heading`.
fn messages(ran: &Ran, heading: &str) -> Vec<String> {
    ran.stderr.lines().filter_map(|line| line.strip_prefix(heading)).map(String::from).collect()
}

/// The instructions of a program, without their operands.
fn mnemonics(program: &str) -> Vec<String> {
    let ran = castvm("disasm", program);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    let instructions = ran.stdout.lines().filter(|line| line.starts_with(' '));
    instructions.filter_map(|line| line.split_whitespace().next()).map(String::from).collect()
}

fn count_of(mnemonic: &str, program: &str) -> usize {
    mnemonics(program).iter().filter(|found| *found == mnemonic).count()
}

fn spaced(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(" ")
}

#[test]
fn adjacent_declarations_refer_to_each_other() {
    run("(define-type (Forest A) (List (Rose A)))
         (define-data (Rose A) (rose [key : A] [children : (Forest A)]) (note text [more]))
         (define r : (Rose Int) (rose 1 (list (note 2 #t))))
         (rose-children r) (note? r) (ann (note-more (car (rose-children r))) Bool)")
    .prints("(List (Rose Int)) : (list (note 2 #t))\nBool : #f\nBool : #t\n");
}

#[test]
fn an_abbreviation_takes_the_variable_of_a_rec() {
    run("(define-type (Later A) (-> A)) (define-type (First A B) A)
         (define (ones) : (Rec S (Tuple Int (Later S))) (tuple 1 ones))
         (define same : (Rec S (First (Later (Tuple Int S)) S)) ones)
         (tuple-proj ((tuple-proj (same) 1)) 0)")
    .prints("Int : 1\n");
}

#[test]
fn no_word_is_reserved() {
    for (program, expected) in [
        ("(define (match x y) (+ x y)) (ann (match 1 2) Int)", "Int : 3\n"),
        ("(define (define-data x) : Int x) (define-data 4)", "Int : 4\n"),
        ("(let ([nil 1] [error 2] [car 3]) (+ nil (+ error car)))", "Int : 6\n"),
        ("(define list (lambda ([n : Int]) : Int (if (= n 0) 7 (list (- n 1))))) (list 3)", "Int : 7\n"),
        ("(lambda ([s : (Rec String (-> String))] [l : (Rec List (Ref List))]) 1)", "Function : ?\n"),
        ("(define-data List nil (cons [head : Int] [tail : List])) (cons-head (cons 5 nil))", "Int : 5\n"),
        ("(define-data T leaf) ((lambda ([leaf : Int]) (match 8 [leaf leaf])) 1)", "Int : 8\n"),
        ("(define (f list) : Int (match list [(list cons) cons])) (f (list 9))", "Int : 9\n"),
    ] {
        run(program).prints(expected);
    }
}

#[test]
fn a_new_built_in_does_not_make_lambda_definitions_recursive() {
    run("(define one (lambda ([x : Int]) (cons x nil))) (one 1)").prints("(List Int) : (list 1)\n");
}

#[test]
fn a_literal_has_rackets_escapes_and_a_label_does_not() {
    run(r#"(display-string "\x41\101\u3bb\U1F600\uD83D\uDE00\e\"\\\
!")"#)
    .prints("AAλ😀😀\u{1B}\"\\!Unit : ()\n");

    for access in [r#"(ann d (List Int) "\a\q")"#, r#"(unbox d "\a\q")"#, r#"(car d "\a\q")"#] {
        let ran = castvm("run --json", &format!("(define d : Dyn 1) {access}"));
        assert_eq!(ran.json()[0]["label"], "aq", "{access}");
    }
    run(r#"(define b (box "old")) (box-set! b "new") (unbox b)"#).prints("Unit : ()\nString : \"new\"\n");
}

#[test]
fn operations_on_strings_are_values() {
    run(r#"(let ([cut substring] [join string-append] [test string?])
             (if (test "") (join (cut "abc" 1 3) "d") ((begin error) "no")))"#)
    .prints("String : \"bcd\"\n");
}

#[test]
fn each_mistake_gets_one_error() {
    for (program, message, place) in [
        ("(define-data T)", "expected `(define-data Name constructor …)`", "1:1"),
        ("(define-data T a a) a", "`a` is defined twice", "1:18"),
        ("(define-data T a) (define (a? x) 1)", "`a?` is defined twice", "1:28"),
        ("(define-data T (a x x)) (a-x (a 1 2))", "`a` has two fields called `x`", "1:21"),
        ("(define-data (T A A) a) (ann a (T Int Int))", "there are two parameters called `A`", "1:19"),
        ("(define-type T Int) (define-data T a) a", "the type `T` is declared twice", "1:34"),
        ("(define-data (T A) (a [x : T]))", "the type `T` takes 1 argument, but is given 0", "1:28"),
        ("(define-data (T A) (a [x : (T (List A))]))", "exactly its parameters, as in `(T A)`", "1:28"),
        ("(define-type A (Ref B)) (define-type B (Ref A))", "`A` stands for a type that contains it", "1:45"),
        ("(define-type (Id A) A) (ann 1 (Rec X (Id X)))", "`X` stands only for itself", "1:42"),
        ("(define-data T (a [x Int])) (a 1)", "write `[x : Int]`", "1:19"),
        ("(let () (define-data T a) a)", "only at the top level", "1:9"),
        ("(match nil [(cons x) x])", "`cons` has 2 fields, but this pattern has 1", "1:13"),
        ("(match nil [cons 1])", "`cons` has 2 fields, but this pattern has 0", "1:13"),
        ("(match nil [(conz x y) x])", "unknown constructor `conz`; did you mean `cons`?", "1:14"),
        ("(match 1 [else 1] [2 2])", "the `else` clause must be the last", "1:10"),
        ("(match nil ['() 1])", "nothing is quoted in a pattern", "1:13"),
        ("(ann 1 (T Int)) (define-type (T A) A)", "unknown type `T`; it is declared only further down", "1:8"),
        ("(leaf? 1) (define-data T leaf)", "`leaf?`; it is declared only further down", "1:2"),
        ("(define-data T (node key)) (node-kye 1)", "did you mean `node-key`?", "1:29"),
        ("(match 1)", "a `match` needs a clause", "1:1"),
        (r#""a\qb""#, r"`\q` stands for no character", "1:1"),
        (r#""\uD800""#, r"`\uD800` stands for no character", "1:1"),
    ] {
        let ran = run(program);
        ran.fails(2, message).fails(2, &format!("p.grift:{place}\n"));
        assert_eq!(messages(&ran, "error: ").len(), 1, "{}", ran.stderr);
    }
}

#[test]
fn the_lattice_varies_fields_but_not_the_parameters_that_a_type_passes_on() {
    let source = "(define-data (T A) end (more [x : A] [rest : (T A)] [others : (List Int)])) 1";
    let program = castvm::Program::compile(source, castvm::Notation::Grift).unwrap();
    let parts: Vec<&str> = program.outline().types.iter().map(|place| &source[place.range()]).collect();
    assert_eq!(parts, ["A", "(T A)", "(List Int)", "Int"]);
}

#[test]
fn patterns_of_every_shape_mix_on_a_dyn() {
    run(r#"(define-data Colour red black)
           (define (kind x) : Int
             (match x [-1 1] [red 2] [(list) 3] [#\a 4] [0.0 5] ["s" 6] [() 7] [#f 8] [(tuple _ 1) 9] [black 10]
                      [(list _ (inr n)) n] [2 12] [else 0]))
           (list (kind -1) (kind red) (kind nil) (kind #\a) (kind -0.0) (kind "s") (kind ()) (kind #f)
                 (kind (tuple 0 1)) (kind black) (kind (list 0 (inr 11))) (kind 2))
           (list (kind 1) (kind #t) (kind (tuple 0 1 2)) (kind (list 0 (inl 1))) (kind kind))"#)
    .prints("(List Int) : (list 1 2 3 4 5 6 7 8 9 10 11 12)\n(List Int) : (list 0 0 0 0 0)\n");
}

#[test]
fn a_tag_is_loaded_once_and_the_last_case_is_not_tested() {
    let program =
        "(define-data T a b (c [x : Int] [y : Int])) (define (f [t : T]) : Int (match t [a 1] [b 2] [(c x y) y]))";
    let counts = ["variant", "tail_if", "data_field", "no_match"].map(|mnemonic| count_of(mnemonic, program));
    assert_eq!(counts, [1, 2, 2, 0]);
}

#[test]
fn a_body_with_several_leaves_is_emitted_once_and_keeps_its_tail_call() {
    let program = "(define (f [l : (List Int)] [n : Int]) : Int
                     (match (tuple l n) [(tuple (list _) 0) 5] [(tuple l n) (ann (f (list n) (- n 1)) Dyn)]))
                   (f nil 1000)";
    assert_eq!(count_of("tail_call", program), 1);
    run(program).prints("Int : 5\n");
}

#[test]
fn a_field_of_a_dyn_has_the_label_of_its_own_clause() {
    let program = "(define-data T (t [p : (Tuple Int (Int -> Int))]))
(match (ann (t (tuple 1 (lambda ([n : Int]) n))) Dyn)
  [(t (tuple 0 f)) (f 0)]
  [(t (tuple 1 f)) (f #t)])";
    assert_eq!(castvm("run --json --mode lazy-ud", program).json()[0]["line"], 4);
}

/// A `match` whose decision tree is exponential: clause `n` wants the parts `n` and `n + pairs` to be true.
fn pairs_of_bools(pairs: usize, chosen: usize) -> String {
    let parts = |pair: usize, other: &str| {
        spaced((0..2 * pairs).map(|index| if index % pairs == pair { "#t" } else { other }.to_string()))
    };
    let clauses = spaced((0..pairs).map(|pair| format!("[(tuple {}) (+ {pair} 1)]", parts(pair, "_"))));
    format!("(match (tuple {}) {clauses})", parts(chosen, "#f"))
}

#[test]
fn code_stays_linear_where_a_tree_would_not() {
    assert!(mnemonics(&pairs_of_bools(40, 0)).len() < 40 * 50);
    run(&pairs_of_bools(40, 37)).prints("Int : 38\n");
    run(&pairs_of_bools(40, 40)).fails(3, "no pattern fits");
}

#[test]
fn long_matches_and_long_patterns_compile() {
    const SIZE: usize = 5000;
    let clauses = spaced((0..SIZE).map(|number| format!("[{number} {}]", number + 1)));
    run(&format!("(match (+ 1 {}) {clauses})", SIZE - 2)).prints(&format!("Int : {SIZE}\n"));

    let zeros = "0 ".repeat(SIZE);
    run(&format!("(match (list {zeros} 7) [(list {zeros} x) x] [_ (+ 1 1)])")).prints("Int : 7\n");
}

#[test]
fn check_warns_of_missing_cases_with_an_example() {
    for (ty, clauses, example) in [
        ("(List Int)", "[nil 0]", Some("(cons _ _)")),
        ("(List Bool)", "[nil 0] [(cons #t _) 1] [(list #f) 2]", Some("(cons #f (cons _ _))")),
        ("(Tuple Int Char)", "[(tuple 0 _) 0] [(tuple 1 _) 1]", Some("(tuple 2 _)")),
        ("(Sum String Unit)", r#"[(inl "a") 0] [(inr ()) 1]"#, Some(r#"(inl "…")"#)),
        ("(Tuple Bool Bool)", "[(tuple #t _) 0] [(tuple _ #t) 1] [(tuple #f #f) 2]", None),
        ("Dyn", "[1 0] [(inl _) 1]", Some("(inr _)")),
        ("Dyn", "[1 0] [#t 1] [nil 2] [(cons 0 _) 3] [(tuple _) 4]", None),
    ] {
        let ran = castvm("check", &format!("(lambda ([x : {ty}]) (match x {clauses}))"));
        let expected = example.map(|example| format!("a case is missing: no pattern fits `{example}`"));
        assert_eq!((ran.status, messages(&ran, "warning: ")), (0, Vec::from_iter(expected)), "{clauses}");
    }
}

#[test]
fn only_check_warns_of_a_clause_that_cannot_be_reached() {
    let desk = Desk::with("p.grift", "(match (list 1)\n [nil 0]\n [(cons _ _) 1]\n [(list x) x])");
    desk.run("run p.grift").prints("Int : 1\n");
    assert_eq!(desk.run("build p.grift -o p.lcb").stderr, "");
    for command in ["check p.grift", "check --json p.grift", "check p.lcb"] {
        desk.run(command).fails(0, "warning: this clause cannot be reached").fails(0, "p.grift:4:3");
    }
}
