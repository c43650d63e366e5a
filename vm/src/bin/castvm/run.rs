//! `run`, `build` and `disasm`.

use crate::input::{Captured, cannot_write};
use crate::options::{Build, Disasm, Run};
use crate::terminal::harmless;
use crate::{Status, Stop, diagnostics, json};
use castvm::{Mode, Notation, Outcome};
use std::io::{self, Write};

pub fn run(options: &Run) -> Result<Status, Stop> {
    let invocation = options.invocation()?;
    let mut destination = Destination::new(options.json);
    let outcome =
        invocation.runner(options.mode).merge(!options.no_merge).input(io::stdin()).output(destination.writer()).run();
    // A Grift program prints its own values.
    if let (Outcome::Value { value, .. }, false, Notation::Lambda) =
        (&outcome, options.json, invocation.program.notation())
    {
        writeln!(io::stdout(), "{}", harmless(&value.to_string()))?;
    }
    destination.report(options.mode, outcome, serde_json::Value::Null)
}

/// Where a program's output and then its outcome go.
pub enum Destination {
    Terminal(io::Stdout),
    Json(Captured),
}

impl Destination {
    pub fn new(is_json: bool) -> Destination {
        if is_json { Destination::Json(Captured::default()) } else { Destination::Terminal(io::stdout()) }
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Destination::Terminal(stdout) => stdout,
            Destination::Json(captured) => captured,
        }
    }

    /// Prints the JSON line with any further fields, or the message for an outcome that is not a value.
    pub fn report(self, mode: Mode, outcome: Outcome, fields: serde_json::Value) -> Result<Status, Stop> {
        match (self, started(outcome)?) {
            (Destination::Terminal(_), Outcome::OutputFailed(cause)) => Err(Stop::Output(cause)),
            (Destination::Terminal(_), outcome) => {
                diagnostics::outcome(&outcome);
                Ok(Status::of(&outcome))
            }
            (Destination::Json(output), outcome) => {
                json::print(json::joined(json::outcome(mode, &outcome, &output), fields))?;
                Ok(if matches!(outcome, Outcome::OutputFailed(_)) { Status::Limit } else { Status::of(&outcome) })
            }
        }
    }
}

/// A run that was rejected ends the command.
pub fn started(outcome: Outcome) -> Result<Outcome, Stop> {
    if let Outcome::Rejected(rejection) = outcome { Err(Stop::Rejected(rejection)) } else { Ok(outcome) }
}

pub fn build(options: &Build) -> Result<Status, Stop> {
    let (origin, path) = (options.origin(), &options.output.0);
    let program = origin.program()?;
    if path == "-" {
        io::stdout().write_all(&program.to_bytes())?;
        io::stdout().flush()?;
    } else {
        origin.check_destination(path)?;
        program.save(path).map_err(|cause| cannot_write(path, cause))?;
    }
    Ok(Status::Value)
}

pub fn disassemble(options: &Disasm) -> Result<Status, Stop> {
    io::stdout().write_all(options.origin().program()?.disassemble().as_bytes())?;
    Ok(Status::Value)
}
