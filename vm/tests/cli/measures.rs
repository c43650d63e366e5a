//! Live bytes and the costs of casts, worked out from the layouts in docs/command-line.md.

use crate::{Desk, MODES, engines};
use serde_json::{Value, json};

const WORD: u64 = 8;
const WRAPPER: u64 = 3 * WORD;
const BOX: u64 = 3 * WORD;
const COERCION: u64 = 64;

fn profile(source: &str, options: &str) -> Value {
    Desk::with("a.grift", source).run(&format!("profile a.grift --json {options}")).json().remove(0)
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

#[test]
fn data_and_strings_are_kinds_of_their_own() {
    let source = r#"(let ([words (list "literal" (string-append "nine " "more") (string-append "世" "界"))])
        (begin (box 0) (null? words)))"#;
    let line = profile(source, "");
    let live = line["live_bytes"].as_object().unwrap();
    assert_eq!([&live["data"], &live["strings"]], [3 * (1 + 2) * WORD, (2 + 2) * WORD + (2 + 1) * WORD]);
    assert_eq!(live.values().map(number).sum::<u64>(), line["peak_live_bytes"]);

    let desk = Desk::with("a.grift", "(pair? (repeat (i 0 (read-int)) (all : (List Int) nil) (cons i all)))");
    assert!(desk.run("profile a.grift --sizes 100,1000").stdout.contains("24.0 bytes for each n, mostly in data"));
    let plot = desk.feed("profile a.grift --timeline -", "100").stdout;
    assert!(plot.lines().any(|line| line == "data") && !plot.lines().any(|line| line == "strings"), "{plot}");
}

#[test]
fn each_kind_of_value_takes_what_its_layout_says() {
    let line = profile(
        "(let ([v (vector 100 0)] [b (box 1)])
           (let ([f (lambda () (tuple v b))] [view (ann b (Ref Dyn))])
             (let ([all (tuple f view 2.5)]) (tuple-proj all 2))))",
        "",
    );
    // `f` reaches `v` and `b` as globals, so it captures nothing and takes no room.
    let (vector, tuple) = ((2 + 100) * WORD, (1 + 3) * WORD);
    let live = &line["live_bytes"];
    assert_eq!([&live["wrappers"], &live["closures"], &live["other_values"]], [WRAPPER, 0, vector + BOX + tuple]);
    assert_eq!(live.as_object().unwrap().values().map(number).sum::<u64>(), number(&line["peak_live_bytes"]));
    assert_eq!(line["live_bytes_error"], 0);
}

#[test]
fn frames_and_coercions_take_what_their_layouts_say() {
    // Its frame is a return address and the result. It makes `Int!`, and `Int! → ι`, which has two parts.
    let live = &profile("(ann (lambda (x) 1) (Int -> Int))", "")["live_bytes"];
    assert_eq!([&live["frames"], &live["wrappers"], &live["coercions"]], [2 * WORD, WRAPPER, 2 * COERCION + 2 * 4]);
    // Only `n` is live across the call, and the cast on the callee's result is pending in the callee's frame.
    let deep = |n| {
        profile(
            &format!(
                "(define (f [n : Int]) : Dyn (if (= n 0) 0 (g n))) (define (g [n : Int]) : Int (+ (f (- n 1)) n)) (f {n})"
            ),
            "",
        )
    };
    let [few, many] = [10, 30].map(|n| deep(n)["live_bytes"].clone());
    let growth = ["frames", "pending_casts"].map(|kind| (number(&many[kind]) - number(&few[kind])) / 20);
    assert_eq!(growth, [3 * WORD, 2 * WORD]);
}

#[test]
fn a_value_that_only_arithmetic_outlives_is_seen() {
    let line = profile("(+ 1 (tuple-proj (tuple 1 2 3 4 5 6 7 8 9) 0))", "");
    assert_eq!(line["live_bytes"]["other_values"], (1 + 9) * WORD);
}

#[test]
fn garbage_is_not_counted_and_a_chain_is() {
    let chain =
        |n| profile(&format!("(repeat (i 0 {n}) (k (lambda () 0)) (begin (vector 1 0) (lambda () (+ i (k)))))"), "");
    let [few, many] = [10, 50].map(|n| number(&chain(n)["live_bytes"]["closures"]));
    assert_eq!((many - few, number(&chain(50)["live_bytes"]["other_values"]) <= BOX), (40 * (1 + 2) * WORD, true));
}

#[test]
fn a_large_run_is_sampled_within_the_error_that_it_states() {
    let line = profile("(tuple-proj (repeat (i 0 100000) (rest : Dyn ()) (tuple i rest)) 0)", "");
    let (found, error, truth) =
        (number(&line["live_bytes"]["other_values"]), number(&line["live_bytes_error"]), 100_000 * 3 * WORD);
    assert!(found <= truth && truth <= found + error && error <= truth / 19, "{line}");
}

#[test]
fn the_papers_loops_hold_the_same_at_any_size_and_leak_without_merging() {
    let desk = Desk::new();
    for (file, kind, bytes_per_turn) in [("tail", "pending_casts", WORD), ("continuation", "wrappers", WRAPPER)] {
        let lines = desk.run(&format!("profile examples/even-odd-{file}.lc --sizes 100,1000 --mode all --json")).json();
        for mode in MODES {
            let of = |merged: bool| {
                lines.iter().filter(|line| line["mode"] == mode && line["merged"] == merged).collect::<Vec<_>>()
            };
            let (merged, peak) = (of(true), |line: &Value| number(&line["peak_live_bytes"]));
            assert!(
                peak(merged[0]) == peak(merged[1]) && peak(merged[1]) < 2000 && merged[1]["grows"] == false,
                "{merged:?}"
            );
            let unmerged = of(false);
            assert_eq!(unmerged.len(), if mode.starts_with("eager") { 0 } else { 2 }, "in {mode}");
            if let [few, many] = unmerged[..] {
                assert!(peak(many) >= 5 * peak(few) && many["grows"] == true, "{few} {many}");
                assert_eq!(number(&many["live_bytes"][kind]) - number(&few["live_bytes"][kind]), 900 * bytes_per_turn);
            }
        }
    }
}

#[test]
fn each_cast_pays_for_its_wrappers_and_what_goes_through_them() {
    let line = profile(
        r#"(define f (ann (lambda ([x : Int]) x) (Dyn -> Dyn) "function"))
           (define v (ann (vector 2 0) (Vect Dyn) "vector"))
           (define one (ann 1 Dyn "once"))
           (repeat (i 0 5) (_ one) (begin (vector-set! v 0 (f one)) (f one) (vector-ref v 1)))
           (repeat (i 0 3) (_ ()) (begin (ann (tuple 1 2) (Tuple Dyn Int) "tuple") (ann f (Int -> Dyn) "again") ()))
           (lambda ([x : Int]) (ann x Dyn "never"))"#,
        "--casts",
    );
    let fields = ["label", "reached", "merged", "wrappers", "calls", "reads", "writes", "bytes"];
    let rows: Vec<Value> = line["casts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cast| fields.iter().map(|&field| cast[field].clone()).collect())
        .collect();
    let expected = [
        json!(["again", 3, 3, 3, 0, 0, 0, 3 * WRAPPER]),
        json!(["function", 1, 0, 1, 10, 0, 0, WRAPPER]),
        json!(["vector", 1, 0, 1, 0, 5, 5, WRAPPER]),
        json!(["tuple", 3, 0, 0, 0, 0, 0, 3 * (1 + 2) * WORD]),
        json!(["once", 1, 0, 0, 0, 0, 0, 0]),
        json!(["never", 0, 0, 0, 0, 0, 0, 0]),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_timeline_has_an_area_for_each_kind() {
    let desk = Desk::new();
    assert_eq!(desk.run("profile examples/even-odd-tail.lc 100 --no-merge --timeline out.svg").status, 0);
    let svg = String::from_utf8(desk.read("out.svg")).unwrap();
    assert!(svg.matches("<polygon").count() == 6 && svg.contains("pending casts"));
}

#[test]
fn an_optimised_profile_shows_the_stack_the_heap_and_what_was_compiled() {
    let desk = Desk::with(
        "a.lc",
        "let rec deep(n : Int, k : Int → Int) : Int = if n = 0 then k 0 else k(deep(n - 1, λx:Int. x + n)) in λn:Int. deep(n, λx:Int. x)",
    );
    for engine in engines() {
        let [few, many] = [10, 100_000]
            .map(|n| desk.run(&format!("profile a.lc {n} --optimised --engine {engine} --json")).json().remove(0));
        let [stack, heap, collections] = ["peak_stack_bytes", "peak_heap_bytes", "collections"]
            .map(|field| (number(&few[field]), number(&many[field])));
        assert!(stack.0 < 5000 && (100_000 * WORD..100_000 * 16 * WORD).contains(&stack.1), "{few} {many}");
        assert!(heap.0 < heap.1 && collections.0 == 0 && collections.1 > 0, "{few} {many}");
        assert_eq!(number(&few["compilations"]) > 0, engine == castvm::Engine::Native);
    }
}
