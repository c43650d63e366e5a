//! Memory stays flat on any loop that has no growing live data.

use crate::{Desk, MODES, SLOWDOWN, engines};
use serde_json::Value;

const MILLION: u64 = 1_000_000 / SLOWDOWN;

/// A `.lc` program takes n as its argument, and a Grift program reads it.
fn run(desk: &Desk, command: &str, file: &str, n: u64) -> Value {
    let argument = if file.ends_with(".lc") { n.to_string() } else { String::new() };
    let line = desk.feed(&format!("{command} --json {file} {argument}"), n.to_string()).json().remove(0);
    assert_eq!(line["outcome"], "value", "{command} {file} {n}: {line}");
    line
}

fn peak(line: &Value) -> u64 {
    line["peak_heap_bytes"].as_u64().unwrap()
}

/// dhat watches the machine as written. The optimised one must fit in limits that a leak would break.
fn assert_flat(desk: &Desk, file: &str) {
    for mode in MODES {
        let [few, many] = [1000, MILLION].map(|n| run(desk, &format!("profile --mode {mode}"), file, n));
        assert!(peak(&many).abs_diff(peak(&few)) <= 1024, "in {mode}: {few} and {many}");
        assert_eq!(
            (&many["peak_frames"], &many["coercions_allocated"]),
            (&few["peak_frames"], &few["coercions_allocated"]),
            "in {mode}"
        );
        for engine in engines() {
            let erasure = if engine == castvm::Engine::Auto { "" } else { "--no-erase" };
            let command = format!("run --mode {mode} --engine {engine} {erasure} --max-heap 128K --max-stack 4K");
            run(desk, &command, file, MILLION);
        }
    }
}

fn assert_program_flat(file: &str, source: &str) {
    assert_flat(&Desk::with(file, source), file);
}

#[test]
fn the_papers_loops_are_flat_and_leak_without_merging() {
    let desk = Desk::new();
    for file in ["examples/even-odd-tail.lc", "examples/even-odd-continuation.lc"] {
        assert_flat(&desk, file);
        for mode in &MODES[..4] {
            let [few, many] =
                [1000, MILLION].map(|n| peak(&run(&desk, &format!("profile --mode {mode} --no-merge"), file, n)));
            assert!(many > few + 4 * MILLION, "{file} in {mode}: {few} and {many}");
        }
    }
}

#[test]
fn tail_calls_whose_pending_casts_are_function_casts() {
    assert_program_flat(
        "loop.lc",
        "let rec ping(n : Int) : Int → Int = if n = 0 then λx:Int. x else ⟨Int → Int ⇐ Dyn → Dyn⟩pong(n - 1)
         and pong(n : Int) : Dyn → Dyn = ⟨Dyn → Dyn ⇐ Dyn⟩⟨Dyn ⇐ Int → Int⟩ping(n)
         in λn:Int. ping n 7",
    );
}

#[test]
fn tail_calls_through_a_wrapper() {
    assert_program_flat(
        "loop.lc",
        "let rec down(n : Int) : Int = if n = 0 then 0 else (⟨Dyn → Dyn ⇐ Int → Int⟩down)(n - 1) in down",
    );
}

#[test]
fn tail_calls_through_dyn() {
    assert_program_flat(
        "loop.lc",
        "let down = λ(self, n : Int). if n = 0 then 0 else self(self, n - 1) in λn:Int. down(down, n)",
    );
}

#[test]
fn a_function_recast_for_ever() {
    assert_program_flat(
        "loop.lc",
        "let rec recast(n : Int, f : (Int → Int) → Dyn) : Int =
           if n = 0 then f(λx:Int. x) else recast(n - 1, ⟨Dyn → Int ⇐ Dyn⟩⟨Dyn ⇐ (Int → Int) → Dyn⟩f)
         in λn:Int. recast(n, λg. g 1)",
    );
}

#[test]
fn closures_that_refer_to_each_other_become_garbage() {
    assert_program_flat(
        "loop.lc",
        "let rec churn(n : Int, last : Int → Dyn) : Int = if n = 0 then 0 else
           let rec f(k : Int) : Dyn = if k = n then g else f and g(k : Int) : Dyn = f in churn(n - 1, g)
         in λn:Int. churn(n, λk:Int. k)",
    );
}

#[test]
fn a_vector_recast_for_ever() {
    assert_program_flat(
        "loop.grift",
        "(repeat (i 0 (read-int)) (v : (Vect Dyn) (vector 4 0))
           (let ([view (ann (ann v Dyn) (Vect Int))]) (vector-set! view 0 (+ 1 (vector-ref v 0))) view))",
    );
}

#[test]
fn a_box_recast_for_ever() {
    assert_program_flat(
        "loop.grift",
        "(repeat (i 0 (read-int)) (b : (Ref Dyn) (box (lambda (x) x)))
           (let ([view (ann (ann b Dyn) (Ref (Int -> Int)))]) (box-set! view (unbox b)) view))",
    );
}

#[test]
fn a_monotonic_cell_recast_for_ever() {
    assert_program_flat(
        "loop.grift",
        "(repeat (i 0 (read-int)) (b : (MRef Dyn) (mbox (ann (lambda (x) x) Dyn)))
           (let ([view (ann (ann b Dyn) (MRef (Int -> Dyn)))]) (mbox-set! view (munbox b)) view))",
    );
}

#[test]
fn tail_calls_with_demands_pending() {
    assert_program_flat(
        "loop.grift",
        "(define (ping [n : Int]) : (MRef (Tuple Int Dyn)) (if (= n 0) (mbox (ann (tuple 1 #t) Dyn)) (pong (- n 1))))
         (define (pong [n : Int]) : (MRef (Tuple Dyn Bool)) (ann (ping n) Dyn))
         (ping (read-int))",
    );
}

#[cfg(unix)]
#[test]
fn a_long_chain_of_cells_is_sharpened_on_a_small_stack() {
    let source = "(define last (mbox (ann 0 Dyn)))
        (mbox-set! last last)
        (ann (repeat (i 0 (read-int)) (next last) (mbox (ann next Dyn))) (Rec X (MRef X)))";
    let desk = Desk::with("chain.grift", source);
    assert_eq!(run(&desk, "profile", "chain.grift", MILLION)["sharpenings"], MILLION + 1);
    for engine in engines() {
        let ran =
            desk.shell(&format!("ulimit -s 256; echo {MILLION} | castvm run chain.grift --no-erase --engine {engine}"));
        ran.prints("Unit : ()\nMReference : ?\n");
    }
}

#[test]
fn a_stream_of_recursive_type_recast_for_ever() {
    assert_program_flat(
        "loop.grift",
        "(define (from [n : Int]) : (Rec S (Tuple Int (-> S))) (tuple n (lambda () (from (+ n 1)))))
         (repeat (i 0 (read-int)) (s : (Rec S (Tuple Dyn (-> S))) (from 0))
           (let ([view (ann (ann s Dyn) (Rec S (Tuple Int (-> (Tuple Dyn (-> S))))))])
             (if (= (%% i 3) 0) ((tuple-proj view 1)) view)))",
    );
}

#[test]
fn tail_calls_through_a_function_in_a_box_of_dyn() {
    assert_program_flat(
        "loop.grift",
        "(define next : (Ref Dyn) (box (ann 0 Dyn)))
         (define (down [n : Int]) : Bool (if (= n 0) #t ((unbox next) (- n 1))))
         (box-set! next down)
         (down (read-int))",
    );
}

#[test]
fn tail_calls_with_tuple_casts_pending() {
    assert_program_flat(
        "loop.grift",
        "(define (ping [n : Int]) : (Tuple Int Dyn) (if (= n 0) (tuple 1 #t) (pong (- n 1))))
         (define (pong [n : Int]) : (Tuple Dyn Bool) (ann (ping n) Dyn))
         (ping (read-int))",
    );
}

#[test]
fn cycles_of_boxes_and_closures_become_garbage() {
    assert_program_flat(
        "loop.grift",
        "(repeat (i 0 (read-int)) (last : Dyn 0)
           (let ([a (box (ann i Dyn))] [b (box (ann i Dyn))])
             (box-set! a b) (box-set! b (lambda () a)) a))",
    );
}

/// Each turn casts one of eight parameters to `Int` and back, under one of eight labels, which the wrapper keeps.
#[test]
fn loops_that_pass_through_millions_of_distinct_coercions() {
    let signature = |narrowed: usize| {
        format!("({}-> Int)", (0..8).map(|index| if index == narrowed { "Int " } else { "Dyn " }).collect::<String>())
    };
    let clauses: String =
        (0..64).map(|key| format!("[({key}) (ann (ann f {}) {})]\n", signature(key % 8), signature(8))).collect();
    let source = format!(
        "(define (recast [n : Int] [seed : Int] [f : {}]) : Int
           (if (= n 0) (f 1 2 3 4 5 6 7 8)
               (recast (- n 1) (%% (* seed 48271) 2147483647) (switch (%% seed 64) {clauses} [else f]))))
         (recast (read-int) 1 (lambda (a b c d e f g h) (+ a h)))",
        signature(8)
    );
    let desk = Desk::with("loop.grift", source);
    for mode in ["lazy-ud", "partial-d", "eager-ud"] {
        let [few, many] =
            [MILLION / 4, 3 * MILLION / 2].map(|n| run(&desk, &format!("profile --mode {mode}"), "loop.grift", n));
        assert!(
            many["value"] == "9" && many["coercions_allocated"].as_u64().unwrap() > 2 * MILLION,
            "in {mode}: {many}"
        );
        assert!(peak(&many) < peak(&few) + peak(&few) / 20, "in {mode}: {few} and {many}");
    }
}
