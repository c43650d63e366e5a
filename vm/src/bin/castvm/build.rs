//! `castvm build`: writes a program's bytecode.

use crate::options::reading_command;
use crate::output_file::{OutputFile, cannot_write};
use crate::status::{Status, Stop};

reading_command! {
    /// Write a program's bytecode.
    #[argh(subcommand, name = "build", example = "castvm build examples/even-odd-tail.lc -o even-odd.lcb")]
    Build,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// the file to write, or - for standard output
    #[argh(option, short = 'o', arg_name = "out.lcb")]
    output: String,
    /// report a rejection as a JSON object
    #[argh(switch)]
    #[expect(dead_code, reason = "`command_line` looks for it, to report mistakes on the command line too")]
    json: bool,
}

pub fn build(options: &Build) -> Result<Status, Stop> {
    let source = options.source();
    let program = source.program()?;

    match OutputFile::claim(&options.output, &source)? {
        // `save` refuses a file that is too large to load again.
        OutputFile::Path(path) => program.save(path).map_err(|cause| cannot_write(path, cause))?,
        mut stream @ OutputFile::Standard(_) => stream.write(&program.to_bytes())?,
    }
    Ok(Status::Success)
}
