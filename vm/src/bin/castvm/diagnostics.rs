//! The messages for rejections, run-time errors and limits.

use crate::blame;
use crate::message::{Mark, Message};
use castvm::{Backtrace, Diagnostic, Outcome};

/// Prints an error that has no place.
pub fn error(title: &str) {
    Message { heading: "error", title, marks: Vec::new(), notes: Vec::new(), backtrace: &Backtrace::default() }.print();
}

pub fn rejection(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        located("error", diagnostic);
    }
}

/// Prints nothing for a value.
pub fn outcome(outcome: &Outcome) {
    match outcome {
        Outcome::Value { .. } => {}
        Outcome::Blame(blamed) => blame::print(blamed),
        Outcome::Error(diagnostic) => located("run-time error", diagnostic),
        Outcome::Limit { diagnostic, .. } => located("limit", diagnostic),
        other => error(&other.to_string()),
    }
}

fn located(heading: &str, diagnostic: &Diagnostic) {
    let marks = vec![Mark { place: diagnostic.place.as_ref(), label: None }];
    Message { heading, title: &diagnostic.message, marks, notes: Vec::new(), backtrace: &diagnostic.backtrace }.print();
}
