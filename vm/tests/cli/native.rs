//! Native code must not make a run fail that the interpreter finishes: not by its frames, and not by compiling.

use crate::{Desk, SLOWDOWN, engines};
use castvm::Engine;

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// A recursion as deep as its input. It makes `width` new boxes for each call, and none is live across the call.
fn recursion_with_boxes(width: usize) -> String {
    let parameters = numbered(width, |n| format!("[x{n} : (Ref Int)] "));
    let copies = numbered(width, |n| format!("(box (unbox x{n})) "));
    format!(
        "(define (f [n : Int] {parameters}) : Int (if (= n 0) 0 (+ 1 (f (- n 1) {copies}))))
         (f (read-int) {})",
        "(box 1) ".repeat(width)
    )
}

/// An expression that reads `count` elements of the vector `v`, and sums them only when all of them are live.
fn sum_of_live_reads(count: usize, zero: &str, add: &str) -> String {
    let bindings = numbered(count, |n| format!("[x{n} (vector-ref v {n})] "));
    let sum = numbered(count, |n| format!("({add} x{n} "));
    format!("(let ({bindings}) {sum}{zero}{})", ")".repeat(count))
}

/// What `profile --optimised` says of one run.
struct Usage {
    peak_stack_bytes: u64,
    compilations: u64,
}

fn usage(source: &str, options: &str, input: impl ToString) -> Usage {
    let ran =
        Desk::with("a.grift", source).feed(&format!("profile --optimised --json a.grift {options}"), input.to_string());
    assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
    let report = &ran.json()[0];
    Usage {
        peak_stack_bytes: report["peak_stack_bytes"].as_u64().unwrap(),
        compilations: report["compilations"].as_u64().unwrap(),
    }
}

/// Whether there is a native engine. If not, says that the test is skipped.
fn has_native_code() -> bool {
    let is_available = Engine::Native.is_available();
    if !is_available {
        crate::say_skipped("this build has no native code");
    }
    is_available
}

#[test]
fn a_recursion_that_nearly_fills_the_interpreters_stack_finishes_in_every_engine() {
    let depth = 1_000_000 / SLOWDOWN;
    let through_a_loop =
        "(define (f [n : Int]) : Int (if (= n 0) 0 (repeat (i 0 1) (sum : Int 1) (+ sum (f (- n 1))))))
                          (f (read-int))";
    let with_pending_casts = "(define next (box (ann () Dyn)))
                              (define (g n) : Int ((unbox next) n))
                              (define (h n) (let ([kept (box 1)]) (if (= n 0) 0 (+ (g (- n 1)) (unbox kept)))))
                              (begin (box-set! next h) (g (read-int)))";
    for source in [&recursion_with_boxes(0), &recursion_with_boxes(12), through_a_loop, with_pending_casts] {
        let needed = usage(source, "--no-erase --engine interpreter", depth).peak_stack_bytes;
        let limit = needed + needed / 14 + (8 << 10);
        for engine in engines() {
            let command = format!("run a.grift --no-erase --engine {engine} --max-stack {limit}");
            Desk::with("a.grift", source).feed(&command, depth.to_string()).prints(&format!("Int : {depth}\n"));
        }
    }
}

#[test]
fn frames_that_are_not_compact_take_only_the_first_few_mebibytes() {
    if !has_native_code() {
        return;
    }
    let (source, depth) = (recursion_with_boxes(40), 100_000);
    let interpreted = usage(&source, "--engine interpreter", depth).peak_stack_bytes;
    let native = usage(&source, "--engine native", depth).peak_stack_bytes;
    assert!(native > 4 << 20 && native < interpreted + (5 << 20), "{native} bytes against {interpreted}");
}

#[test]
fn cold_paths_take_no_room_in_a_frame() {
    if !has_native_code() {
        return;
    }
    // The boxes fit in registers. So a frame needs only a return address, a frame pointer and four saved registers.
    let depth = 20_000;
    let native = usage(&recursion_with_boxes(6), "--engine native", depth).peak_stack_bytes;
    assert!(native < 56 * depth, "{native} bytes");
}

#[test]
fn native_code_runs_again_when_a_deep_recursion_has_returned() {
    if !has_native_code() {
        return;
    }
    // Each descent is interpreted from 8 KiB down. `fib` runs in between, and both are called through their patched entries.
    let source = "(define (down [n : Int]) : Int (let ([kept (box n)]) (if (= n 0) 0 (+ (down (- n 1)) (unbox kept)))))
                  (define (fib [n : Int]) : Int (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
                  (repeat (i 0 50) (sum 0) (+ sum (+ (down 2000) (fib 15))))";
    let expected = 50 * (2000 * 2001 / 2 + 610);
    Desk::with("a.grift", source)
        .run("run a.grift --engine native --max-stack 128K")
        .prints(&format!("Int : {expected}\n"));
}

#[test]
fn blame_in_a_deep_recursion_has_the_same_backtrace_in_every_engine() {
    let source = "(define (down [n : Int] x) : Int (if (= n 0) x (+ 1 (down (- n 1) x)))) (down 3000 #t)";
    let desk = Desk::with("a.grift", source);
    let interpreted = desk.run("run a.grift --engine interpreter --max-stack 128K");
    interpreted.fails(1, "blame");
    for engine in engines() {
        assert_eq!(desk.run(&format!("run a.grift --engine {engine} --max-stack 128K")).stderr, interpreted.stderr);
    }
}

#[test]
fn a_region_with_thousands_of_live_numbers_is_not_compiled() {
    if !has_native_code() {
        return;
    }
    for (zero, add) in [("0", "+"), ("0.0", "fl+")] {
        let compilations = |count| {
            let body = sum_of_live_reads(count, "sum", add);
            let source = format!("(define v (vector (read-int) {zero})) (repeat (i 0 3) (sum {zero}) {body})");
            usage(&source, "--engine native", count).compilations
        };
        assert_eq!([compilations(100), compilations(2000)], [1, 0], "with {add}");
    }
}

/// The tests under a cap on the address space. The checked build needs more than any of these caps.
#[cfg(all(target_os = "linux", not(feature = "checked")))]
mod capped {
    use super::*;
    use crate::Ran;

    /// Under the tightest caps, a backtrace would itself run out of memory, at which `std` deadlocks.
    fn run_capped(desk: &Desk, kibibytes: usize, engine: Engine) -> Ran {
        desk.shell(&format!(
            "ulimit -v {kibibytes}; RUST_BACKTRACE=0 castvm run a.grift --engine {engine} < input || exit 99"
        ))
    }

    /// Checks that every engine does what the interpreter does, from just above the least cap that lets it.
    fn assert_same_under_caps(source: &str, input: &str, expected: &str) {
        let desk = Desk::with("a.grift", source);
        desk.write("input", input);
        let has_finished = |ran: &Ran| ran.stdout.contains(expected) || ran.stderr.contains(expected);

        let mut caps = (8..200).step_by(2).map(|mebibytes| mebibytes << 10);
        let least = caps.find(|&cap| has_finished(&run_capped(&desk, cap, Engine::Interpreter))).expect("it finishes");
        for spare_mebibytes in [4, 8, 16, 32, 66, 70] {
            for engine in engines() {
                let ran = run_capped(&desk, least + (spare_mebibytes << 10), engine);
                assert!(has_finished(&ran), "{engine}, {spare_mebibytes} MiB spare:\n{}", ran.stderr);
            }
        }
    }

    #[test]
    fn blame_inside_a_shortcut_needs_no_more_stack() {
        let source = "(define (f [d : Dyn]) : (Tuple Int Int) d)
                      (define b (box (ann (tuple 1 2) Dyn)))
                      (repeat (i 0 1000000) (s 0)
                        (begin (if (= i 999999) (box-set! b (tuple 1 (tuple 1 2))) ()) (tuple-proj (f (unbox b)) 0)))";
        assert_same_under_caps(source, "", "blame");
    }

    #[test]
    fn code_leaves_the_address_space_to_the_heap() {
        let source = "(define n (repeat (i 0 2000000) (sum 0) (+ sum 1))) (vector-length (vector (* n 2) 0))";
        assert_same_under_caps(source, "", "Int : 4000000");
    }

    #[test]
    fn a_region_is_interpreted_if_there_is_no_memory_to_compile_it() {
        let body = sum_of_live_reads(500, "sum", "+");
        assert_same_under_caps(
            &format!("(define v (vector (read-int) 1)) (repeat (i 0 3) (sum 0) {body})"),
            "500",
            "Int : 1500",
        );
    }

    #[test]
    fn a_recursion_is_interpreted_if_the_native_stack_cannot_grow() {
        assert_same_under_caps(&recursion_with_boxes(0), "3000000", "Int : 3000000");
    }
}
