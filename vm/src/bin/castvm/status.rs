//! The two ways in which a command ends: with an exit status, or by stopping before it has an outcome.

use crate::advice;
use castvm::{Outcome, Rejection};
use std::io;

/// The exit statuses. Scripts depend on the numbers, which `--help` and docs/command-line.md list.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    /// The program gave a value, or a command that reports on several runs or none has finished.
    Success = 0,
    Blame = 1,
    Rejected = 2,
    Error = 3,
    Limit = 4,
}

impl Status {
    pub fn of(outcome: &Outcome) -> Status {
        match outcome {
            Outcome::Value { .. } => Status::Success,
            Outcome::Blame(_) => Status::Blame,
            Outcome::Rejected(_) => Status::Rejected,
            Outcome::Limit { .. } => Status::Limit,
            _ => Status::Error,
        }
    }
}

/// Why a command stops before it has an outcome to report. `main` prints the message.
pub enum Stop {
    /// A mistake on the command line, or a file that cannot be written.
    Usage(String),
    /// The program cannot be loaded, or its run cannot start.
    Rejected(Rejection),
    /// Standard output cannot be written.
    Output(io::Error),
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Stop {
        Stop::Rejected(rejection)
    }
}

/// Lets `?` follow a write to standard output. An error from any other file must be mapped to [`Stop::Usage`].
impl From<io::Error> for Stop {
    fn from(cause: io::Error) -> Stop {
        Stop::Output(cause)
    }
}

/// Stops the command if the run was rejected, and otherwise adds the command's flags to the outcome's message.
///
/// Every outcome that is shown must pass through here exactly once.
pub fn reportable(outcome: Outcome) -> Result<Outcome, Stop> {
    match outcome {
        Outcome::Rejected(rejection) => Err(Stop::Rejected(rejection)),
        outcome => Ok(advice::on_outcome(outcome)),
    }
}
