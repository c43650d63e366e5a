//! The full report: every table but the one against a baseline, in the order in which they are measured and printed.

use crate::Result;
use crate::lattice::{self, Lattice};
use crate::loops::{self, Loops};
use crate::memory::{self, Peaks};
use crate::peers::{Peer, Peers};
use crate::selection::Selection;
use crate::speed::{
    AGAINST_AN_INTERPRETER, AGAINST_COMPILERS, AGAINST_NO_ERASURE, APPLICATIONS_AGAINST_COMPILERS, Speed,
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
    small_size: Speed,
    untypable: Speed,
    memory: Vec<Peaks>,
    loops: Option<Loops>,
    start_up: Vec<StartUp>,
    lattices: Vec<Lattice>,
}

impl Report {
    /// With no `samples`, the lattices are skipped.
    pub fn measure(
        workshop: &Workshop,
        selection: &Selection,
        chosen_peers: &[Peer],
        rounds: usize,
        samples: usize,
    ) -> Result<Report> {
        let Peers { installed, missing } = Peers::look_for(chosen_peers);
        let programs = &selection.kernels;

        let mut report = Report {
            skipped: missing.into_iter().map(Peer::name).collect(),
            full_size: AGAINST_COMPILERS.measure(workshop, programs, &installed, rounds)?,
            applications: APPLICATIONS_AGAINST_COMPILERS.measure(
                workshop,
                &selection.applications,
                &installed,
                rounds,
            )?,
            small_size: AGAINST_AN_INTERPRETER.measure(workshop, programs, &installed, rounds)?,
            untypable: AGAINST_NO_ERASURE.measure(workshop, &selection.untypable, &installed, rounds)?,
            memory: memory::measure(workshop, programs, &installed)?,
            loops: if selection.has_loops { Some(loops::measure(workshop, &installed, rounds)?) } else { None },
            start_up: start_up::measure(workshop, &selection.generated, rounds)?,
            lattices: Vec::new(),
        };
        if samples > 0 {
            for program in selection.typed() {
                report.lattices.push(lattice::measure(workshop, program, samples)?);
            }
        }
        Ok(report)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for peer in &self.skipped {
            writeln!(out, "{peer} is skipped: it is not installed.\n")?;
        }
        self.full_size.table("full size").fmt(out)?;
        self.applications.table("applications").fmt(out)?;
        self.small_size.table("small size").fmt(out)?;
        self.untypable.table("untypable").fmt(out)?;
        memory::table(&self.memory).fmt(out)?;
        if let Some(loops) = &self.loops {
            loops.fmt(out)?;
        }
        start_up::table(&self.start_up).fmt(out)?;
        lattice::table(&self.lattices).fmt(out)
    }
}
