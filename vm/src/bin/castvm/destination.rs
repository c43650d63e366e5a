//! Where one run's output and then its outcome go: to the standard streams, or into one line of JSON.

use crate::recording::CapturedOutput;
use crate::status::{Status, Stop};
use crate::{diagnostics, json};
use castvm::{Mode, Outcome};
use std::io::{self, Write};

pub enum Destination {
    /// The program prints as it runs, and a failure goes to standard error.
    Streams(io::Stdout),
    /// What the program prints is kept for the `output` field.
    Json(CapturedOutput),
}

impl Destination {
    pub fn new(is_json: bool) -> Destination {
        if is_json { Destination::Json(CapturedOutput::default()) } else { Destination::Streams(io::stdout()) }
    }

    /// What to give to the runner as the program's output.
    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Destination::Streams(stdout) => stdout,
            Destination::Json(captured) => captured,
        }
    }

    /// Prints the JSON line, or the message for an outcome that is not a value.
    pub fn report(self, mode: Mode, outcome: Outcome) -> Result<Status, Stop> {
        self.report_with(mode, outcome, json::Object::default())
    }

    /// As [`Destination::report`], with more fields at the end of the JSON line.
    pub fn report_with(self, mode: Mode, outcome: Outcome, fields: json::Object) -> Result<Status, Stop> {
        match self {
            Destination::Streams(_) => {
                if let Outcome::OutputFailed(cause) = outcome {
                    return Err(Stop::Output(cause));
                }
                diagnostics::outcome(&outcome);
                Ok(Status::of(&outcome))
            }
            Destination::Json(output) => {
                json::outcome(mode, &outcome, &output).with(fields).print()?;
                match outcome {
                    // Captured output fails only when there is too much of it.
                    Outcome::OutputFailed(_) => Ok(Status::Limit),
                    _ => Ok(Status::of(&outcome)),
                }
            }
        }
    }
}
