//! Inserted casts: what asked for each, and `check --inserted`, which writes them out.

use crate::{Desk, checkout};
use castvm::{Engine, Limits, Loader, Mode, Outcome, Program, ReasonKind};
use serde_json::json;

/// How a run ends and what it prints, in each mode.
fn behaviour(program: &Program) -> Vec<(String, Vec<u8>)> {
    let run = |&mode: &Mode| {
        let mut output = Vec::new();
        let runner = program.runner().mode(mode).engine(Engine::Interpreter).limits(Limits::default().steps(2000));
        let ending = match runner.input("3 1 2 3".as_bytes()).output(&mut output).run() {
            Outcome::Error { .. } => "error".into(),
            outcome => outcome.to_string(),
        };
        (ending, output)
    };
    Mode::ALL.iter().map(run).collect()
}

/// Each cast's label and types. One cast may be written in several places, and one that nothing reaches in none.
fn casts_of(program: &Program) -> std::collections::BTreeSet<[String; 3]> {
    program.casts().into_iter().map(|cast| [cast.label, cast.source, cast.target]).collect()
}

/// Writes out a program's casts, and checks that the text needs no more of them and behaves as the program does.
#[track_caller]
fn written_out(loader: &Loader, program: &Program) -> Program {
    let text = program.explicit_source().unwrap_or_else(|error| panic!("{error}\n{}", program.source())).text;
    let explicit = loader.clone().explicit(true).compile(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));

    assert_eq!(text.lines().count(), program.source().lines().count(), "{text}");
    assert_eq!(explicit.result_type(), program.result_type(), "{text}");
    // A timer prints another time in each run.
    if !text.contains("(time") {
        assert_eq!(behaviour(&explicit), behaviour(program), "{text}");
    }
    assert_eq!(explicit.explicit_source().unwrap().text, text);
    explicit
}

/// Each program gives the text beside it, whose casts have the same labels and types.
#[track_caller]
fn assert_written_as(loader: &Loader, examples: &[(&str, &str)]) {
    for (source, expected) in examples {
        let program = loader.compile(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
        let explicit = written_out(loader, &program);
        assert_eq!(explicit.source(), *expected);
        assert_eq!(casts_of(&explicit), casts_of(&program), "{source}");
    }
}

#[test]
fn casts_are_written_in_the_papers_notation() {
    assert_written_as(
        &Loader::new("a.lc"),
        &[
            ("(λx. x + 1) True -- stays", "(λx. ⟨Int ⇐ Dyn⟩^{1:6} x + 1) (⟨Dyn ⇐ Bool⟩^{1:13} True) -- stays"),
            ("λf. f 1 2", "λf. (⟨Int → Dyn ⇐ Dyn⟩^{1:5} (⟨Int → Dyn ⇐ Dyn⟩^{1:5} f) 1) 2"),
            ("λx. -x", "λx. -⟨Int ⇐ Dyn⟩^{1:6} x"),
            ("λ(x, y). x && y", "λ(x, y). ⟨Bool ⇐ Dyn⟩^{1:10} x && ⟨Bool ⇐ Dyn⟩^{1:15} y"),
            ("let rec f(x:Int) = x + 1 in f", "let rec f(x:Int) = ⟨Dyn ⇐ Int⟩^{1:20} (x + 1) in f"),
            ("let f x y = 0 in f 1 2", "let f x y = 0 in f (⟨Dyn ⇐ Int⟩^{1:20} 1) ⟨Dyn ⇐ Int⟩^{1:22} 2"),
            (
                "let rec f = fun (x : Int) -- (\n y -> x in f",
                "let rec f = fun (x : Int). ⟨Dyn ⇐ Dyn → Int⟩^{1:13} fun -- (\n y -> x in f",
            ),
            ("let rec f = fun x(y) -> 1 in f", "let rec f = fun x. ⟨Dyn ⇐ Dyn → Int⟩^{1:13} fun (y) -> 1 in f"),
            (
                "let rec f : Dyn → Int = λx:Int. x in f True",
                "let rec f : Int → Int = λx:Int. x in (⟨Dyn → Int ⇐ Int → Int⟩^{1:25} f) ⟨Dyn ⇐ Bool⟩^{1:40} True",
            ),
        ],
    );
}

#[test]
fn a_cast_that_moves_keeps_its_name() {
    assert_written_as(
        &Loader::new("a.lc"),
        &[
            ("λx. x + <Int <= Dyn>x", "λx. ⟨Int ⇐ Dyn⟩^{1:5} x + <Int <= Dyn>^{1:9}x"),
            ("λx. x +\n<Int <= Dyn>x", "λx. ⟨Int ⇐ Dyn⟩^{1:5} x +\n<Int <= Dyn>x"),
            ("λx. x + (x : Int)", "λx. ⟨Int ⇐ Dyn⟩^{1:5} x + (⟨Int ⇐ Dyn⟩^{1:9} x : Int)"),
            ("λx. x + (x : Dyn => Int)", "λx. ⟨Int ⇐ Dyn⟩^{1:5} x + (x : Dyn =>^{1:18} Int)"),
            ("(1 : Dyn) + 1", "(⟨Int ⇐ Dyn⟩^{1:2} (⟨Dyn ⇐ Int⟩^{1:1} 1 : Dyn)) + 1"),
        ],
    );
    assert_written_as(
        &Loader::new("a.grift"),
        &[("(+ (ann #t Dyn) 1)", r#"(+ (ann (ann #t Dyn "1:4") Int "1:4") 1)"#)],
    );
}

#[test]
fn casts_are_written_in_grifts_forms() {
    assert_written_as(
        &Loader::new("a.grift"),
        &[
            ("(define (f) 1 2) ; stays", r#"(define (f) 1 (ann 2 Dyn "1:13")) ; stays"#),
            ("(lambda (ann) (+ ann 1))", r#"(lambda (ann) (+ (: ann Int "1:18") 1))"#),
            ("(define f : Dyn +)", r#"(define f : Dyn (ann + Dyn "1:17"))"#),
            ("(define t : Dyn (time 1))", r#"(define t : Dyn (ann (time 1) Dyn "1:17"))"#),
            (
                "(lambda (x) (cond [#f 1] [#t 0 x] [else x]))",
                r#"(lambda (x) (cond [#f 1] [#t 0 (ann x Int "1:13")] [else (ann x Int "1:13")]))"#,
            ),
            (
                "(lambda (x) : Dyn (switch x [(1) x] [else 2]))",
                r#"(lambda (x) : Dyn (ann (switch (ann x Int "1:27") [(1) (ann x Int "1:34")] [else 2]) Dyn "1:19"))"#,
            ),
            (
                "(lambda (x) (repeat (i 0 x) (sum 0) x))",
                r#"(lambda (x) (repeat (i 0 (ann x Int "1:26")) (sum 0) (ann x Int "1:37")))"#,
            ),
            (
                "(lambda (x) : (Rec S (Tuple Int (-> S))) x)",
                r#"(lambda (x) : (Rec S (Tuple Int (-> S))) (ann x (Rec X (Tuple Int (-> X))) "1:42"))"#,
            ),
            (
                "(letrec ([early : Int (f)] [f : (->\nInt) (lambda () : Dyn 1)]) early)",
                "(letrec ([early : Int ((ann f (-> Int) \"2:6\"))] [f : (-> Dyn)\n (lambda () : Dyn (ann 1 Dyn \"2:23\"))]) early)",
            ),
            ("(lambda (b) (box-set! b 1))", r#"(lambda (b) (box-set! (ann b (Ref Dyn) "1:23") (ann 1 Dyn "1:25")))"#),
        ],
    );
    assert_written_as(
        &Loader::new("a.grift").monotonic_references(true),
        &[("(lambda (x) : (Ref (GRef Int)) x)", r#"(lambda (x) : (Ref (GRef Int)) (ann x (MRef (GRef Int)) "1:32"))"#)],
    );
}

#[test]
fn a_cast_goes_around_the_whole_of_an_and_with_one_operand() {
    assert_written_as(
        &Loader::new("a.grift"),
        &[("(lambda (x) : Dyn (and x))", r#"(lambda (x) : Dyn (ann (and (ann x Bool "1:24")) Dyn "1:24"))"#)],
    );
}

#[test]
fn an_access_is_labelled_where_no_cast_would_mean_the_same() {
    assert_written_as(
        &Loader::new("a.grift"),
        &[
            // The tuple is wider than the access needs.
            (
                "(define t : Dyn (tuple 1 2))\n(tuple-proj t 0)",
                "(define t : Dyn (ann (tuple 1 2) Dyn \"1:17\"))\n(tuple-proj t 0 \"2:13\")",
            ),
            // The index is blamed before the vector is.
            (
                "(define x : Dyn #t)\n(vector-ref x x)",
                "(define x : Dyn (ann #t Dyn \"1:17\"))\n(vector-ref x (ann x Int \"2:15\") \"2:13\")",
            ),
            // The variable is read too early before the box is blamed.
            (
                "(letrec ([b 1] [u (box-set! b v)] [v b]) u)",
                r#"(letrec ([b (ann 1 Dyn "1:13")] [u (ann (box-set! b v "1:29") Dyn "1:19")] [v b]) u)"#,
            ),
            (
                "(define b : Dyn (mbox 1)) (mbox-set! b #t)",
                r#"(define b : Dyn (ann (mbox 1) Dyn "1:17")) (mbox-set! b (ann #t Dyn "1:40") "1:27")"#,
            ),
            (
                "(define b : (MRef Dyn) (mbox 1)) (mbox-set! b #t)",
                r#"(define b : (MRef Dyn) (ann (mbox 1) (MRef Dyn) "1:24")) (mbox-set! b (ann #t Dyn "1:47") "1:34")"#,
            ),
        ],
    );
    Desk::with("a.grift", r#"(box 1 "l")"#).run("run a.grift").fails(2, "takes 1 operand");
}

#[test]
fn the_projects_programs_behave_the_same_with_their_casts_written_out() {
    let folders = ["data", "grift", "lambda", "ml", "monotonic", "paper", "reports"]
        .map(|name| format!("bytecode-tests/programs/{name}"));
    let mut changed_count = 0;
    for folder in folders.iter().map(String::as_str).chain(["examples"]) {
        for file in std::fs::read_dir(checkout().join(folder)).unwrap() {
            let path = file.unwrap().path();
            let loader = Loader::new(path.to_string_lossy());
            let Ok(program) = loader.load(&path) else { continue };
            changed_count += usize::from(written_out(&loader, &program).source() != program.source());
        }
    }
    assert!(changed_count >= 40, "{changed_count}");
}

#[test]
fn the_command_prints_the_text_or_json_from_source_or_bytecode() {
    let desk = Desk::with("a.grift", "(lambda (x) : (Ref Int) x)");
    let text = "(lambda (x) : (Ref Int) (ann x (MRef Int) \"1:25\"))";
    desk.run("check --inserted a.grift --monotonic-references").prints(&format!("{text}\n"));

    desk.run("build a.grift --monotonic-references -o a.lcb").prints("");
    assert_eq!(desk.run("check --inserted a.lcb").fails(0, "with --monotonic-references").stdout.trim_end(), text);
    assert_eq!(
        desk.run("check --inserted a.lcb --json").json(),
        [json!({"program": text, "type": "(Dyn -> (MRef Int))", "monotonic_references": true, "file": "a.grift"})]
    );
    assert_eq!(desk.run("check --inserted -e 1+True").fails(2, "not consistent").stdout, "");
}

#[test]
fn an_exponentially_large_type_is_not_written_out() {
    let pairs: String = (0..80).map(|n| format!("(define a{} (tuple a{n} a{n}))", n + 1)).collect();
    let desk = Desk::with("a.grift", format!("(define a0 1) {pairs} (lambda (f) (f a80))"));
    desk.run("check --inserted a.grift").fails(2, "too large");
}

#[test]
fn an_inserted_cast_says_what_asked_for_it() {
    use ReasonKind::{Access, Annotation, Call, Condition, Operand, OtherBranch, Parameter};

    // `d` is a `Dyn` that holds a character. The last column is the text of the place that asked.
    for (source, kind, words, asker) in [
        ("(define (f a [b : Int]) b) (f 1 d)", Parameter, "parameter 2 of the function has type `Int`", "b"),
        ("(define n : Int d)", Annotation, "`n` is annotated with `Int`", "n"),
        ("(repeat (i 0 1) (sum 0) d)", Annotation, "the accumulator `sum` has type `Int`", "sum"),
        ("((lambda () : Int d))", ReasonKind::Result, "result has type `Int`", "(lambda () : Int d)"),
        ("(+ 1 d)", Operand, "`+` needs `Int`", "(+ 1 d)"),
        ("(and d #t)", Operand, "logical operator", ""),
        ("(switch d [else 1])", Operand, "`switch`", ""),
        ("(vector-ref (vector 1 1) d)", Operand, "index", ""),
        ("(vector-set! (vector 1 1) 0 d)", Operand, "holds `Int`", "(vector 1 1)"),
        ("(if d 1 2)", Condition, "a condition has type `Bool`", ""),
        ("(if #f 7 d)", OtherBranch, "the conditional has type `Int`", "7"),
        ("(cond [#t d] [#f d] [#f (if #t 1 2) 7] [else d])", OtherBranch, "`Int`", "7"),
        ("(switch 2 [(1) 7] [(2) d] [else d])", OtherBranch, "`Int`", "7"),
        ("(d 1)", Call, "function of type `(Int -> Dyn)`", "(d 1)"),
        ("(tuple-proj d 2)", Access, "part at index 2", "(tuple-proj d 2)"),
        ("(define b : (Ref Dyn) (box 1)) (box-set! b d)", Access, "monotonic cell", "b"),
    ] {
        let loader = Loader::new("a.grift").monotonic_references(true);
        assert_reason(&loader, &format!("(define d (ann #\\a Dyn)) {source}"), kind, words, asker);
    }
}

/// The program blames a cast whose reason has this kind and these words. `asker` is the text of the reason's place.
#[track_caller]
fn assert_reason(loader: &Loader, source: &str, kind: ReasonKind, words: &str, asker: &str) {
    let program = Program::from_bytes(&loader.compile(source).unwrap().to_bytes()).unwrap();
    let Outcome::Blame(blame) = program.runner().run() else { panic!("{source}") };

    let reason = program.reason_for(&blame).unwrap();
    let text = reason.place.as_ref().map_or("", |place| &place.source()[place.range()]);
    assert_eq!((reason.kind, text), (kind, asker), "{source}");
    assert!(reason.to_string().contains(words), "{source}: {reason}");
}

#[test]
fn bytecode_with_another_source_gives_no_reasons_and_no_text() {
    let assembly = Loader::new("a.lc").compile("(λx. x + 1) True").unwrap().disassemble();
    let program = Loader::new("a.lca").compile(&assembly.replace("x + 1", "1 + x")).unwrap();
    let Outcome::Blame(blame) = program.runner().run() else { panic!("True is no Int") };
    assert!(program.reason_for(&blame).is_none());
    assert!(program.explicit_source().unwrap_err().to_string().contains("does not carry the source"));
}

#[test]
fn check_gives_the_reasons_for_the_casts_that_may_fail() {
    let desk = Desk::with("a.lc", "(λn. if n < 0 then False else n) 3");
    let report = desk.run("check a.lc").stdout;
    let reasons: Vec<&str> = report.lines().filter(|line| line.contains("because")).collect();
    let words = "another branch is more precise, so the conditional has type `Bool`";
    assert_eq!(reasons, [format!("1:31 is inserted because {words} (see 1:20)")]);

    let reason = &desk.run("check a.lc --json").json()[1]["reason"];
    assert_eq!(
        [&reason["kind"], &reason["message"], &reason["column"]],
        [&json!("other-branch"), &json!(words), &json!(20)]
    );
}

#[test]
fn casts_of_data_and_strings_are_written_in_grifts_forms() {
    assert_written_as(
        &Loader::new("a.grift"),
        &[
            ("(lambda (x) (cons 1 x))", r#"(lambda (x) (cons (ann 1 Dyn "1:19") (ann x (List Dyn) "1:21")))"#),
            ("(list nil \"s\")", r#"(list (ann nil Dyn "1:7") (ann "s" Dyn "1:11"))"#),
            ("(lambda (x) (error x))", r#"(lambda (x) (error (ann x String "1:20")))"#),
            ("(lambda (x) (car x))", r#"(lambda (x) (car x "1:13"))"#),
            (
                "(lambda (x) (match x [(list y) y] [_ 1]))",
                r#"(lambda (x) (match x [(list y) (ann y Int "1:32")] [_ 1]))"#,
            ),
            ("(cdr (list 1))", "(cdr (list 1))"),
            ("cdr", r#"(lambda (cdr-subject) (cdr cdr-subject "1:1"))"#),
            (
                "(define-data X x)\n(lambda (d) : (Rec S (Sum X S)) d)",
                "(define-data X x)\n(lambda (d) : (Rec S (Sum X S)) (ann d (Rec X_ (Sum X X_)) \"2:33\"))",
            ),
        ],
    );
}

#[test]
fn a_written_cast_does_not_change_the_instance_of_its_operand() {
    let loader = Loader::new("a.grift");
    let program = loader.compile("(cons #t (cons 1 nil))").unwrap();
    let expected = r#"(cons (ann #t Dyn "1:7") (ann (ann (cons 1 nil) (List Int)) (List Dyn) "1:10"))"#;
    assert_eq!(written_out(&loader, &program).source(), expected);

    for source in [
        "(if #t (list (ann #t Dyn)) (list 1))",
        "(cond [#f (list 1)] [#f nil] [#t 0 (list (ann #t Dyn))] [else (error \"e\")])",
        "(match 1 [0 (tuple nil 1)] [1 (if #t (tuple (list (ann #t Dyn)) 2) (error \"e\"))] [_ (tuple (list 1) 3)])",
        "(list (inl 1) (inr #t))",
        "(list (lambda () (list 1)) (lambda () (list #t)))",
        "(if #t car (lambda ([xs : (List Int)]) 1))",
        "(list (box (list 1)) (box nil))",
    ] {
        for loader in [loader.clone(), loader.clone().monotonic_references(true)] {
            let program = loader.compile(source).unwrap();
            assert_ne!(written_out(&loader, &program).source(), source);
        }
    }
}

#[test]
fn a_cast_that_data_or_a_string_asks_for_says_so() {
    use ReasonKind::{Access, Field, Operand, OtherBranch};

    for (source, kind, words, asker) in [
        ("(point 1 d)", Field, "the field `y` of `point` has type `Int`", "(point 1 d)"),
        ("(cons 1 d)", Field, "the list's tail has type `(List Dyn)`", "(cons 1 d)"),
        ("(ann (list d) (List Int))", Field, "the list's elements have type `Int`", "(list d)"),
        ("(match 1 [0 (match 2 [_ 7])] [_ d])", OtherBranch, "the `match` has type `Int`", "7"),
        ("(point-x d)", Access, "so it must be a `Point`", "(point-x d)"),
        ("(string-append d)", Operand, "only a `String`", "(string-append d)"),
        ("(error d)", Operand, "an error's message has type `String`", "(error d)"),
    ] {
        let prelude = "(define-data Point (point x [y : Int])) (define d (ann #\\a Dyn))";
        assert_reason(&Loader::new("a.grift"), &format!("{prelude} {source}"), kind, words, asker);
    }
}

#[test]
fn casts_of_data_are_written_with_mls_types() {
    assert_written_as(
        &Loader::new("a.lc"),
        &[
            ("λx. 1 :: x", "λx. (⟨Dyn ⇐ Int⟩^{1:5} 1) :: ⟨Dyn list ⇐ Dyn⟩^{1:10} x"),
            ("λx. x = \"s\"", "λx. ⟨String ⇐ Dyn⟩^{1:5} x = \"s\""),
            ("λr. !r", "λr. !(⟨Dyn ref ⇐ Dyn⟩^{1:6} r)"),
            ("λp. fst p", "λp. fst (⟨Dyn ⇐ Dyn⟩^{1:9} p)"),
            ("(λp. p) ((1), 2)", "(λp. p) (⟨Dyn ⇐ Int * Int⟩^{1:11} ((1), 2))"),
            ("(λp. p) ()", "(λp. p) (⟨Dyn ⇐ Unit⟩^{1:10} ())"),
            (
                "λ(x : (int * (int -> int)) list + unit array). (λy. 0) x",
                "λ(x : (int * (int -> int)) list + unit array). (λy. 0) \
                 ⟨Dyn ⇐ (Int * (Int → Int)) list + Unit array⟩^{1:56} x",
            ),
        ],
    );
}

#[test]
fn every_form_of_ml_keeps_its_meaning_with_its_casts_written_out() {
    for source in [
        "let rec f = function [] -> 0 | _ :: rest -> 1 + f rest in f [1; True]",
        "let rec f = fun (a, _) y -> a in f (1, 2) 3",
        "let rec f p = let (a, b) = p in a + b in f (1, True)",
        "let rec f (a, _) = 1 in f (1, 2)",
        "let rec f x = while x do print_int 1 done in f False",
        "let rec f n = for i = n to n do print_int i done in f 2; f 'c'",
        "let rec f x = if x then print_int 1 in f True",
        "let rec f x = ignore x in f (f 1)",
        "let f x y = min x y + max y x + abs x in f 1 2 + f 1 True",
        "let f n x = Array.make n x in (f 2 0).(1)",
        "let f a i = a.(i) <- (print_int 1; 2); a.(i) in f [|1; 2|] 0 + f 3 0",
        "let f r = r := !r + 1; incr r; !r in f (ref 1) + f (ref True)",
        "let f p = fst p + snd p in f (1, 2, 3) + f 1",
        "let f s = s.[0] = 'a' && s ^ s <> \"b\" in f \"a\" = f 1",
        "let f x = 1 :: 2 :: x :: [3] in f True",
        "let f x = match x with [] -> failwith x | [y] -> y | _ -> 1.5 in f [True]",
        "type ('a, 'b) t = A of 'a | B of 'b * int;; let f x = [A (x, 1); B (1, x)] in f True",
        "type t = A of (int * dyn) | B;; let f x = x in f (A (1, 2)); f B; f A",
        "let f p = match p with ((n : int), _) -> n in f (1, 2)",
    ] {
        for is_monotonic in [false, true] {
            let loader = Loader::new("a.lc").monotonic_references(is_monotonic);
            let program = loader.compile(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
            assert_ne!(written_out(&loader, &program).source(), source);
        }
    }
}
