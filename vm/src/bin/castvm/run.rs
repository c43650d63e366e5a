//! `run`: a program's output and its outcome.

use crate::invocation::Captured;
use crate::options::running_command;
use crate::terminal::harmless;
use crate::{Status, Stop, advice, diagnostics, json};
use castvm::{Engine, Mode, Notation, Outcome};
use std::io::{self, Write};

running_command! {
    /// Run a program and print its value.
    #[argh(subcommand, name = "run", example = "castvm run examples/even-odd-tail.lc 1000000 --mode eager-ud")]
    Run;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d or eager-ud
    #[argh(option, default = "Mode::default()")]
    pub mode: Mode,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    pub no_merge: bool,
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
}

pub fn run(options: &Run) -> Result<Status, Stop> {
    let invocation = options.invocation()?;
    let mut destination = Destination::new(options.json);
    let runner =
        invocation.runner(options.mode).engine(options.engine).merge(!options.no_merge).erase(!options.no_erase);
    let outcome = started(runner.input(io::stdin()).output(destination.writer()).run())?;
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
        match (self, outcome) {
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

/// Every outcome passes through here once. A run that was rejected ends the command.
pub fn started(outcome: Outcome) -> Result<Outcome, Stop> {
    if let Outcome::Rejected(rejection) = outcome {
        Err(Stop::Rejected(rejection))
    } else {
        Ok(advice::on_outcome(outcome))
    }
}
