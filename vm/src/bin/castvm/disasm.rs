//! `disasm`: a program's assembly text.

use crate::options::reading_command;
use crate::{Status, Stop};
use std::io::{self, Write};

reading_command! {
    /// Print a program's bytecode as assembly text, which build reads back.
    #[argh(subcommand, name = "disasm", example = "castvm disasm examples/even-odd-tail.lc > even-odd.lca")]
    Disasm,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
}

pub fn disassemble(options: &Disasm) -> Result<Status, Stop> {
    io::stdout().write_all(options.origin().program()?.disassemble().as_bytes())?;
    Ok(Status::Value)
}
