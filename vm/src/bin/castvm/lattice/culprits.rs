//! Finds the annotations whose loss alone makes a program slow.
//!
//! There may be too many units to time each alone. So the sample is used as in *statistical debugging*: a unit is
//! suspect if the versions that lack it are slow on average. Only the likeliest suspects are then timed alone.

use super::results::Results;
use super::timing::{NOTABLE, Timer};
use super::versions::{Sample, Unit, Versions};
use crate::status::Stop;
use castvm::{Mode, Place, Program};

/// How many suspects are timed for each version in the sample, so that `--samples` bounds this work too.
const SUSPECTS_PER_VERSION: usize = 2;

pub enum Finding {
    /// No version is notably slower, in any mode that has figures.
    NothingSlow,
    /// The worst version was not notably slower when it was timed again.
    NotRepeated {
        mode: Mode,
        version: usize,
    },
    Searched(Search),
}

/// What came of loosening the suspects one at a time.
pub struct Search {
    /// The mode that has the worst version.
    pub mode: Mode,
    /// Worst first.
    pub culprits: Vec<Culprit>,
    /// How many units gave a version that does the same work as the typed one.
    pub compared: usize,
    /// How many units were not tried, for lack of time.
    pub untried: usize,
}

pub struct Culprit {
    pub place: Place,
    /// The slowdown when nothing else is loosened.
    pub factor: f64,
}

/// There is no finding unless some mode has figures.
pub fn search(
    versions: &Versions,
    sample: &Sample,
    by_mode: &[Results],
    timer: &mut Timer,
) -> Result<Option<Finding>, Stop> {
    let timed = by_mode.iter().filter(|results| results.supports_figures());
    let Some(results) = timed.max_by(|left, right| left.worst().factor.total_cmp(&right.worst().factor)) else {
        return Ok(None);
    };
    if results.worst().factor <= NOTABLE {
        return Ok(Some(Finding::NothingSlow));
    }
    time_suspects(versions, sample, results, timer).map(Some)
}

fn time_suspects(versions: &Versions, sample: &Sample, results: &Results, timer: &mut Timer) -> Result<Finding, Stop> {
    let mode = results.mode;
    let mut suspects = Vec::new();
    let mut untried = versions.units.len();
    for unit in by_suspicion(&versions.units, sample, results) {
        if suspects.len() == SUSPECTS_PER_VERSION * sample.members.len() {
            break;
        }
        untried -= 1;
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
    culprits.sort_by(|left, right| right.factor.total_cmp(&left.factor));

    // With no culprit, all that says that anything is slow is the worst of many times, which may be noise.
    if culprits.is_empty() {
        let version = results.worst().version;
        let worst = &sample.members[version].program;
        let was_suspect = suspects.iter().any(|(_, program)| program.source() == worst.source());
        if was_suspect || !is_slow_again(worst, mode, timer)? {
            return Ok(Finding::NotRepeated { mode, version });
        }
    }

    let compared = alone.comparable_slowdowns().len() - 1;
    Ok(Finding::Searched(Search { mode, culprits, compared, untried }))
}

fn is_slow_again(program: &Program, mode: Mode, timer: &mut Timer) -> Result<bool, Stop> {
    let timings = timer.time_all(&[&timer.invocation.program, program], mode)?;
    Ok(Results { mode, timings }.slowdown(1).factor > NOTABLE)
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
