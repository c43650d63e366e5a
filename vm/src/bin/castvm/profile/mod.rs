//! `castvm profile`: measures the memory that a run holds and what its casts cost.
//!
//! `single` reports on one run. Its figures are those of the bytecode as it is written (`figures` and `costs`), or
//! with `--optimised` those of a run at full speed (`optimised`). `sweep` measures a run for each of the `sizes`.
//! `trends` says whether memory grows with the size, and `plots` draws both.

mod costs;
mod figures;
mod optimised;
mod options;
mod plots;
mod single;
mod sizes;
mod sweep;
mod trends;

pub use options::Profile;

use crate::recording::ReplayedInput;
use crate::status::{Status, Stop};
use std::io::{self, Write};

pub fn profile(options: &Profile) -> Result<Status, Stop> {
    if let Some(message) = options.misuse() {
        return Err(Stop::Usage(message.into()));
    }
    let invocation = options.invocation()?;

    if let Some(sizes) = &options.sizes {
        return sweep::sweep(options, &invocation, sizes);
    }
    if let &[mode] = options.mode.list() {
        // One run is to take any input that `castvm run` would.
        return single::profile_one(options, &invocation, mode, &mut ReplayedInput::unlimited());
    }

    let mut input = ReplayedInput::limited();
    for &mode in options.mode.list() {
        if options.no_merge && mode.is_eager() {
            continue;
        }
        // As in `compare`, the exit status says only that the modes have run.
        single::profile_one(options, &invocation, mode, &mut input)?;
        if !options.json {
            writeln!(io::stdout())?;
        }
    }
    Ok(Status::Success)
}
