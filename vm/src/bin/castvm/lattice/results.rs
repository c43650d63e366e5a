//! Compares each version with the typed one, in one mode: whether it does the same work, and how much slower it is.

use super::timing::Timing;
use castvm::report::ending::Ending;
use castvm::{Mode, Outcome, Place};

pub struct Results {
    pub mode: Mode,
    /// A timing for each version. The typed version is first.
    pub timings: Vec<Timing>,
}

#[derive(Clone, Copy)]
pub struct Slowdown {
    pub version: usize,
    /// The version's time over the typed version's.
    pub factor: f64,
}

/// What a version does that the typed one does not.
pub enum Difference {
    Outcome,
    Output,
}

/// Why a mode's times support no conclusion.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// The typed version gave no value.
    Stopped(Ending),
    OneVersion,
    /// No other version does the same work as the typed one.
    AllDiffer,
    TooShort,
}

impl Results {
    pub fn obstacle(&self) -> Option<Obstacle> {
        let ending = self.typed().ending();
        if ending != Ending::Value {
            return Some(Obstacle::Stopped(ending));
        }
        if self.timings.len() == 1 {
            return Some(Obstacle::OneVersion);
        }
        if (1..self.timings.len()).all(|version| self.difference(version).is_some()) {
            return Some(Obstacle::AllDiffer);
        }
        (!self.typed().is_measurable()).then_some(Obstacle::TooShort)
    }

    pub fn supports_figures(&self) -> bool {
        self.obstacle().is_none()
    }

    pub fn typed(&self) -> &Timing {
        &self.timings[0]
    }

    pub fn slowdown(&self, version: usize) -> Slowdown {
        Slowdown { version, factor: self.timings[version].seconds() / self.typed().seconds() }
    }

    pub fn difference(&self, version: usize) -> Option<Difference> {
        let other = &self.timings[version];
        if Gist::of(&self.typed().outcome) != Gist::of(&other.outcome) {
            return Some(Difference::Outcome);
        }
        if !is_same_output(&self.typed().output.without_times(), &other.output.without_times()) {
            return Some(Difference::Output);
        }
        None
    }

    /// The slowdowns of the versions that do the same work as the typed one, which is among them.
    pub fn comparable_slowdowns(&self) -> Vec<Slowdown> {
        let versions = (0..self.timings.len()).filter(|&version| self.difference(version).is_none());
        versions.map(|version| self.slowdown(version)).collect()
    }

    pub fn worst(&self) -> Slowdown {
        let slowdowns = self.comparable_slowdowns().into_iter();
        slowdowns.max_by(|left, right| left.factor.total_cmp(&right.factor)).unwrap_or(self.slowdown(0))
    }

    /// The geometric mean, as is usual for ratios.
    pub fn mean_slowdown(&self) -> f64 {
        let slowdowns = self.comparable_slowdowns();
        let sum_of_logarithms: f64 = slowdowns.iter().map(|slowdown| slowdown.factor.ln()).sum();
        (sum_of_logarithms / slowdowns.len() as f64).exp()
    }
}

/// As much of an outcome as should be the same in every version.
///
/// Loosening moves columns, and so renames the casts that have no label, but it moves no line.
#[derive(PartialEq)]
struct Gist {
    what: String,
    line: Option<usize>,
}

impl Gist {
    fn of(outcome: &Outcome) -> Gist {
        match outcome {
            Outcome::Blame(blame) => {
                Gist { what: format!("blame {}", blame.polarity), line: blame.place.as_ref().map(Place::line) }
            }
            Outcome::Error(error) => Gist { what: error.message.clone(), line: error.place.as_ref().map(Place::line) },
            other => Gist { what: other.to_string(), line: None },
        }
    }
}

fn is_same_output(typed: &str, other: &str) -> bool {
    let has_same_length = typed.lines().count() == other.lines().count();
    has_same_length && typed.lines().zip(other.lines()).all(|(typed, other)| is_same_line(typed, other))
}

/// Grift prints a top-level value by its static type, so a looser version may have `Dynamic : ?` for `Int : 42`.
fn is_same_line(typed: &str, other: &str) -> bool {
    if typed == other {
        return true;
    }
    let Some(before_value) = other.strip_suffix("Dynamic : ?") else { return false };
    typed.strip_prefix(before_value).is_some_and(|value| value.contains(" : "))
}
