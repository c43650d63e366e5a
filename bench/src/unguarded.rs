//! The report of `--only shallow` and `--only designs`: what the two modes that wrap nothing cost, beside `lazy-d`.

use crate::Result;
use crate::designs::Designs;
use crate::programs::Program;
use crate::selection::Selection;
use crate::speed::{AGAINST_DEEP_TYPES, Speed};
use crate::workshop::Workshop;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Unguarded {
    shallow: Option<Speed>,
    pub designs: Option<Designs>,
}

impl Unguarded {
    /// `rounds` is for the table of speeds, and `samples` for the lattices, which are skipped if it is 0.
    pub fn measure(workshop: &Workshop, selection: &Selection, rounds: usize, samples: usize) -> Result<Unguarded> {
        let mut report = Unguarded { shallow: None, designs: None };

        if selection.has_shallow {
            let programs: Vec<&Program> = selection.programs().collect();
            report.shallow = Some(AGAINST_DEEP_TYPES.measure(workshop, &programs, &[], rounds)?);
        }
        if selection.has_designs && samples > 0 {
            let typed: Vec<&Program> = selection.typed().collect();
            report.designs = Some(Designs::measure(workshop, &typed, samples)?);
        }
        Ok(report)
    }
}

impl fmt::Display for Unguarded {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(speed) = &self.shallow {
            speed.table("typed").fmt(out)?;
        }
        if let Some(designs) = &self.designs {
            designs.table_by_program().fmt(out)?;
            designs.table_of_shares().fmt(out)?;
        }
        Ok(())
    }
}
