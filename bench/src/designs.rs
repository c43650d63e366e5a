//! Deep, shallow and optional types on the same programs, after Greenman, Dimoulas and Felleisen (TOPLAS 2023).
//!
//! Each design runs the same sample of each program's typing lattice, with no erasure. Every time is divided by one
//! baseline, the typed program's time with deep types, so a design pays here for what it checks in typed code too.

use crate::Result;
use crate::lattice::{self, Sample};
use crate::programs::Program;
use crate::table::Table;
use crate::timing::{geometric_mean, show_progress};
use crate::workshop::{DEFAULT_MODE, Workshop};
use serde::Serialize;

/// A way to enforce types, and the mode that stands for it.
pub struct Design {
    name: &'static str,
    mode: &'static str,
}

pub const DESIGNS: [Design; 3] = [
    Design { name: "deep", mode: DEFAULT_MODE },
    Design { name: "shallow", mode: "transient" },
    Design { name: "optional", mode: "optional" },
];

/// The slowdowns for which the table gives the share of versions that are no slower.
const THRESHOLDS: [f64; 5] = [1.25, 2.0, 3.0, 5.0, 10.0];

#[derive(Serialize)]
pub struct Designs {
    /// For each program in turn, its versions in each design.
    versions: Vec<Version>,
}

/// One version of one program, in one design.
#[derive(Serialize)]
struct Version {
    program: &'static str,
    mode: String,
    typed_share: f64,
    /// The version's time, over the typed program's with deep types.
    slowdown: f64,
}

impl Design {
    /// "deep (lazy-d)".
    pub fn title(&self) -> String {
        if self.name == self.mode { self.name.into() } else { format!("{} ({})", self.name, self.mode) }
    }
}

impl Designs {
    /// Times `count` versions of each program.
    pub fn measure(workshop: &Workshop, programs: &[&Program], count: usize) -> Result<Designs> {
        let modes = DESIGNS.map(|design| design.mode).join(",");
        let mut versions = Vec::new();
        for program in programs {
            show_progress(&format!("{}: the three designs", program.name));
            let samples = lattice::sample(workshop, program, count, &modes, &["--no-erase"])?;
            versions.extend(over_one_baseline(program.name, samples)?);
        }
        Ok(Designs { versions })
    }

    /// The slowdowns of all the programs' versions in one design, from least to greatest.
    pub fn slowdowns(&self, design: &Design) -> Vec<f64> {
        let versions = self.versions.iter().filter(|version| version.mode == design.mode);
        let mut slowdowns: Vec<f64> = versions.map(|version| version.slowdown).collect();
        slowdowns.sort_by(f64::total_cmp);
        slowdowns
    }

    /// A row for each program, and one for them all.
    pub fn table_by_program(&self) -> Table {
        let mut header = vec!["unerased: typed, no types, mean, worst".to_string()];
        header.extend(DESIGNS.iter().map(Design::title));
        let mut table = Table::new(header);

        for versions in self.versions.chunk_by(|left, right| left.program == right.program) {
            table.row(versions[0].program, DESIGNS.iter().map(|design| summary(versions, design)));
        }
        table.row("all", DESIGNS.iter().map(|design| summary(&self.versions, design)));
        table
    }

    /// Some points of the plot, with a row for each design.
    pub fn table_of_shares(&self) -> Table {
        let mut header = vec!["versions within".to_string()];
        header.extend(THRESHOLDS.map(|threshold| format!("{threshold}×")));
        let mut table = Table::new(header);

        for design in &DESIGNS {
            let slowdowns = self.slowdowns(design);
            table.row(&design.title(), THRESHOLDS.map(|most| format!("{:.0}%", percent_within(&slowdowns, most))));
        }
        table
    }
}

/// `castvm lattice` divides by each mode's own typed time. Its first line is the typed version in the first mode.
fn over_one_baseline(program: &'static str, samples: Vec<Sample>) -> Result<Vec<Version>> {
    let baseline = samples.first().ok_or_else(|| format!("{program} has no versions"))?;
    let baseline_seconds = baseline.seconds;

    let mut versions = Vec::new();
    for Sample { mode, typed_share, seconds, .. } in samples {
        versions.push(Version { program, mode, typed_share, slowdown: seconds / baseline_seconds });
    }
    Ok(versions)
}

/// Four slowdowns: the geometric means of the typed versions, of those with no types and of all, and the worst.
fn summary(versions: &[Version], design: &Design) -> String {
    let own = versions.iter().filter(|version| version.mode == design.mode);
    let mean_at = |share| {
        geometric_mean(own.clone().filter(|version| version.typed_share == share).map(|version| version.slowdown))
    };

    let slowdowns = own.clone().map(|version| version.slowdown);
    let worst = slowdowns.clone().fold(0.0, f64::max);
    format!("{:.2}, {:.2}, {:.2}, {worst:.2}", mean_at(1.0), mean_at(0.0), geometric_mean(slowdowns))
}

/// The share of these slowdowns that are no more than `most`.
fn percent_within(slowdowns: &[f64], most: f64) -> f64 {
    let count = slowdowns.iter().filter(|&&slowdown| slowdown <= most).count();
    100.0 * count as f64 / slowdowns.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(mode: &str, typed_share: f64, seconds: f64) -> Sample {
        Sample {
            mode: mode.into(),
            version: 0,
            outcome: "value".into(),
            typed_share,
            seconds,
            slowdown: 1.0,
            differs: false,
        }
    }

    #[test]
    fn every_design_is_divided_by_the_typed_time_with_deep_types() {
        let times = [("lazy-d", 1.0, 2.0), ("lazy-d", 0.0, 16.0), ("transient", 1.0, 8.0), ("transient", 0.0, 2.0)];
        let samples = times.map(|(mode, share, seconds)| sample(mode, share, seconds));
        let designs = Designs { versions: over_one_baseline("a", samples.into()).unwrap() };

        assert_eq!(designs.slowdowns(&DESIGNS[0]), [1.0, 8.0]);
        assert_eq!(summary(&designs.versions, &DESIGNS[1]), "4.00, 1.00, 2.00, 4.00");
        assert_eq!(percent_within(&designs.slowdowns(&DESIGNS[1]), 3.0), 50.0);
    }
}
