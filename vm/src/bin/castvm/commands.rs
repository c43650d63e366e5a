//! The list of commands, and the choice among them.

use crate::command_line::CommandLine;
use crate::{Status, Stop, build, check, compare, diagnostics, disasm, lattice, profile, run, trace};
use argh::{ArgsInfo, EarlyExit, FromArgs};
use std::io::{self, Write};

/// Runs gradually typed programs under six cast semantics.
#[derive(ArgsInfo, FromArgs)]
#[argh(
    help_triggers("-h", "--help", "help"),
    example = "castvm compare examples/program-1.lc\ncastvm run -e '(\\x. x + 1) 41'",
    error_code(0, "a value"),
    error_code(1, "blame"),
    error_code(2, "rejected: usage, syntax, types or bad bytecode"),
    error_code(3, "a run-time error"),
    error_code(4, "a limit was reached")
)]
pub struct Options {
    /// print the versions of castvm and of its bytecode format
    #[argh(switch, short = 'V')]
    version: bool,
    #[argh(subcommand)]
    command: Option<Command>,
}

#[derive(ArgsInfo, FromArgs)]
#[argh(subcommand)]
enum Command {
    Run(run::Run),
    Build(build::Build),
    Disasm(disasm::Disasm),
    Compare(compare::Compare),
    Profile(profile::Profile),
    Check(check::Check),
    Trace(trace::Trace),
    Lattice(lattice::Lattice),
}

impl Command {
    fn execute(&self) -> Result<Status, Stop> {
        match self {
            Command::Run(options) => run::run(options),
            Command::Build(options) => build::build(options),
            Command::Disasm(options) => disasm::disassemble(options),
            Command::Compare(options) => compare::compare(options),
            Command::Profile(options) => profile::profile(options),
            Command::Check(options) => check::check(options),
            Command::Trace(options) => trace::trace(options),
            Command::Lattice(options) => lattice::lattice(options),
        }
    }
}

pub fn execute(line: &CommandLine) -> Result<Status, Stop> {
    match line.parse() {
        Ok(Options { version: true, .. }) => {
            print(&format!("castvm {} (bytecode format {})", env!("CARGO_PKG_VERSION"), castvm::FORMAT_VERSION))
        }
        Ok(Options { command: Some(command), .. }) => command.execute(),
        Ok(Options { command: None, .. }) => {
            diagnostics::error("expected a command");
            if let Err(help) = Options::from_args(&["castvm"], &["--help"]) {
                _ = writeln!(io::stderr(), "\n{}", help.output.trim_end());
            }
            Ok(Status::Rejected)
        }
        Err(EarlyExit { output, status: Ok(()) }) => print(output.trim_end()),
        Err(EarlyExit { output, .. }) => {
            let cause = output.lines().map(str::trim).collect::<Vec<_>>().join(" ");
            let command = line.command.map_or(String::new(), |name| format!("{name} "));
            Err(Stop::Usage(format!(
                "{}; run `castvm {command}--help` to see the usage",
                cause.trim_end_matches(['.', ' '])
            )))
        }
    }
}

fn print(text: &str) -> Result<Status, Stop> {
    writeln!(io::stdout(), "{text}")?;
    Ok(Status::Value)
}
