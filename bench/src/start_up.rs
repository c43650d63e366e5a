//! The time from source to result of the generated programs, and what the choice of engine does to it.

use crate::Result;
use crate::generated::Generated;
use crate::table::Table;
use crate::timing::{Spread, interleaved};
use crate::workshop::Workshop;
use serde::Serialize;

#[derive(Serialize)]
pub struct StartUp {
    program: String,
    /// From the start of the process to its exit, with `--engine auto`.
    milliseconds: Spread,
    auto_over_interpreter: Spread,
}

pub fn measure(workshop: &Workshop, programs: &[&Generated], rounds: usize) -> Result<Vec<StartUp>> {
    let mut rows = Vec::new();
    for program in programs {
        for version in program.versions(workshop)? {
            let jobs = ["auto", "interpreter"].map(|engine| version.job.clone().arguments(["--engine", engine]));
            let times = interleaved(&version.name, &jobs, rounds.max(program.min_rounds))?;
            rows.push(StartUp {
                program: version.name,
                milliseconds: times[0].milliseconds(),
                auto_over_interpreter: times[0].over(&times[1]),
            });
        }
    }
    Ok(rows)
}

pub fn table(rows: &[StartUp]) -> Table {
    let mut table = Table::new(["from source to result", "ms", "auto ÷ interpreter"]);
    for row in rows {
        table.row(&row.program, [row.milliseconds, row.auto_over_interpreter]);
    }
    table
}
