//! The peak memory of the programs that allocate, at their small sizes.

use crate::Result;
use crate::contender::Contender::{self, Interpreted, Twin, Typed};
use crate::peers::Peer;
use crate::suite::{Program, Workshop};
use crate::timing::show_progress;
use serde::Serialize;

#[derive(Serialize)]
pub struct Peaks {
    pub program: &'static str,
    pub typed_kib: u64,
    pub interpreted_kib: u64,
    pub lua_kib: u64,
}

/// Gives nothing without Lua 5.4 to compare with, or GNU time to measure with.
pub fn measure(workshop: &Workshop, programs: &[&Program], peers: &[Peer]) -> Result<Vec<Peaks>> {
    let mut rows = Vec::new();
    for program in programs.iter().filter(|program| program.allocates && peers.contains(&Peer::Lua)) {
        show_progress(&format!("{}: peak memory", program.name));
        let peak = |side: Contender| side.job(workshop, program, program.small_size).map(|job| job.peak_kib());
        if let (Some(typed_kib), Some(interpreted_kib), Some(lua_kib)) =
            (peak(Typed)?, peak(Interpreted)?, peak(Twin(Peer::Lua))?)
        {
            rows.push(Peaks { program: program.name, typed_kib, interpreted_kib, lua_kib });
        }
    }
    Ok(rows)
}
