//! `castvm disasm`: prints a program's assembly text, or the optimiser's graphs.

use crate::options::reading_command;
use crate::status::{Status, Stop};
use castvm::Mode;
use std::io::{self, Write};

reading_command! {
    /// Print a program's bytecode as assembly text, which build reads back.
    #[argh(subcommand, name = "disasm", example = "castvm disasm examples/even-odd-tail.lc > even-odd.lca")]
    Disasm,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// print the optimiser's graph of each function instead; it is for people, and may change
    #[argh(switch)]
    optimised: bool,
    /// the mode to optimise for: lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient or optional
    #[argh(option)]
    mode: Option<Mode>,
    /// keep the casts that the analysis would erase
    #[argh(switch)]
    no_erase: bool,
}

pub fn disassemble(options: &Disasm) -> Result<Status, Stop> {
    if options.mode.is_some() && !options.optimised {
        return Err(Stop::Usage("--mode needs --optimised: the bytecode is the same in every mode".into()));
    }
    let program = options.source().program()?;

    let text = if options.optimised {
        program.runner().mode(options.mode.unwrap_or_default()).erase(!options.no_erase).optimised()
    } else {
        program.disassemble()
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(Status::Success)
}
