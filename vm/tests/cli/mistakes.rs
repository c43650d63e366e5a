//! Errors after the first, hints for habits from other languages, and warnings.

use crate::{CASTVM, Desk, Ran, checkout};
use castvm::Notation::{Grift, Lambda};
use castvm::{Loader, Notation, Program};
use std::path::Path;

/// Checks that a text has one error for each of `expected`, in order, whose line contains it.
#[track_caller]
fn assert_errors(notation: Notation, text: &str, expected: &[&str]) {
    let errors = Program::compile(text, notation).expect_err(text).to_string();
    let lines: Vec<&str> = errors.lines().collect();
    let is_as_expected =
        lines.len() == expected.len() && lines.iter().zip(expected).all(|(line, part)| line.contains(part));
    assert!(is_as_expected, "{text}\n{errors}");
}

/// Checks that the first error of each text has its hint.
#[track_caller]
fn assert_hints(notation: Notation, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (text, hint) in cases {
        let rejection = Program::compile(text, notation).expect_err(text);
        let first = &rejection.diagnostics()[0].message;
        if !first.split_once("; ").is_some_and(|(_, given)| given.contains(hint)) {
            wrong.push(format!("{text}: {first}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn run_expression(text: &str) -> Ran {
    Desk::new().launch(assert_cmd::Command::new(CASTVM).args(["run", "-e", text]))
}

#[test]
fn the_papers_notation_reports_independent_errors() {
    assert_errors(
        Lambda,
        "let a = 1 + in\nlet b = (2 * ) in\na + b + c",
        &[":1:13:", ":2:14:", "unbound variable `c`"],
    );
    assert_errors(Lambda, "let a = 1 $ 2 in\nlet b = 3 ? 4 in b", &["`$`", "found `?`"]);
    assert_errors(Lambda, "λx.\nlet a = 1\nlet b = 2\nlet c = a in b + True", &[":3:1:", ":4:1:", "found `Bool`"]);
    assert_errors(Lambda, "let a = [1; +]\nlet b = (\nlet c = a + b + d", &[":1:13:", "found the end"]);
    assert_errors(Lambda, "let a = [1; +] ;; a + ;; type t = A of ;; a + b", &["`+`", "`;;`", "`;;`", "`b`"]);
    assert_errors(
        Lambda,
        "type t = A of lst | B\nlet f x = match x with C -> 1\nlet y = f B z",
        &["`lst`", "`C`", "`z`"],
    );
    assert_errors(Lambda, "if 1 == 1 && 2 == 2 then x else y", &["write `=`", "write `=`", "`x`", "`y`"]);
    assert_errors(Lambda, "λ(x:Nat, y:Boolean). f(x +, y *)", &["`Nat`", "`Boolean`", "`f`", "found `,`", "found `)`"]);
    assert_errors(Lambda, "let a = nope in (a", &["expected `)`", "`nope`"]);
    assert_errors(Lambda, "(λx:Int. x)(a, b) + (if True then 1 else False)", &["takes 1", "`a`", "`b`", "branches"]);
    assert_errors(Lambda, "let a = nope in ⟨Dyn ⇐ Int⟩a + (λd. ⟨Dyn ⇐ Int⟩d) 1", &["`nope`", "is from `Int`"]);
}

#[test]
fn grift_reports_independent_errors() {
    assert_errors(Grift, "(define (f x) (if x 1))\n(define y : Nat 1)\n(f z)", &["`Nat`", "(if e e e)", "`z`"]);
    assert_errors(Grift, "(+ #q 1)\n(+ #\\nope (unbox 1))", &["`#q`", "`nope`", "a box"]);
    assert_errors(Grift, "(define (f x) (+ x 1)\n(define (g x) (f x)\n(g y)", &[":2:1:", ":1:1:", "`y`"]);
    assert_errors(Grift, "(define (f x) (+ x 1)) x)\n(f [1 2))\n(f y)", &["closes nothing", "expected `]`", "`y`"]);
    assert_errors(Grift, "(define a 1) (define a b) (lambda (x x) c)", &["defined twice", "`b`", "bound twice", "`c`"]);
}

#[test]
fn one_mistake_is_one_error() {
    for text in [
        "let f = nope in let g = λx:Int. f in ⟨Dyn ⇐ Int → Int⟩g",
        "nope + nope",
        "λx:Nat. ⟨Dyn ⇐ Int⟩x",
        "let (a, b +) = 1 in a + b",
        "let x = (1 + 2 in x",
        "let x = 1) in x",
        "(let x = 1) in x",
        "let b = True and False in b",
        "if 1 != 2 then 1 else 2",
        "if 1 2 else 3",
        "7 rem 2",
        "type t = A | b | C ;; match A with C -> 1",
        "let f x = match x with 1 when x -> 2\nlet y = f 1",
        "{- it's a comment! -} 1",
    ] {
        assert_errors(Lambda, text, &[""]);
    }
    for text in [
        "#lang racket\n1",
        "(let* ([x 1] [y x]) y)",
        "(defin (f x) x) (f 1)",
        "(defin (defin x) x)",
        "(define x 1 2) x",
        "(define (f x) -> Int x)",
        "(define ((f a) b) a) (f 1)",
        "(define (f x : Int) x) (f 1)",
        "(define (f x)\n(+ x 1)",
        "(: f (Int -> Int))\n(define (f x) x)\n(f 1)",
        "(tuple-proj (tuple 1) #z)",
    ] {
        assert_errors(Grift, text, &[""]);
    }
}

#[test]
fn explicit_reports_each_missing_cast_but_none_for_a_guess() {
    let count = |text| Loader::new("a.lc").explicit(true).compile(text).unwrap_err().diagnostics().len();
    assert_eq!(count("λ(x, y). x + y"), 2);
    assert_eq!(count("nope + 1"), 1);
}

#[test]
fn errors_are_limited() {
    let unbound: String = (0..1000).map(|number| format!("name{number}\n")).collect();
    let rejection = Program::compile(&unbound, Grift).unwrap_err();
    assert_eq!(rejection.diagnostics().len(), 21);
    assert!(rejection.diagnostics()[20].message.contains("more errors"));

    for text in [unbound, "(+ 1 #t)\n".repeat(1000), "(if)\n".repeat(1000), "(\n".repeat(1000)] {
        let ran = Desk::with("many.grift", text).run("run many.grift");
        assert_eq!(ran.fails(2, "only the first 20").stderr.matches("-->").count(), 20);
    }
}

#[test]
fn habits_get_hints_in_the_papers_notation() {
    assert_hints(
        Lambda,
        &[
            ("1 == 1", "write `=`"),
            ("1 != 2", "`<>`"),
            ("1 /= 2", "`<>`"),
            ("λf:(-> Int Int). f", "Int -> Int"),
            ("<Int => ?>1", "target"),
            ("<int => any>1", "target"),
            ("⟨Int⟩ 1", "`(e : Int)`"),
            ("λx:Nat. x", "write `Int`"),
            ("λx:Any. x", "write `Dyn`"),
            ("(1 :: Int)", "one colon"),
            ("\\x -> x", "`\\x. e`"),
            ("\\x y. x", "`fun x y -> e`"),
            ("fn x => x", "`fun x -> e`"),
            ("lambda x: x", "`fun x -> e`"),
            ("letrec f x = f x in f", "`let rec"),
            ("x + 1 where x = 2", "`let x = e in e`"),
            ("let x := 1 in x", "write `=`"),
            ("/* one */ 1", "`(*`"),
            ("{- one -} 1", "`--`"),
            ("7 rem 2", "%"),
            ("match 1 with n when n > 0 -> 1", "no guard"),
            ("match 1 with 1 | 2 -> 1", "or-patterns"),
            ("match [1] with _ :: _ as l -> l", "`as`"),
            ("type p = { x : int }", "no records"),
            ("try 1 with _ -> 2", "no exceptions"),
            ("exception Empty", "no exceptions"),
            ("module M = struct end", "no modules"),
            ("List.length [1]", "`let rec`"),
            ("[1] @ [2]", "joins lists"),
            ("1 |> succ", "writing it first"),
            ("1.5 + 2.5", "`+.`"),
            ("if True then print_int 1; print_int 2 else ()", "`begin`"),
            ("λx. let y = 1", "`in`"),
            ("λn. n div 2", "/"),
            ("True and False", "`&&`"),
            ("True or False", "`||`"),
            ("!True", "`not`"),
            ("if True then 1 elif False then 2 else 3", "`else if`"),
            ("(λ(x, y). x) 1 2", "`f(a, b)`"),
            ("(define x 1)", "`.grift`"),
        ],
    );
}

#[test]
fn habits_get_hints_in_grift() {
    assert_hints(
        Grift,
        &[
            ("(lambda ([x : Any]) x)", "`Dyn`"),
            ("(+ 1.5 2.5)", "`fl+`"),
            ("(: f (Int -> Int))\n(define (f x) x)", "(define"),
            ("(: x Int)\n(define x 1)", "`(define x : Int e)`"),
            ("(: f : Int -> Int)\n(define (f x) x)", "(define"),
            ("(let loop ([i 0]) (loop i))", "`letrec`"),
            ("(lambda (x : Int) x)", "[x : Int]"),
            ("(define (f a n : Bool) a)", "[n : Bool]"),
            ("(lambda ([f : (-> Int Bool)]) f)", "`(Int -> Bool)`"),
            ("(lambda ([v : (Vectorof Int)]) v)", "`(Vect Int)`"),
            ("(let (x 1) x)", "([x 1])"),
            ("(cast 1 Dyn)", "`(ann 1 Dyn)`"),
            ("(lambda (n) (- n))", "`(- 0 n)`"),
            ("(+ 1 2 3)", "nest"),
            ("(1 + 2)", "operator comes first"),
            ("(cond [#f 1] [#t 2])", "`else`"),
            ("(switch 1 [1 2] [else 3])", "`(1)`"),
            ("(add1 1)", "`(+ n 1)`"),
        ],
    );
}

#[test]
fn not_equal_compares_integers() {
    run_expression("1 <> 2 && not 3<>3 && 1 + 1 ≠ 3").prints("True\n");
    run_expression("1<><Int <= ?><? <= Int>1").prints("False\n");
    assert_errors(Lambda, "1 <> 2 <> 3", &["do not chain"]);
}

#[test]
fn a_comment_that_reads_as_code_is_warned_of() {
    let ran = run_expression("7 // 2");
    assert_eq!(ran.fails(0, "warning: `//` starts a comment").stdout, "7\n");
    run_expression("(7 // 2)").fails(2, "starts a comment");

    let count = |text: &str| Program::compile(text, Lambda).unwrap().warnings().len();
    for text in
        ["3--x", "3--1", "3 --1", "7//2", "λ(sum, size). sum // size", "λn. (n + 1) // (2 * n) + 1", "λn. n // 2 = 0"]
    {
        assert_eq!(count(text), 1, "{text}");
    }
    for text in [
        "// 2\n7",
        "7 -- 2",
        "7 // seven",
        "7 --seven",
        "7 // 7 days",
        "7      // 7",
        "λn. n // n is the size",
        "λn. n // n > 0",
        "7 //",
        "7 ----",
        "let size = 7 // size\nin size",
        "7 + // 2\n1",
    ] {
        assert_eq!(count(text), 0, "{text}");
    }
}

/// The number of programs under a folder, none of which may have a warning.
fn programs_without_warnings(folder: &Path) -> usize {
    let mut count = 0;
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            count += programs_without_warnings(&path);
        } else if path.extension().is_some_and(|extension| extension == "lc")
            && let Ok(program) = Program::load(&path)
        {
            assert!(program.warnings().is_empty(), "{}", program.warnings()[0]);
            count += 1;
        }
    }
    count
}

#[test]
fn the_projects_programs_have_no_warnings() {
    for folder in ["examples", "bytecode-tests/programs"] {
        assert!(programs_without_warnings(&checkout().join(folder)) > 0);
    }
}

#[test]
fn text_that_is_plainly_grift_is_read_as_grift() {
    run_expression("(+ 1 2)").prints("Int : 3\n");
    run_expression(";; 1\n2").prints("Int : 2\n");
    Desk::new().feed("run -", "1.5").prints("Float : 1.500000000\n");
    run_expression("(let ([x 1.5]) x)").prints("Float : 1.500000000\n");
    run_expression("(define (f x) (+ x 1)").fails(2, "never closed");
    run_expression("(print-itn 1)").fails(2, "`print-int`");
    Desk::new().feed("run -", "(- 1 2 3)").fails(2, "takes 2 operands");
    Desk::new().feed("run -", "(and 1").fails(2, "never closed");
}

#[test]
fn other_text_stays_in_the_papers_notation() {
    run_expression("(- 1)").prints("-1\n");
    run_expression("(not #t)").prints("False\n");
    run_expression("[1; 2]").prints("[1; 2]\n");
    run_expression("1 2").fails(2, "expected a function");
    run_expression("(if True then 1)").fails(2, "expected `else`");
    run_expression("(fun x -> y) 1").fails(2, "unbound variable `y`");
    run_expression("(let x = 1 in x +)").fails(2, "expected an expression");
}
