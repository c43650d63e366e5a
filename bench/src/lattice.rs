//! Each program's typing lattice: the versions in which some annotations are `Dyn`. `castvm lattice` samples and times
//! them, and this file sums up what it prints.

use crate::Result;
use crate::programs::Program;
use crate::table::Table;
use crate::timing::{geometric_mean, show_progress};
use crate::workshop::{DEFAULT_MODE, MODES, Workshop};
use argh::FromArgValue;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The word in `--lattice-modes` for the default mode with `--no-erase`.
const UNERASED: &str = "unerased";

/// The ways in which every version is run. Each is a column of the table.
#[derive(Clone, Serialize)]
pub struct Columns {
    modes: Vec<&'static str>,
    has_unerased: bool,
}

#[derive(Serialize)]
pub struct Lattices {
    columns: Columns,
    rows: Vec<Lattice>,
}

#[derive(Serialize)]
struct Lattice {
    program: &'static str,
    /// The samples in each of the chosen modes.
    erased: Vec<Sample>,
    /// The samples with `--no-erase`, in the default mode.
    unerased: Vec<Sample>,
}

/// One line of `castvm lattice --json`.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub mode: String,
    /// The number in the name of the file that `castvm lattice --keep` writes, given as many samples.
    pub version: usize,
    pub outcome: String,
    pub typed_share: f64,
    pub seconds: f64,
    /// The version's time, over that of the program as it is written, in the same mode.
    pub slowdown: f64,
    /// Whether the version behaved differently from the program as it is written.
    pub differs: bool,
}

impl Default for Columns {
    fn default() -> Columns {
        Columns { modes: MODES.into(), has_unerased: true }
    }
}

impl FromArgValue for Columns {
    fn from_arg_value(list: &str) -> std::result::Result<Columns, String> {
        let words: Vec<&str> = list.split(',').collect();
        if let Some(unknown) = words.iter().find(|&&word| word != UNERASED && !MODES.contains(&word)) {
            return Err(format!("there is no mode `{unknown}`; there are {} and {UNERASED}", MODES.join(", ")));
        }
        let modes = MODES.into_iter().filter(|mode| words.contains(mode)).collect();
        Ok(Columns { modes, has_unerased: words.contains(&UNERASED) })
    }
}

impl Lattices {
    /// Times `count` versions of each program in each column. If that is 0, nothing is run.
    pub fn measure(workshop: &Workshop, programs: &[&Program], columns: &Columns, count: usize) -> Result<Lattices> {
        let mut lattices = Lattices { columns: columns.clone(), rows: Vec::new() };
        if count == 0 {
            return Ok(lattices);
        }

        for program in programs {
            show_progress(&format!("{}: the lattice", program.name));
            let mut lattice = Lattice { program: program.name, erased: Vec::new(), unerased: Vec::new() };
            if !columns.modes.is_empty() {
                lattice.erased = sample(workshop, program, count, &columns.modes.join(","), &[])?;
            }
            if columns.has_unerased {
                lattice.unerased = sample(workshop, program, count, DEFAULT_MODE, &["--no-erase"])?;
            }
            lattices.rows.push(lattice);
        }
        Ok(lattices)
    }

    /// A summary of these lattices together, for each column.
    fn cells(&self, lattices: &[Lattice]) -> Vec<String> {
        let mut cells = Vec::new();
        for &mode in &self.columns.modes {
            let erased = lattices.iter().flat_map(|lattice| &lattice.erased);
            cells.push(summary(erased.filter(|sample| sample.mode == mode).collect()));
        }
        if self.columns.has_unerased {
            cells.push(summary(lattices.iter().flat_map(|lattice| &lattice.unerased).collect()));
        }
        cells
    }
}

impl fmt::Display for Lattices {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut header = vec!["no types, mean, worst"];
        header.extend(&self.columns.modes);
        header.extend(self.columns.has_unerased.then_some("lazy-d, unerased"));
        let mut table = Table::new(header);

        for lattice in &self.rows {
            table.row(lattice.program, self.cells(std::slice::from_ref(lattice)));
        }
        if !self.rows.is_empty() {
            table.row("all", self.cells(&self.rows));
        }
        table.fmt(out)
    }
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
    samples_in(&lines, program.name)
}

/// The time of a run that stops early, or does other work, means nothing, so such a sample is an error.
fn samples_in(lines: &[u8], program: &str) -> Result<Vec<Sample>> {
    let samples = serde_json::Deserializer::from_slice(lines).into_iter();
    let samples: Vec<Sample> = samples.collect::<serde_json::Result<_>>()?;
    if samples.iter().any(|sample| sample.differs) {
        return Err(format!("a version of {program} differs").into());
    }
    if let Some(sample) = samples.iter().find(|sample| sample.outcome != "value") {
        return Err(format!("{program} gives no value in {}", sample.mode).into());
    }
    Ok(samples)
}

/// Three slowdowns: the geometric mean of the samples with no types, that of all the samples, and the worst.
fn summary(samples: Vec<&Sample>) -> String {
    let untyped = samples.iter().filter(|sample| sample.typed_share == 0.0);
    let untyped_mean = geometric_mean(untyped.map(|sample| sample.slowdown));
    let mean = geometric_mean(samples.iter().map(|sample| sample.slowdown));
    let worst = samples.iter().map(|sample| sample.slowdown).fold(0.0, f64::max);
    format!("{untyped_mean:.2}, {mean:.2}, {worst:.2}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(mode: &str, typed_share: f64, slowdown: f64, outcome: &str) -> String {
        let line = serde_json::json!({
            "mode": mode, "version": 0, "outcome": outcome, "typed_share": typed_share,
            "seconds": 1.0, "slowdown": slowdown, "differs": false,
        });
        format!("{line}\n")
    }

    #[test]
    fn the_table_has_a_column_for_each_chosen_mode() {
        let runs = [("lazy-d", 1.0, 1.0), ("lazy-d", 0.0, 4.0), ("eager-ud", 1.0, 1.0), ("eager-ud", 0.0, 9.0)];
        let lines = runs.map(|(mode, share, slowdown)| line(mode, share, slowdown, "value")).concat();
        let lattice =
            Lattice { program: "a", erased: samples_in(lines.as_bytes(), "a").unwrap(), unerased: Vec::new() };
        let lattices = Lattices { columns: Columns::from_arg_value("eager-ud,lazy-d").unwrap(), rows: vec![lattice] };

        let table = lattices.to_string();
        assert!(table.starts_with("| no types, mean, worst | lazy-d           | eager-ud         |\n"), "{table}");
        assert!(table.contains("| all                   | 4.00, 2.00, 4.00 | 9.00, 3.00, 9.00 |\n"), "{table}");
    }

    #[test]
    fn an_unknown_mode_is_refused() {
        assert!(Columns::from_arg_value("unerased").is_ok_and(|columns| columns.modes.is_empty()));
        assert!(Columns::from_arg_value("lazy-d,eager").is_err_and(|message| message.contains("`eager`")));
    }

    #[test]
    fn a_run_that_stops_early_is_refused() {
        assert!(samples_in(line("lazy-ud", 1.0, 1.0, "blame").as_bytes(), "a").is_err());
    }
}
