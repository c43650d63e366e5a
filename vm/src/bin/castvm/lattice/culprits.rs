//! Finds the annotations whose loss alone makes a program slow.
//!
//! There may be too many units to time each alone. So the sample is used as in *statistical debugging*: a unit is
//! suspect if the versions that lack it are slow on average. Only the likeliest suspects are then timed alone.

use super::results::Results;
use super::timing::{NOTABLE, Timer};
use super::versions::{Sample, Unit, Versions};
use crate::status::Stop;
use castvm::{Mode, Place};

/// How many suspects are timed for each version in the sample, so that `--samples` bounds this work too.
const SUSPECTS_PER_VERSION: usize = 2;

pub enum Finding {
    /// No version in any mode is notably slower.
    NothingSlow,
    /// In this mode, which has the worst version, no suspect is notably slower alone.
    OnlyTogether(Mode),
    /// The culprits in this mode, worst first.
    Culprits(Mode, Vec<Culprit>),
}

pub struct Culprit {
    pub place: Place,
    /// The slowdown when nothing else is loosened.
    pub factor: f64,
}

pub fn search(versions: &Versions, sample: &Sample, by_mode: &[Results], timer: &mut Timer) -> Result<Finding, Stop> {
    let worst = by_mode.iter().max_by(|left, right| left.worst().factor.total_cmp(&right.worst().factor));
    let Some(results) = worst.filter(|results| results.worst().factor > NOTABLE) else {
        return Ok(Finding::NothingSlow);
    };
    let mode = results.mode;

    let mut suspects = Vec::new();
    for unit in by_suspicion(&versions.units, sample, results) {
        if suspects.len() == SUSPECTS_PER_VERSION * sample.members.len() {
            break;
        }
        if let Some(program) = versions.compile(&versions.typed().without(unit)) {
            suspects.push((unit, program));
        }
    }

    // The baseline comes first, so the suspects are the versions from 1 on.
    let mut programs = vec![&timer.invocation.program];
    programs.extend(suspects.iter().map(|(_, program)| program));
    let alone = Results { mode, timings: timer.time_all(&programs, mode)? };

    let mut culprits = Vec::new();
    for (version, (unit, _)) in (1..).zip(&suspects) {
        let factor = alone.slowdown(version).factor;
        if factor > NOTABLE && alone.difference(version).is_none() {
            culprits.push(Culprit { place: unit.place.clone(), factor });
        }
    }
    if culprits.is_empty() {
        return Ok(Finding::OnlyTogether(mode));
    }

    culprits.sort_by(|left, right| right.factor.total_cmp(&left.factor));
    Ok(Finding::Culprits(mode, culprits))
}

/// The units, by the mean slowdown of the sampled versions that lack them, greatest first.
fn by_suspicion<'u>(units: &'u [Unit], sample: &Sample, results: &Results) -> Vec<&'u Unit> {
    let slowdowns = results.comparable_slowdowns();

    let mut scored = Vec::new();
    for unit in units {
        let lacking = slowdowns.iter().filter(|slowdown| sample.members[slowdown.version].version.lacks(unit));
        let factors: Vec<f64> = lacking.map(|slowdown| slowdown.factor).collect();
        let mean = factors.iter().sum::<f64>() / factors.len().max(1) as f64;
        scored.push((unit, mean));
    }

    scored.sort_by(|(_, left), (_, right)| right.total_cmp(left));
    scored.into_iter().map(|(unit, _)| unit).collect()
}
