//! The list of commands, and the choice among them.
//!
//! To add a command, declare its options with a macro of `options`, and give it a variant and an arm here.
//! argh makes the text of `--help` from the documentation comments of these types.

use crate::command_line::CommandLine;
use crate::status::{Status, Stop};
use crate::terminal::print_to_stderr;
use crate::{build, check, compare, diagnostics, disasm, lattice, lsp, profile, run, trace};
use argh::{ArgsInfo, EarlyExit, FromArgs};
use std::io::{self, Write};

/// Runs gradually typed programs under six cast semantics, and with transient or optional types.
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
    Lsp(lsp::Lsp),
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
            Command::Lsp(options) => lsp::serve(options),
        }
    }
}

pub fn execute(line: &CommandLine) -> Result<Status, Stop> {
    let options: Options = match line.parse() {
        Ok(options) => options,
        Err(EarlyExit { output: help, status: Ok(()) }) => return print(help.trim_end()),
        Err(EarlyExit { output: complaint, status: Err(()) }) => return Err(usage_error(&complaint, line.command)),
    };

    if options.version {
        return print(&format!("castvm {} (bytecode format {})", env!("CARGO_PKG_VERSION"), castvm::FORMAT_VERSION));
    }
    match options.command {
        Some(command) => command.execute(),
        None => {
            ask_for_a_command();
            Ok(Status::Rejected)
        }
    }
}

/// Puts argh's complaint on one line, and says where to find help.
fn usage_error(complaint: &str, command: Option<&str>) -> Stop {
    let lines: Vec<&str> = complaint.lines().map(str::trim).collect();
    let cause = lines.join(" ");
    let cause = cause.trim_end_matches(['.', ' ']);

    let help = match command {
        Some(name) => format!("castvm {name} --help"),
        None => "castvm --help".into(),
    };
    Stop::Usage(format!("{cause}; run `{help}` to see the usage"))
}

fn ask_for_a_command() {
    diagnostics::error("expected a command");
    // argh gives its help text only as the error of a request for help.
    if let Err(help) = Options::from_args(&["castvm"], &["--help"]) {
        print_to_stderr(&format!("\n{}\n", help.output.trim_end()));
    }
}

fn print(text: &str) -> Result<Status, Stop> {
    writeln!(io::stdout(), "{text}")?;
    Ok(Status::Success)
}
