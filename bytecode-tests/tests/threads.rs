//! The library on its callers' threads: several at once, and with stacks far smaller than a main thread's.

use bytecode_tests::machines;
use castvm::{Engine, Mode, Notation, Program};
use std::ops::ControlFlow;
use std::sync::Barrier;

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn recursion_ten_million_deep_fits_a_small_stack_in_every_engine() {
    on_a_small_stack(|| {
        let source = "let rec sum(n) = if n = 0 then 0 else n + sum(n - 1) in sum(10000000)";
        let program = Program::compile(source, Notation::Lambda).unwrap();
        for engine in [Engine::Auto, Engine::Interpreter, machines::native()] {
            assert_eq!(program.runner().engine(engine).run().to_string(), "value 50000005000000", "{engine}");
        }
    });
}

/// Each thread adds its own number to a global, so any state that the runs share shows in their sums.
#[test]
fn several_threads_run_one_program_at_once() {
    let source = "
        (define total (box 0))
        (define (add [f : Dyn] [n : Int]) : Int
          (if (= n 0) (unbox total) (begin (box-set! total (f (unbox total))) (add f (- n 1)))))
        (let ([by (read-int)]) (add (lambda ([x : Int]) (+ x by)) 500000))";
    let program = &Program::compile(source, Notation::Grift).unwrap();
    let all_started = &Barrier::new(Mode::ALL.len());

    std::thread::scope(|scope| {
        for (number, &mode) in (1..).zip(Mode::ALL) {
            scope.spawn(move || {
                let engine = if number % 2 == 0 { Engine::Auto } else { machines::native() };
                let input = number.to_string();
                all_started.wait();

                let outcome = program.runner().mode(mode).engine(engine).input(input.as_bytes()).run();
                assert_eq!(outcome.to_string(), format!("value {}", number * 500_000));
            });
        }
    });
}

#[test]
fn a_trace_of_deep_values_and_coercions_fits_a_small_stack() {
    on_a_small_stack(|| {
        let nested = |opening: &str, inside: &str| format!("{}{inside}{}", opening.repeat(300), ")".repeat(300));
        let value = nested("(tuple ", "1");
        let source = format!("(ann (ann {value} {}) {})", nested("(Tuple ", "Dyn"), nested("(Tuple ", "Int"));
        let program = Program::compile(&source, Notation::Grift).unwrap();

        let mut events = Vec::new();
        let outcome = program.runner().trace(|event| {
            events.push(format!("{event:?}"));
            ControlFlow::Continue(())
        });
        assert!(outcome.to_string().starts_with("value (tuple (tuple"), "{outcome}");
        assert_eq!(events.iter().filter(|event| event.contains("Cast")).count(), 2);
    });
}
