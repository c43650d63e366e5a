//! The `castvm` command.

mod advice;
mod allocator;
mod build;
mod casts;
mod check;
mod command_line;
mod commands;
mod compare;
mod diagnostics;
mod disasm;
mod invocation;
mod json;
mod lattice;
mod options;
mod output_file;
mod plot;
mod profile;
mod run;
mod terminal;
mod trace;
mod verdict;

use argh::ArgsInfo;
use castvm::{Outcome, Rejection};
use command_line::CommandLine;
use std::io;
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
    output_file::survive_file_size_limit();
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let line = CommandLine::new(&arguments, &commands::Options::get_args_info());
    let status = commands::execute(&line)
        .or_else(|stop| report(stop, line.wants_json))
        .or_else(|cause| report(Stop::Output(cause), false));
    ExitCode::from(status.unwrap_or(Status::Error) as u8)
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
        Stop::Rejected(rejection) if as_json => json::print(json::rejection(&advice::on_rejection(&rejection)))?,
        Stop::Rejected(rejection) => diagnostics::rejection(&advice::on_rejection(&rejection)),
    }
    Ok(Status::Rejected)
}
