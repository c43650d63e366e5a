//! Where one run's output and then its outcome go: to the standard streams, or into one line of JSON.

use crate::blame::{self, Findings};
use crate::interrupt::on_interrupt;
use crate::recording::SharedWriter;
use crate::status::{Status, Stop};
use crate::{diagnostics, json};
use castvm::report::output::CapturedOutput;
use castvm::{Blame, Mode, Outcome};
use std::io::{self, BufWriter, IsTerminal, Write};

pub enum Destination {
    /// The program prints as it runs, and a failure goes to standard error.
    Streams(io::Stdout),
    /// As `Streams`, for a file or a pipe, which is written in blocks.
    Blocks(SharedWriter<BufWriter<io::Stdout>>),
    /// What the program prints is kept for the `output` field.
    Json(CapturedOutput),
}

impl Destination {
    pub fn new(is_json: bool) -> Destination {
        if is_json { Destination::Json(CapturedOutput::default()) } else { Destination::Streams(io::stdout()) }
    }

    /// As [`Destination::new`], for a runner that does not buffer its output. A terminal gets each line as it ends,
    /// and whatever is still held back is flushed on Ctrl-C.
    pub fn interruptible(is_json: bool) -> Destination {
        if is_json {
            return Destination::new(is_json);
        }
        if io::stdout().is_terminal() {
            on_interrupt(|| drop(io::stdout().flush()));
            return Destination::Streams(io::stdout());
        }

        let buffer = SharedWriter::new(BufWriter::new(io::stdout()));
        let mut held_back = buffer.clone();
        on_interrupt(move || drop(held_back.flush()));
        Destination::Blocks(buffer)
    }

    /// What to give to the runner as the program's output.
    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Destination::Streams(stdout) => stdout,
            Destination::Blocks(buffer) => buffer,
            Destination::Json(captured) => captured,
        }
    }

    /// Prints the JSON line, or the message for an outcome that is not a value.
    pub fn report(self, mode: Mode, outcome: Outcome) -> Result<Status, Stop> {
        self.report_with(mode, outcome, json::Object::default())
    }

    /// As [`Destination::report`], for a blame about which more has been found out.
    pub fn report_blame(self, mode: Mode, blamed: Blame, findings: &Findings) -> Result<Status, Stop> {
        match self {
            Destination::Streams(_) | Destination::Blocks(_) => {
                blame::print_with(&blamed, findings);
                Ok(Status::Blame)
            }
            Destination::Json(_) => self.report_with(mode, Outcome::Blame(blamed), json::search(&findings.search)),
        }
    }

    /// As [`Destination::report`], with more fields at the end of the JSON line.
    pub fn report_with(self, mode: Mode, outcome: Outcome, fields: json::Object) -> Result<Status, Stop> {
        match self {
            Destination::Streams(_) | Destination::Blocks(_) => {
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
