//! The library on its callers' threads.

use castvm::{Notation, Outcome, Program};
use std::ops::ControlFlow;

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_trace_of_deep_values_and_coercions_fits_a_small_stack() {
    on_a_small_stack(|| {
        let nested = |before: &str, inside: &str| format!("{}{inside}{}", before.repeat(300), ")".repeat(300));
        let (value, from, to) = (nested("(tuple ", "1"), nested("(Tuple ", "Dyn"), nested("(Tuple ", "Int"));
        let program = Program::compile(&format!("(ann (ann {value} {from}) {to})"), Notation::Grift).unwrap();
        let mut events = Vec::new();
        let outcome = program.runner().trace(|event| {
            events.push(format!("{event:?}"));
            ControlFlow::Continue(())
        });
        assert!(matches!(outcome, Outcome::Value { .. }) && outcome.to_string().starts_with("value (tuple (tuple"));
        assert_eq!(events.iter().filter(|event| event.contains("Cast")).count(), 2);
    });
}
