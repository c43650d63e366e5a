//! The `castvm` command. It uses only what the library exports, and adds options, files, tables, JSON and pictures.
//!
//! `command_line` sorts the arguments, and `commands` chooses a command. Each command has a file or a folder of its
//! name, which declares its options. A command ends with an exit [`Status`], or with a [`Stop`] that is reported here.

// The commands.
mod build;
mod check;
mod compare;
mod disasm;
mod lattice;
mod lsp;
mod profile;
mod run;
mod trace;

// From the arguments to a program, and back to an exit status.
mod command_line;
mod commands;
mod invocation;
mod options;
mod shape_check;
mod status;

// Where bytes come from and go to.
mod allocator;
mod destination;
mod interrupt;
mod output_file;
mod recording;
mod terminal;

// Ways to show the library's data.
mod advice;
mod blame;
mod diagnostics;
mod excerpt;
mod json;
mod message;
mod modes;
mod plot;
mod table;

use argh::ArgsInfo;
use command_line::CommandLine;
use status::{Status, Stop};
use std::io;
use std::process::ExitCode;

fn main() -> ExitCode {
    output_file::survive_file_size_limit();
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let line = CommandLine::new(&arguments, &commands::Options::get_args_info());

    let status = match commands::execute(&line) {
        Ok(status) => status,
        Err(stop) => report(stop, &line),
    };
    ExitCode::from(status as u8)
}

/// Says why the command stopped.
fn report(stop: Stop, line: &CommandLine) -> Status {
    let printed = match stop {
        Stop::Output(cause) => return report_failed_output(&cause),
        Stop::Usage(message) if line.wants_json => json::rejected(&message).print(),
        Stop::Usage(message) => {
            diagnostics::error(&message);
            Ok(())
        }
        Stop::Rejected(rejection) if line.wants_json => json::rejection(&advice::on_rejection(&rejection)).print(),
        Stop::Rejected(rejection) => {
            diagnostics::rejection(&advice::on_rejection(&rejection));
            Ok(())
        }
    };

    // JSON goes to standard output, so printing the rejection can fail in its turn.
    match printed {
        Ok(()) => Status::Rejected,
        Err(cause) => report_failed_output(&cause),
    }
}

fn report_failed_output(cause: &io::Error) -> Status {
    // Whoever was reading has seen enough, as in `castvm run yes.grift | head`.
    if cause.kind() == io::ErrorKind::BrokenPipe {
        return Status::Success;
    }
    diagnostics::error(&format!("cannot write the output: {cause}"));
    Status::Error
}
