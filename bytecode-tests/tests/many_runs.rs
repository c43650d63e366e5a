//! A run frees all that it takes, its native code and stack included.
//!
//! This test has a process to itself, so that no other test's memory is counted.
#![cfg(target_os = "linux")]

use bytecode_tests::machines;
use castvm::{Engine, Notation, Program};

/// Room for the allocator's own growth. A run that leaked a page would take twenty times as much.
const SLACK_PAGES: usize = 500;

#[derive(Debug)]
struct Pages {
    mapped: usize,
    resident: usize,
}

fn pages_after(program: &Program, runs: usize) -> Pages {
    for _ in 0..runs {
        let (outcome, usage) = program.runner().engine(machines::native()).erase(false).usage();
        assert_eq!(outcome.to_string(), "value <box>");
        assert_eq!(usage.compilations > 0, Engine::Native.is_available());
    }

    let statistics = std::fs::read_to_string("/proc/self/statm").unwrap();
    let counts: Vec<usize> = statistics.split_whitespace().map(|count| count.parse().unwrap()).collect();
    Pages { mapped: counts[0], resident: counts[1] }
}

#[test]
fn ten_thousand_native_runs_take_no_more_memory_than_a_few() {
    let program = Program::compile("((ann (lambda ([n : Int]) (box n)) Dyn) 1)", Notation::Grift).unwrap();
    let few = pages_after(&program, 200);
    let many = pages_after(&program, 10_000);

    assert!(many.mapped < few.mapped + SLACK_PAGES, "{few:?} became {many:?}");
    assert!(many.resident < few.resident + SLACK_PAGES, "{few:?} became {many:?}");
}
