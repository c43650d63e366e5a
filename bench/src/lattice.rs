//! Each program's typing lattice: the versions in which some annotations are `Dyn`. `castvm lattice` samples and times
//! them, and this file sums up what it prints.

use crate::Result;
use crate::programs::Program;
use crate::table::Table;
use crate::timing::{geometric_mean, show_progress};
use crate::workshop::{DEFAULT_MODE, MODES, Workshop};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Lattice {
    program: &'static str,
    /// The samples in every mode.
    erased: Vec<Sample>,
    /// The samples with `--no-erase`, in the default mode.
    unerased: Vec<Sample>,
}

/// One line of `castvm lattice --json`.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub mode: String,
    pub outcome: String,
    pub typed_share: f64,
    pub seconds: f64,
    /// The version's time, over the fully typed program's in the same mode.
    pub slowdown: f64,
    /// Whether the version behaved differently from the fully typed program.
    pub differs: bool,
}

pub fn measure(workshop: &Workshop, program: &Program, count: usize) -> Result<Lattice> {
    show_progress(&format!("{}: the lattice", program.name));
    Ok(Lattice {
        program: program.name,
        erased: sample(workshop, program, count, "all", &[])?,
        unerased: sample(workshop, program, count, DEFAULT_MODE, &["--no-erase"])?,
    })
}

/// `mode` may be a list. The samples are in its order, and the typed version is the first of each mode.
pub fn sample(
    workshop: &Workshop,
    program: &Program,
    count: usize,
    mode: &str,
    options: &[&str],
) -> Result<Vec<Sample>> {
    let job = workshop
        .castvm("lattice", &program.path(), mode)
        .arguments(["--json", "--samples", &count.to_string()])
        .arguments(options)
        .reading(program.input(program.lattice_size));
    let lines = job.output()?.stdout;

    let samples = serde_json::Deserializer::from_slice(&lines).into_iter();
    let samples: Vec<Sample> = samples.collect::<serde_json::Result<_>>()?;
    if samples.iter().any(|sample| sample.differs) {
        return Err(format!("a version of {} differs", program.name).into());
    }
    Ok(samples)
}

pub fn table(lattices: &[Lattice]) -> Table {
    let mut header = vec!["no types, mean, worst"];
    header.extend(MODES);
    header.push("lazy-d, unerased");
    let mut table = Table::new(header);

    for lattice in lattices {
        table.row(lattice.program, cells(std::slice::from_ref(lattice)));
    }
    if !lattices.is_empty() {
        table.row("all", cells(lattices));
    }
    table
}

/// A summary of these lattices together for each mode, and one for no erasure.
fn cells(lattices: &[Lattice]) -> Vec<String> {
    let mut cells = Vec::new();
    for mode in MODES {
        let erased = lattices.iter().flat_map(|lattice| &lattice.erased);
        cells.push(summary(erased.filter(|sample| sample.mode == mode).collect()));
    }
    cells.push(summary(lattices.iter().flat_map(|lattice| &lattice.unerased).collect()));
    cells
}

/// Three slowdowns: the geometric mean of the samples with no types, that of all the samples, and the worst.
fn summary(samples: Vec<&Sample>) -> String {
    let untyped = samples.iter().filter(|sample| sample.typed_share == 0.0);
    let untyped_mean = geometric_mean(untyped.map(|sample| sample.slowdown));
    let mean = geometric_mean(samples.iter().map(|sample| sample.slowdown));
    let worst = samples.iter().map(|sample| sample.slowdown).fold(0.0, f64::max);
    format!("{untyped_mean:.2}, {mean:.2}, {worst:.2}")
}
