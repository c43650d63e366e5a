//! The `castvm` command.

mod allocator;
mod check;
mod compare;
mod diagnostics;
mod input;
mod json;
mod options;
mod plot;
mod profile;
mod run;
mod terminal;
mod trace;

use castvm::{Outcome, Rejection};
use options::{Command, Parsed};
use std::io::{self, Write};
use std::process::ExitCode;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Value = 0,
    Blame = 1,
    Rejected = 2,
    Error = 3,
    Limit = 4,
}

impl Status {
    fn of(outcome: &Outcome) -> Status {
        match outcome {
            Outcome::Value { .. } => Status::Value,
            Outcome::Blame(_) => Status::Blame,
            Outcome::Rejected(_) => Status::Rejected,
            Outcome::Limit { .. } => Status::Limit,
            _ => Status::Error,
        }
    }
}

/// Why a command stops before it has an outcome to report.
enum Stop {
    /// A mistake on the command line, or a file that cannot be written.
    Usage(String),
    Rejected(Rejection),
    /// Standard output cannot be written.
    Output(io::Error),
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Stop {
        Stop::Rejected(rejection)
    }
}

impl From<io::Error> for Stop {
    fn from(cause: io::Error) -> Stop {
        Stop::Output(cause)
    }
}

fn main() -> ExitCode {
    let wants_json = std::env::args_os().any(|argument| argument == "--json");
    let status = execute().or_else(|stop| report(stop, wants_json)).or_else(|cause| report(Stop::Output(cause), false));
    ExitCode::from(status.unwrap_or(Status::Error) as u8)
}

fn execute() -> Result<Status, Stop> {
    match options::parse()? {
        Parsed::Text(text) => {
            writeln!(io::stdout(), "{}", text.trim_end())?;
            Ok(Status::Value)
        }
        Parsed::Command(Command::Run(options)) => run::run(&options),
        Parsed::Command(Command::Build(options)) => run::build(&options),
        Parsed::Command(Command::Disasm(options)) => run::disassemble(&options),
        Parsed::Command(Command::Compare(options)) => compare::compare(&options),
        Parsed::Command(Command::Profile(options)) => profile::profile(&options),
        Parsed::Command(Command::Check(options)) => check::check(&options),
        Parsed::Command(Command::Trace(options)) => trace::trace(&options),
    }
}

fn report(stop: Stop, as_json: bool) -> io::Result<Status> {
    match stop {
        // Whoever was reading has seen enough.
        Stop::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return Ok(Status::Value),
        Stop::Output(cause) => {
            diagnostics::error(&format!("cannot write the output: {cause}"));
            return Ok(Status::Error);
        }
        Stop::Usage(message) if as_json => json::print(json::rejected(&message))?,
        Stop::Usage(message) => diagnostics::error(&message),
        Stop::Rejected(rejection) if as_json => json::print(json::rejection(&rejection))?,
        Stop::Rejected(rejection) => diagnostics::rejection(&rejection),
    }
    Ok(Status::Rejected)
}
