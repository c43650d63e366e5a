//! A snapshot of each kind of message, in `messages/`, named after its test.
//!
//! A test that fails prints a diff. `INSTA_UPDATE=always` rewrites the snapshots, and writes those that are missing.

use crate::{Desk, engines};

/// Compares what `castvm COMMAND FILE` prints with the snapshot that is named after the running test.
#[track_caller]
fn assert_message(command: &str, file: &str, source: &str) {
    let source = source.trim_start();
    let desk = Desk::with(file, format!("{source}\n"));
    let printed = desk.run(&format!("{command} {file}")).printed();

    // A run's message needs only the bytecode, and is the same in every engine.
    if command.starts_with("run") && desk.run(&format!("build {file} -o built.lcb")).status == 0 {
        for engine in engines() {
            assert_eq!(desk.run(&format!("{command} built.lcb --engine {engine}")).printed(), printed, "{engine}");
        }
    }

    let thread = std::thread::current();
    let test = thread.name().and_then(|path| path.strip_prefix("messages::")).expect("a test's thread has its name");
    let transcript = format!("$ cat {file}\n{source}\n$ castvm {command} {file}\n{printed}");
    insta::with_settings!({snapshot_path => "messages", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(test, transcript);
    });
}

#[test]
fn blame_on_a_caller() {
    let source = r#"
(define scale : Dyn (lambda ([x : Int]) : Int (* 2 x)))
(define api (ann scale (Dyn -> Dyn) "import"))
(define (small x) (+ 1 (api x)))
(define (outer) (+ 1 (small #t)))
(outer)"#;
    assert_message("run", "caller.grift", source);
}

#[test]
fn blame_after_tail_calls() {
    let source = r#"
(define api (ann (lambda ([x : Int]) x) (Dyn -> Dyn) "export"))
(define (last x) (api x))
(define (gone x) (last x))
(gone #t)"#;
    assert_message("run", "tail-call.grift", source);
}

#[test]
fn blame_on_a_result() {
    let source = r#"
(define make (ann (lambda () (ann #t Dyn)) (-> Int) "promise"))
(+ 1 (make))"#;
    assert_message("run", "result.grift", source);
}

#[test]
fn blame_on_a_callback() {
    let source = r#"
(define library (ann (lambda ([f : (Int -> Int)]) (+ 1 (f 1))) Dyn "library"))
(define (answers-wrongly x) : Dyn
  #t)
(library answers-wrongly)"#;
    assert_message("run --mode lazy-ud", "callback.grift", source);
}

#[test]
fn blame_on_a_branch() {
    let source = "
let find(n) =
  if n < 0
  then False
  else n
in find(3)";
    assert_message("run", "branch.lc", source);
}

#[test]
fn blame_on_a_part_of_a_tuple() {
    let source = r#"
(define row : Dyn (tuple 1 (tuple 2 #t)))
(ann row (Tuple Int (Tuple Int Int)) "schema")"#;
    assert_message("run --mode partial-d", "part.grift", source);
}

#[test]
fn blame_on_a_write() {
    let source = r#"
(define shared (ann (vector 3 0) (Vect Dyn) "share"))
(vector-set! shared 1 #\x)"#;
    assert_message("run", "write.grift", source);
}

#[test]
fn blame_on_a_read() {
    let source = r#"
(define numbers (ann (box (ann #f Dyn)) (Ref Int) "view"))
(unbox numbers)"#;
    assert_message("run", "read.grift", source);
}

#[test]
fn blame_on_a_doomed_wrapper() {
    let source = "
let f = ⟨Dyn → Dyn ⇐ Int → Int⟩^up λx:Int. x in
⟨Int → Bool ⇐ Dyn → Dyn⟩^down f";
    assert_message("run --mode eager-d", "doom.lc", source);
}

#[test]
fn backtrace_of_a_deep_stack() {
    let source = "
let rec down(n) = if n = 0 then 1 / n else 1 + down(n - 1) in
1 + down(100000)";
    assert_message("run", "deep.lc", source);
}

#[test]
fn misspelt_variable_in_grift() {
    let source = "
(define (length-of v) (vector-length v))
(lenght-of (vector 1 0))";
    assert_message("run", "misspelt.grift", source);
}

#[test]
fn misspelt_variable_in_the_papers_notation() {
    assert_message("run", "misspelt.lc", "let count = 1 in conut + 1");
}

#[test]
fn misspelt_built_in() {
    assert_message("run", "built-in.grift", "(print-itn 1)");
}

#[test]
fn name_from_scheme() {
    assert_message("run", "scheme.grift", "(display (modulo 7 2))");
}

#[test]
fn variable_defined_later() {
    let source = "
(define (area r) (fl* pi r))
(define pi 3.14)";
    assert_message("run", "later.grift", source);
}

#[test]
fn recursion_without_rec() {
    assert_message("run", "not-recursive.lc", "let loop n = loop n in loop");
}

#[test]
fn lang_line() {
    let source = "
#lang racket
1";
    assert_message("run", "lang.grift", source);
}

#[test]
fn too_many_arrows() {
    assert_message("run", "arrows.grift", "(lambda ([f : (Int -> Int -> Int)]) f)");
}

#[test]
fn unknown_type() {
    assert_message("run", "type.grift", "(ann 1 Integer)");
}

#[test]
fn unknown_extension_with_text_like_grift() {
    assert_message("run", "like-grift", "(+ 1 (* 2 3)");
}

#[test]
fn unknown_extension_with_text_like_the_paper() {
    assert_message("run", "like-the-paper", "fun x . if #t then");
}

#[test]
fn why_modes_part() {
    let source = r#"
(define pair (ann (tuple (lambda ([x : Int]) x) 1) Dyn "up"))
(define view (ann pair (Tuple (Bool -> Int) Int) "down"))
((tuple-proj view 0) #t)"#;
    assert_message("compare --why", "parts.grift", source);
}

#[test]
fn why_modes_part_on_a_box() {
    let source = r#"
(define view (ann (ann (box 1) (Ref Dyn) "loosen") (Ref Bool) "narrow"))
(unbox view)"#;
    assert_message("compare --why", "box.grift", source);
}

#[test]
fn limit_on_steps() {
    assert_message("run --max-steps 100", "spin.lc", "let rec spin(n : Int) : Int = spin(n) in spin(0)");
}

#[test]
fn no_merge_in_an_eager_mode() {
    assert_message("run --no-merge --mode eager-d", "one.lc", "1");
}

#[test]
fn cast_needed_under_explicit() {
    assert_message("check --explicit", "id.lc", "(λx. x) 1");
}
