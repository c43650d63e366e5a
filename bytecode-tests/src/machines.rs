//! The ways of running a program that must all give the same outcome.

use castvm::internal::Stress;
use castvm::{Outcome, Program};

/// Each takes a different path through the VM.
pub fn all() -> [(&'static str, Stress); 5] {
    let usual = Stress { checks_sibling_calls: true, checks_graphs: true, ..Stress::default() };
    let restless = Stress { collects_always: true, compacts_always: true, ..usual };
    [
        ("as released", usual),
        ("with a tiny nursery", Stress { nursery_bytes: 160, ..usual }),
        ("with no nursery, compacting always", Stress { nursery_bytes: 0, ..restless }),
        (
            "optimised, without handlers, collecting always",
            Stress { is_threaded: false, compacts_always: false, ..restless },
        ),
        (
            "as written, without handlers, collecting and compacting always",
            Stress { is_threaded: false, optimises: false, ..restless },
        ),
    ]
}

/// The program after a trip through a `.lcb` file's bytes.
pub fn by_way_of_bytecode(program: &Program) -> Program {
    Program::from_bytes(&program.to_bytes()).expect("what was encoded decodes")
}

/// `value V`, `blame LABEL POLARITY`, `error`, `limit` or `rejected`.
pub fn summary(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Value { .. } | Outcome::Blame(_) => outcome.to_string(),
        Outcome::Limit { .. } => "limit".into(),
        Outcome::Rejected(_) => "rejected".into(),
        _ => "error".into(),
    }
}
