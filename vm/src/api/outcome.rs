//! The ways in which a run can end.

use super::blame::Blame;
use super::diagnostic::Diagnostic;
use super::limits::LimitKind;
use super::notation::Notation;
use super::rejection::Rejection;
use super::value::Value;
use std::{fmt, io};

/// How a run ended. It displays as one short line, such as `value 42` or `blame l1 negative`.
///
/// ```
/// use castvm::{Notation, Outcome, Polarity, Program};
///
/// let program = Program::compile("⟨Bool ⇐ Dyn⟩^down ⟨Dyn ⇐ Int⟩ 4", Notation::Lambda)?;
/// let Outcome::Blame(blame) = program.runner().run() else { panic!("4 is no Bool") };
/// assert_eq!((blame.label.as_str(), blame.polarity), ("down", Polarity::Positive));
/// assert_eq!((blame.found.as_str(), blame.expected.as_str()), ("Int", "Bool"));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a run has one outcome, and its variants are released")]
pub enum Outcome {
    /// The program gave a value.
    #[non_exhaustive]
    Value {
        /// The value, looking through `Dyn`.
        value: Value,
        /// The value's static type, in the program's notation.
        type_name: String,
        /// The notation to [display](Value::display) the value in.
        notation: Notation,
    },
    /// A cast failed.
    Blame(Blame),
    /// A run-time error that is no cast's fault, such as a division by zero.
    Error(Diagnostic),
    /// A limit was reached.
    #[non_exhaustive]
    Limit {
        /// Which limit.
        kind: LimitKind,
        /// A message that names the limit.
        diagnostic: Diagnostic,
    },
    /// The run did not start, because its arguments or its settings do not fit the program.
    Rejected(Rejection),
    /// The program's output could not be written.
    OutputFailed(io::Error),
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Value { value, notation, .. } => write!(out, "value {}", value.display(*notation)),
            Outcome::Blame(blame) => write!(out, "blame {} {}", blame.label, blame.polarity),
            Outcome::Error(diagnostic) => write!(out, "error: {diagnostic}"),
            Outcome::Limit { diagnostic, .. } => write!(out, "limit: {}", diagnostic.message),
            Outcome::Rejected(rejection) => write!(out, "rejected: {rejection}"),
            Outcome::OutputFailed(cause) => write!(out, "error: cannot write the output: {cause}"),
        }
    }
}
