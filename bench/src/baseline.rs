//! One castvm binary against another, such as an older release, side by side on the same jobs.

use crate::Result;
use crate::contender::Contender;
use crate::generated::Version;
use crate::loops;
use crate::programs::Program;
use crate::selection::Selection;
use crate::speed::{LIBRARY_MODES, SHORT_RUN_ROUNDS};
use crate::table::Table;
use crate::timing::{Spread, interleaved};
use crate::workshop::{DEFAULT_MODE, Workshop};
use serde::Serialize;
use std::fmt;
use std::path::Path;

const TYPED_AND_NOT: [Contender; 2] = [Contender::Typed, Contender::AllDyn];

#[derive(Serialize)]
pub struct AgainstBaseline {
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    program: String,
    seconds: Spread,
    baseline_seconds: Spread,
    over_baseline: Spread,
}

/// Times each selected program at its full size. A fully typed one runs as it is and with every annotation `Dyn`, in
/// the default mode. A library runs as it is, in three modes.
pub fn measure(workshop: &Workshop, baseline: &Path, selection: &Selection, rounds: usize) -> Result<AgainstBaseline> {
    let mut rows = Vec::new();

    for program in selection.typed() {
        for contender in TYPED_AND_NOT {
            rows.push(side_by_side(version_of(workshop, program, contender)?, baseline, rounds)?);
        }
    }
    for program in &selection.libraries {
        for mode in LIBRARY_MODES {
            rows.push(side_by_side(version_of(workshop, program, Contender::InMode(mode))?, baseline, rounds)?);
        }
    }
    for program in &selection.short_runs {
        for contender in TYPED_AND_NOT {
            let mut version = version_of(workshop, program, contender)?;
            version.name += &format!(", size {}", program.full_size);
            rows.push(side_by_side(version, baseline, rounds.max(SHORT_RUN_ROUNDS))?);
        }
    }
    for program in &selection.dynamic {
        let job = Contender::Typed.job(workshop, program, program.full_size)?;
        rows.push(side_by_side(Version { name: program.name.into(), job }, baseline, rounds)?);
    }
    for program in &selection.generated {
        for version in program.versions(workshop)? {
            rows.push(side_by_side(version, baseline, rounds.max(program.min_rounds))?);
        }
    }
    if selection.has_loops {
        for name in loops::NAMES {
            let job = loops::job(workshop, name, DEFAULT_MODE);
            rows.push(side_by_side(Version { name: name.into(), job }, baseline, rounds)?);
        }
    }
    Ok(AgainstBaseline { rows })
}

fn version_of(workshop: &Workshop, program: &Program, contender: Contender) -> Result<Version> {
    let name = format!("{}, {}", program.name, contender.name());
    Ok(Version { name, job: contender.job(workshop, program, program.full_size)? })
}

fn side_by_side(Version { name, job }: Version, baseline: &Path, rounds: usize) -> Result<Row> {
    let baseline_job = job.run_by(baseline);
    let times = interleaved(&name, &[job, baseline_job], rounds)?;
    Ok(Row {
        program: name,
        seconds: times[0].seconds(),
        baseline_seconds: times[1].seconds(),
        over_baseline: times[0].over(&times[1]),
    })
}

impl fmt::Display for AgainstBaseline {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut table = Table::new(["program", "castvm, s", "baseline, s", "castvm ÷ baseline"]);
        for row in &self.rows {
            let seconds = format!("{:.3}", row.seconds.median);
            let baseline_seconds = format!("{:.3}", row.baseline_seconds.median);
            table.row(&row.program, [seconds, baseline_seconds, row.over_baseline.to_string()]);
        }
        table.fmt(out)
    }
}
