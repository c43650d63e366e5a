//! Large programs work, and endless ones are stopped.

use crate::{Desk, Ran, SLOWDOWN, engines};

const LONG: usize = 100_000;
const DEEP: usize = 5000;

/// Where the shell can, under a 4 GB cap on the address space.
fn capped(desk: &Desk, arguments: &str) -> Ran {
    #[cfg(target_os = "linux")]
    return desk.shell(&format!("ulimit -v 4000000 && castvm {arguments}"));
    #[cfg(not(target_os = "linux"))]
    desk.run(arguments)
}

/// Every engine must do the same.
fn run(file: &str, source: impl AsRef<[u8]>) -> Ran {
    let desk = Desk::with(file, source);
    let runs = engines().map(|engine| capped(&desk, &format!("run {file} --mode eager-ud --engine {engine}")));
    runs.reduce(|first, next| {
        assert_eq!((first.status, &first.stdout, &first.stderr), (next.status, &next.stdout, &next.stderr));
        first
    })
    .expect("there is an engine")
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn long_chains_of_lets_work() {
    run(
        "a.lc",
        format!("let x0 = 0 in {} x{LONG}", numbered(LONG, |n| format!("let x{} : Dyn = x{n} + 1 in\n", n + 1))),
    )
    .prints("100000\n");
    let lets = numbered(LONG, |n| format!("(let ([x{} (+ x{n} 1)])\n", n + 1));
    run("a.grift", format!("(define x0 0) {lets} x{LONG}{}", ")".repeat(LONG))).prints("Int : 100000\n");
}

#[test]
fn a_large_group_with_a_capture_for_each_function_has_linear_code() {
    let source = |count: usize| {
        let lets = numbered(count, |n| format!("(let ([v{n} (+ start {n})])\n"));
        let function = |n| format!("[f{n} (lambda (k) (if (= k 0) v{n} (f{} (- k 1))))]\n", (n + 1) % count);
        format!(
            "(let ([start 1]) {lets} (letrec ({}) (f0 {})){})",
            numbered(count, function),
            count + 5,
            ")".repeat(count)
        )
    };
    let [small, large] =
        [400, 4000].map(|count| Desk::with("a.grift", source(count)).run("disasm a.grift --optimised"));
    assert_eq!((small.status, large.status), (0, 0), "{}", large.stderr);
    assert!(large.stdout.lines().count() < 11 * small.stdout.lines().count());
    run("a.grift", format!("(ann {} Int)", source(20_000))).prints("Int : 6\n");
}

#[test]
fn long_chains_of_negations_and_branches_work() {
    let lets =
        numbered(LONG, |n| format!("let x{0} = not x{n} in let y{0} = y{n} + (if x{0} then 1 else 0) in\n", n + 1));
    let desk = Desk::with("a.lc", format!("λx0:Bool. let y0 = 0 in {lets} y{LONG}"));
    capped(&desk, "run a.lc True").prints("50000\n");
}

#[test]
fn long_sums_work() {
    run("a.lc", ["1"; 3 * LONG].join("+")).prints("300000\n");
    run("a.grift", format!("{}0{}", "(+ 1 ".repeat(LONG), ")".repeat(LONG))).prints("Int : 100000\n");
}

#[test]
fn deep_nesting_works() {
    let nested =
        |before: &str, inside: &str, after: &str| format!("{}{inside}{}", before.repeat(DEEP), after.repeat(DEEP));
    run("a.lc", nested("(", "1", ")")).prints("1\n");
    run("a.lc", nested("if False then 0 else ", "1", "")).prints("1\n");
    run("a.lc", format!("(λfirst:Int. {}) 7{}", nested("λx. ", "first", ""), " 0".repeat(DEEP))).prints("7\n");
    run("a.lc", nested("<Int → Int <= Dyn → Dyn><Dyn → Dyn <= Int → Int>", "(λu:Int. λx:Int. x) 1", ""))
        .prints("<function>\n");
    let ty = nested("Int → ", "Int", "");
    run("a.lc", format!("<{ty} <= Dyn><Dyn <= {ty}>{}", nested("λx:Int. ", "1", ""))).prints("<function>\n");
    let ty = format!("(Rec X {})", nested("(-> ", "(Tuple Int X)", ")"));
    run("a.grift", format!("(lambda ([f : {ty}]) (ann (ann f {}) Dyn))", ty.replace("Int", "Dyn")))
        .prints("Function : ?\n");
}

#[test]
fn nesting_in_the_millions_is_refused() {
    for (file, before, after) in
        [("a.lc", "(", ")"), ("a.lc", "λx. ", ""), ("a.lc", "", " 1"), ("a.grift", "(not ", ")")]
    {
        run(file, format!("{}1{}", before.repeat(2_000_000), after.repeat(2_000_000)))
            .fails(2, "the nesting is too deep");
    }
}

#[test]
fn a_chain_of_millions_of_closures_works() {
    let count = 5_000_000 / SLOWDOWN;
    let source = format!(
        "let rec chain(n : Int, k : Int → Int) : Int = if n = 0 then k 0 else chain(n - 1, λx:Int. k(x + 1)) in chain({count}, λx:Int. x)"
    );
    run("a.lc", source).prints(&format!("{count}\n"));
}

#[test]
fn recursion_ten_million_deep_returns_its_value() {
    let depth = 10_000_000 / SLOWDOWN;
    run("a.lc", format!("let rec depth(n) = if n = 0 then 0 else 1 + depth(n - 1) in depth {depth}"))
        .prints(&format!("{depth}\n"));
    let with_boxes = format!(
        "(define (depth n) : Int (if (= n 0) 0 (let ([b (box 1)]) (+ (depth (- n 1)) (unbox b))))) (depth {depth})"
    );
    run("a.grift", with_boxes).prints(&format!("Int : {depth}\n"));
}

#[test]
fn a_list_a_million_long_is_cast_without_recursion() {
    let list = format!("(repeat (i 0 {}) (rest : Dyn ()) (tuple i rest))", 1_000_000 / SLOWDOWN);
    run("a.grift", format!("(ann {list} (Rec List (Tuple Int List)) \"endless\")")).fails(1, "found `Unit`");
}

#[test]
fn an_exponentially_large_type_takes_no_time() {
    let pairs = numbered(80, |n| format!("(define a{0} (tuple a{n} a{n})) (define b{0} (tuple b{n} b{n}))\n", n + 1));
    let program = |last: &str| format!("(define a0 1) (define b0 : Dyn 1) {pairs} {last}");
    let desk = Desk::with("pairs.grift", program("(ann (if #f a80 b80) Dyn)"));
    desk.run("build pairs.grift -o pairs.lcb").prints("");
    assert!(desk.read("pairs.lcb").len() < 20_000);
    for command in ["compare", "check", "trace --mode lazy-ud", "disasm", "run --json"] {
        let ran = desk.run(&format!("{command} pairs.lcb"));
        assert!(ran.status == 0 && ran.stdout.len() < 200_000, "{command}: {}", ran.stderr);
    }
    assert!(run("a.grift", program("(+ 1 a80)")).fails(2, "…").stderr.len() < 1000);
}

/// The checked build would take minutes to reach the defaults.
fn limits() -> &'static str {
    if SLOWDOWN > 1 { "--max-stack 8M --max-heap 8M" } else { "" }
}

#[test]
fn endless_recursion_and_allocation_are_stopped() {
    let desk = Desk::with("deep.lc", "let rec f(n : Int) : Int = 1 + f(n) in f 0");
    capped(&desk, &format!("run deep.lc {}", limits())).fails(4, "the stack limit of");
    desk.write("wide.grift", "(define (f x) (f (tuple x x x x x x))) (f 0)");
    capped(&desk, &format!("run wide.grift {}", limits())).fails(4, "the heap limit of");
    capped(&desk, "run examples/even-odd-tail.lc -1 --no-merge --max-stack 1M").fails(4, "the stack limit of 1 MiB");
    capped(&desk, "run examples/even-odd-continuation.lc -1 --no-merge --max-heap 1M")
        .fails(4, "the heap limit of 1 MiB");
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_the_systems_memory_is_a_limit_too() {
    let desk = Desk::with("huge.grift", "(vector 1000000000 0)");
    capped(&desk, "run huge.grift --max-heap 100G").fails(4, "the system's memory limit");
}

#[test]
fn a_vector_too_large_for_the_heap_is_never_allocated() {
    let line = &Desk::with("huge.grift", "(vector 2000000 0)").run("profile huge.grift --max-heap 8M --json").json()[0];
    assert!(line["outcome"] == "limit" && line["peak_heap_bytes"].as_u64().unwrap() < 1 << 20, "{line}");
}

#[test]
fn garbage_does_not_count_against_the_heap_limit() {
    let desk = Desk::with("large.grift", "(repeat (i 0 20) (sum 0) (+ sum (vector-length (vector 100000 i))))");
    desk.run("run large.grift --max-heap 1M").prints("Int : 2000000\n");
    // The vectors are really made: the optimiser has not removed them.
    desk.run("run large.grift --max-heap 512K").fails(4, "the heap limit");
}

#[test]
fn in_compare_a_mode_that_reaches_a_limit_does_not_stop_the_others() {
    let source =
        "let f = ⟨Bool → Int ⇐ Dyn⟩⟨Dyn ⇐ Int → Int⟩λx:Int. x in let rec deep(n : Int) : Int = 1 + deep(n) in deep 0";
    let ran = Desk::with("a.lc", source).run("compare a.lc --max-stack 1M --json");
    let outcomes: Vec<_> = ran.json().iter().map(|line| line["outcome"].as_str().unwrap().to_string()).collect();
    assert_eq!((ran.status, outcomes.join(" ")), (0, "limit limit blame blame blame blame".into()));
}
