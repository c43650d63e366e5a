//! The full report: every table but the one against a baseline, in the order in which they are measured and printed.

use crate::Result;
use crate::editor::{self, Latency};
use crate::lattice::{Columns, Lattices};
use crate::loops::{self, Loops};
use crate::memory::{self, Peaks};
use crate::peers::{Peer, Peers};
use crate::programs::Program;
use crate::selection::Selection;
use crate::speed::{
    AGAINST_AN_INTERPRETER, AGAINST_COMPILERS, AGAINST_NO_ERASURE, APPLICATIONS_AGAINST_COMPILERS, Comparison,
    LIBRARIES_AGAINST_CHEZ, SHORT_RUN_ROUNDS, SHORT_RUNS_AGAINST_COMPILERS, Speed,
};
use crate::start_up::{self, StartUp};
use crate::workshop::Workshop;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Report {
    /// The peers that are not installed.
    skipped: Vec<&'static str>,
    full_size: Speed,
    applications: Speed,
    libraries: Speed,
    small_size: Speed,
    dynamic: Speed,
    short_runs: Speed,
    memory: Vec<Peaks>,
    loops: Option<Loops>,
    start_up: Vec<StartUp>,
    editor: Vec<Latency>,
    lattices: Lattices,
}

impl Report {
    /// With no `samples`, the lattices are skipped.
    pub fn measure(
        workshop: &Workshop,
        selection: &Selection,
        chosen_peers: &[Peer],
        rounds: usize,
        lattice_columns: &Columns,
        samples: usize,
    ) -> Result<Report> {
        let Peers { installed, missing } = Peers::look_for(chosen_peers);
        let speed = |comparison: Comparison, programs| comparison.measure(workshop, programs, &installed, rounds);
        let short_rounds = rounds.max(SHORT_RUN_ROUNDS);
        let programs: Vec<&Program> = selection.programs().collect();

        Ok(Report {
            skipped: missing.into_iter().map(Peer::name).collect(),
            full_size: speed(AGAINST_COMPILERS, &selection.kernels)?,
            applications: speed(APPLICATIONS_AGAINST_COMPILERS, &selection.applications)?,
            libraries: speed(LIBRARIES_AGAINST_CHEZ, &selection.libraries)?,
            small_size: speed(AGAINST_AN_INTERPRETER, &selection.kernels)?,
            dynamic: speed(AGAINST_NO_ERASURE, &selection.dynamic)?,
            short_runs: SHORT_RUNS_AGAINST_COMPILERS.measure(
                workshop,
                &selection.short_runs,
                &installed,
                short_rounds,
            )?,
            memory: memory::measure(workshop, &selection.kernels, &installed)?,
            loops: if selection.has_loops { Some(loops::measure(workshop, &installed, rounds)?) } else { None },
            start_up: start_up::measure(workshop, &selection.generated, rounds)?,
            editor: if selection.has_editor { editor::measure(workshop)? } else { Vec::new() },
            lattices: Lattices::measure(workshop, &programs, lattice_columns, samples)?,
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for peer in &self.skipped {
            writeln!(out, "{peer} is skipped: it is not installed.\n")?;
        }
        self.full_size.table("full size").fmt(out)?;
        self.applications.table("applications").fmt(out)?;
        self.libraries.table("libraries").fmt(out)?;
        self.small_size.table("small size").fmt(out)?;
        self.dynamic.table("dynamic").fmt(out)?;
        self.short_runs.table("short runs").fmt(out)?;
        memory::table(&self.memory).fmt(out)?;
        if let Some(loops) = &self.loops {
            loops.fmt(out)?;
        }
        start_up::table(&self.start_up).fmt(out)?;
        editor::table(&self.editor).fmt(out)?;
        self.lattices.fmt(out)
    }
}
