//! The options of `profile`, and which of them cannot go together.

use super::sizes::Sizes;
use crate::modes::Modes;
use crate::options::running_command;
use castvm::{Engine, Mode};

running_command! {
    /// Measure what a run holds and what its casts cost.
    #[argh(
        subcommand,
        name = "profile",
        example = "castvm profile examples/even-odd-continuation.lc 1000000 --casts --dhat heap.json",
        example = "castvm profile examples/even-odd-tail.lc --sizes 10..1000000 --mode all --plot heap.svg"
    )]
    Profile;
    /// a list with commas of lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient and optional; all is the first six, and every is the eight
    #[argh(option, default = "Modes::one(Mode::default())", arg_name = "modes")]
    pub mode: Modes,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    pub no_merge: bool,
    /// list what each cast costs, costliest first, and whether run erases it
    #[argh(switch)]
    pub casts: bool,
    /// draw the live bytes over the run, by kind; - is standard output
    #[argh(option, arg_name = "out.svg")]
    pub timeline: Option<String>,
    /// write a file for DHAT's viewer; - is standard output
    #[argh(option, arg_name = "out.json")]
    pub dhat: Option<String>,
    /// run merged and unmerged for each n in a list (10,20,30) or by powers of ten (1000..1000000); n is the first argument, or a Grift program's input
    #[argh(option)]
    pub sizes: Option<Sizes>,
    /// with --sizes, draw peak live bytes against n; - is standard output
    #[argh(option, arg_name = "out.svg")]
    pub plot: Option<String>,
    /// measure the program as run runs it, and not the bytecode as written
    #[argh(switch)]
    pub optimised: bool,
    /// with --optimised: auto (default), interpreter or native
    #[argh(option)]
    pub engine: Option<Engine>,
    /// with --optimised or --casts, keep the casts that the analysis would erase
    #[argh(switch)]
    pub no_erase: bool,
}

impl Profile {
    /// The message for the first rule that the options break.
    pub fn misuse(&self) -> Option<&'static str> {
        let is_sweep = self.sizes.is_some();
        let is_one_run = !is_sweep && self.mode.list().len() == 1;

        if self.plot.is_some() && !is_sweep {
            return Some("--plot needs --sizes");
        }
        if self.engine.is_some() && !self.optimised {
            return Some("--engine needs --optimised");
        }
        if self.no_merge && is_sweep {
            return Some("--sizes runs both with and without merging, so it takes no --no-merge");
        }
        // The library refuses a single eager mode, and those of `all` or `every` are passed over.
        if self.no_merge && !is_one_run && self.mode.named().iter().any(|mode| mode.is_eager()) {
            return Some(
                "--no-merge is refused in eager-d and eager-ud: an eager mode needs composition to find its errors",
            );
        }
        if self.casts && is_sweep {
            return Some("--casts describes one size, so it takes no --sizes");
        }
        if self.dhat.is_some() && !is_one_run {
            return Some("--dhat describes one run, so it takes one mode and no --sizes");
        }
        if self.timeline.is_some() && !is_one_run {
            return Some("--timeline describes one run, so it takes one mode and no --sizes");
        }
        if self.timeline.is_some() && self.timeline == self.dhat {
            return Some("--timeline and --dhat need a file each");
        }
        if self.optimised && (self.casts || is_sweep || self.timeline.is_some()) {
            return Some(
                "--casts, --sizes and --timeline describe the bytecode as written, so they take no --optimised",
            );
        }
        None
    }
}
