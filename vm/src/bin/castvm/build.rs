//! `build`: a program's bytecode.

use crate::input::cannot_write;
use crate::options::reading_command;
use crate::{Status, Stop};
use std::io::{self, Write};

reading_command! {
    /// Write a program's bytecode.
    #[argh(subcommand, name = "build", example = "castvm build examples/even-odd-tail.lc -o even-odd.lcb")]
    Build,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// the file to write, or - for standard output
    #[argh(option, short = 'o', arg_name = "out.lcb")]
    pub output: String,
    /// report a rejection as a JSON object
    #[argh(switch)]
    #[expect(dead_code, reason = "`command_line` looks for it, to report mistakes on the command line too")]
    json: bool,
}

pub fn build(options: &Build) -> Result<Status, Stop> {
    let (origin, path) = (options.origin(), &options.output);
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
