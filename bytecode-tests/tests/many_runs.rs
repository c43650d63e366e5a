//! A run frees all that it takes. This has a process to itself, so that no other test's memory is counted.
#![cfg(target_os = "linux")]

use bytecode_tests::machines;
use castvm::{Notation, Program};

/// The pages of address space, and those that are resident.
fn pages() -> Vec<usize> {
    std::fs::read_to_string("/proc/self/statm")
        .unwrap()
        .split(' ')
        .take(2)
        .map(|count| count.parse().unwrap())
        .collect()
}

#[test]
fn ten_thousand_native_runs_take_no_more_memory_than_a_few() {
    let program = Program::compile("((ann (lambda ([n : Int]) (box n)) Dyn) 1)", Notation::Grift).unwrap();
    let [few, many] = [200, 10_000].map(|runs| {
        for _ in 0..runs {
            assert_eq!(program.runner().engine(machines::native()).erase(false).run().to_string(), "value <box>");
        }
        pages()
    });
    assert!(few.iter().zip(&many).all(|(few, many)| *many < few + 500), "{few:?} pages became {many:?}");
}
