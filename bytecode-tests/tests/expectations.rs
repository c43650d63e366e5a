//! The harness of `programs/` can fail: each kind of comment is checked, and none is passed over.

use bytecode_tests::expectation::Expectation;
use std::panic::catch_unwind;

const PRINTS: &str = "(print-int (read-int))\n; input: 7\n";
const BRANCHES: &str = "(if #t (ann 1 Dyn)\n#f)\n";
const BLAMES: &str = "((ann (lambda ([x : Int]) x) (Dyn -> Int) \"l\") #t)\n";
const RECURS: &str = "(define (f [n : Int]) : Int (if (= n 0) 0 (+ 1 (f (- n 1))))) (f 50000)\n; expect: value 50000\n";
const ALLOCATES: &str = "(vector-length (vector 100000 0))\n; expect: value 100000\n";

fn passes(program: &str, comments: &str) -> bool {
    let source = format!("{program}{comments}");
    catch_unwind(|| Expectation::from_comments(&source).check("a.grift", &source)).is_ok()
}

#[test]
fn a_comment_passes_when_it_is_true_and_fails_when_it_is_not() {
    for (program, right, wrong) in [
        (PRINTS, "; expect: value ()", "; expect: value 7"),
        (PRINTS, "; expect: value ()\n; output: 7Unit : ()", "; expect: value ()\n;; output: 8Unit : ()"),
        (BLAMES, "; expect: blame l negative", "; expect: blame l positive"),
        (BLAMES, "; expect: blame\n; detected: 1", "; expect: blame\n; detected: 2"),
        (BLAMES, "; expect: blame\n; path: argument 1", "; expect: blame\n; path: result"),
        (BLAMES, "; expect: blame\n; origin: 1", "; expect: blame\n; origin: 2"),
        (BLAMES, "; expect: blame\n; cast path: argument 1", "; expect: blame\n; cast path: result"),
        (BRANCHES, "; expect: blame\n; also shown: 2", "; expect: blame\n; also shown: 1"),
        ("(%/ 1 0)\n", "; expect: error\n; message: zero", "; expect: error\n; message: overflow"),
        ("(%/ 1 0)\n; expect: error\n", "; message lazy-d: zero", "; message lazy-d: overflow"),
        ("(+ 1 #t)\n", "; expect: rejected", "; expect: error"),
        (ALLOCATES, "; heap: 4096 KiB", "; heap: 64 KiB"),
        (ALLOCATES, "; options: --max-heap 4M", "; options: --max-heap 64K"),
        (RECURS, "; options: --max-stack 64M", "; options: --max-stack 4K"),
    ] {
        assert!(passes(program, right), "{right}");
        assert!(!passes(program, wrong), "{wrong}");
    }
}

#[test]
fn comments_that_would_check_nothing_are_refused() {
    for comments in [
        "",
        "; expect lazy-d: value ()",
        &"; expect lazy-d: value ()\n".repeat(6),
        "; expect: value ()\n; ouput: 8",
        "; expect: value ()\n; options: --no-such-option 1",
        "; expect: value ()\n; detected: 1",
    ] {
        assert!(!passes(PRINTS, comments), "{comments}");
    }
}
