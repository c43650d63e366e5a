//! The messages for rejections, warnings, run-time errors and limits.

use crate::blame;
use crate::message::{Mark, Message, WARNING};
use castvm::{Backtrace, Diagnostic, Outcome};

/// How many errors of one rejection are printed. The library gives every inadmissible cast, however many there are.
const MAX_ERRORS_SHOWN: usize = 20;

/// Prints an error that has no place.
pub fn error(title: &str) {
    Message { heading: "error", title, marks: Vec::new(), notes: Vec::new(), backtrace: &Backtrace::default() }.print();
}

pub fn rejection(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics.iter().take(MAX_ERRORS_SHOWN) {
        located("error", diagnostic);
    }
    if diagnostics.len() > MAX_ERRORS_SHOWN {
        error(&format!("there are more errors: only the first {MAX_ERRORS_SHOWN} are shown"));
    }
}

pub fn warnings(warnings: &[Diagnostic]) {
    for warning in warnings {
        located(WARNING, warning);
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
