//! The peak resident memory of the programs that allocate, at their small sizes, beside Lua 5.4's.

use crate::Result;
use crate::contender::Contender::{self, Interpreted, Twin, Typed};
use crate::peers::Peer;
use crate::programs::Program;
use crate::table::Table;
use crate::timing::show_progress;
use crate::workshop::Workshop;
use serde::Serialize;

#[derive(Serialize)]
pub struct Peaks {
    program: &'static str,
    typed_kib: u64,
    interpreted_kib: u64,
    lua_kib: u64,
}

/// Gives nothing without Lua 5.4 to compare with, or GNU time to measure with.
pub fn measure(workshop: &Workshop, programs: &[&Program], peers: &[Peer]) -> Result<Vec<Peaks>> {
    if !peers.contains(&Peer::Lua) {
        return Ok(Vec::new());
    }

    let mut rows = Vec::new();
    for program in programs.iter().filter(|program| program.allocates) {
        show_progress(&format!("{}: peak memory", program.name));
        let Some(typed_kib) = peak_kib(workshop, program, Typed)? else { continue };
        let Some(interpreted_kib) = peak_kib(workshop, program, Interpreted)? else { continue };
        let Some(lua_kib) = peak_kib(workshop, program, Twin(Peer::Lua))? else { continue };
        rows.push(Peaks { program: program.name, typed_kib, interpreted_kib, lua_kib });
    }
    Ok(rows)
}

fn peak_kib(workshop: &Workshop, program: &Program, contender: Contender) -> Result<Option<u64>> {
    Ok(contender.job(workshop, program, program.small_size)?.peak_kib())
}

pub fn table(rows: &[Peaks]) -> Table {
    let mut table = Table::new(["peak memory, KiB", "typed", "interpreted", "Lua 5.4"]);
    for row in rows {
        table.row(row.program, [row.typed_kib, row.interpreted_kib, row.lua_kib]);
    }
    table
}
