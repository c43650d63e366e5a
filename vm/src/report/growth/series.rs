//! The runs of one mode at several sizes, and what they show about growth with the size, if anything.
//!
//! Small sizes are dominated by fixed costs, and near ones differ by too little. So the largest run that gave a value
//! is compared with the largest one that is well below it.

use super::by_kind;
use crate::report::ending::{Ending, gave_function};
use crate::report::output::CapturedOutput;
use crate::{LiveBytes, Measures, Mode, Outcome};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A run below both this size and [`LEAST_OPERATIONS`] may not yet have met every cast, and so paid its fixed costs.
pub const LEAST_SIZE: i64 = 10;
const LEAST_OPERATIONS: u64 = 1000;
/// A single rise of no more than this, and of under a byte for each n, may be a fixed cost that is paid late.
const SLIGHT_BYTES: usize = 1024;

pub struct Series {
    pub mode: Mode,
    pub is_merged: bool,
    /// In order of size.
    pub runs: Vec<Run>,
}

pub struct Run {
    pub n: i64,
    pub outcome: Outcome,
    /// The peak of live bytes.
    pub live: LiveBytes,
    /// How much higher the true peak of live bytes may be.
    pub error_bytes: usize,
    /// dhat's peak, or zero in a browser, which has no dhat.
    pub heap_bytes: usize,
    /// About how many calls, returns, casts, allocations and accesses there were.
    operations: u64,
    output_hash: u64,
}

/// The two runs that a trend is read from. Both gave a value.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub smaller: &'a Run,
    pub larger: &'a Run,
}

pub enum Trend<'a> {
    Flat(Pair<'a>),
    Growing(Pair<'a>),
    Unknown(Obstacle<'a>),
}

/// Why a series shows no trend.
#[derive(Clone, Copy)]
pub enum Obstacle<'a> {
    /// This run gave no value.
    Stopped(&'a Run),
    OneSize,
    SizesTooSmall,
    SizesTooClose,
    /// Nothing tells the two runs apart, so n may never have been used.
    SameRuns(Pair<'a>),
    /// Each run only made a function, which nothing called.
    Uncalled,
    SlightRise(Pair<'a>),
}

impl Run {
    pub fn new(n: i64, outcome: Outcome, measures: &Measures, heap_bytes: usize, output: &CapturedOutput) -> Run {
        let mut hasher = DefaultHasher::new();
        output.without_times().hash(&mut hasher);

        Run {
            n,
            outcome,
            live: measures.peak,
            error_bytes: measures.error_bytes,
            heap_bytes,
            operations: measures.timeline.last().map_or(0, |&(moment, _)| moment),
            output_hash: hasher.finish(),
        }
    }

    pub fn ending(&self) -> Ending {
        Ending::of(&self.outcome)
    }

    pub fn has_value(&self) -> bool {
        self.ending() == Ending::Value
    }

    pub fn reached_limit(&self) -> bool {
        matches!(self.outcome, Outcome::Limit { .. })
    }

    fn is_small(&self) -> bool {
        self.n < LEAST_SIZE && self.operations < LEAST_OPERATIONS
    }

    /// Whether this run has at most half of the other's size, or of its work.
    fn is_well_below(&self, other: &Run) -> bool {
        self.n <= other.n / 2 || self.operations < other.operations / 2
    }
}

impl Pair<'_> {
    /// Growth that sampling could explain does not count.
    fn rises(self) -> bool {
        self.larger.live.total() > self.smaller.live.total() + self.smaller.error_bytes
    }

    pub fn added_bytes(self) -> usize {
        self.larger.live.total().saturating_sub(self.smaller.live.total())
    }

    pub fn bytes_per_n(self) -> f64 {
        self.added_bytes() as f64 / (self.larger.n - self.smaller.n) as f64
    }

    /// The JSON field of the kind of data that grows most.
    pub fn fastest_kind(self) -> &'static str {
        let kinds = by_kind(&self.smaller.live).into_iter().zip(by_kind(&self.larger.live));
        let fastest = kinds.max_by_key(|&((_, earlier), (_, later))| later.saturating_sub(earlier));
        fastest.map_or("", |((kind, _), _)| kind)
    }

    fn is_alike(self) -> bool {
        let Pair { smaller, larger } = self;
        smaller.operations == larger.operations
            && smaller.live == larger.live
            && smaller.output_hash == larger.output_hash
            && smaller.outcome.to_string() == larger.outcome.to_string()
    }
}

impl Series {
    pub fn new(mode: Mode, is_merged: bool) -> Series {
        Series { mode, is_merged, runs: Vec::new() }
    }

    /// "lazy-d, merged".
    pub fn name(&self) -> String {
        format!("{}, {}", self.mode, if self.is_merged { "merged" } else { "unmerged" })
    }

    pub fn runs_with_values(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.has_value())
    }

    /// The first of the runs at the end of the series that gave no value.
    pub fn final_stop(&self) -> Option<&Run> {
        self.runs.iter().rev().take_while(|run| !run.has_value()).last()
    }

    pub fn trend(&self) -> Trend<'_> {
        let finished: Vec<&Run> = self.runs_with_values().collect();
        let trend = trend_of(&finished);

        // Growth that was seen stays true. Its absence does not, since it may be what stopped a larger run.
        let stopped = match trend {
            Trend::Growing(_) => None,
            Trend::Unknown(Obstacle::OneSize) => self.runs.iter().find(|run| !run.has_value()),
            Trend::Flat(_) | Trend::Unknown(_) => self.final_stop(),
        };
        stopped.map_or(trend, |run| Trend::Unknown(Obstacle::Stopped(run)))
    }

    /// The JSON field `grows`, which is a plain comparison of the last two runs that reached no limit.
    pub fn last_peak_rises(&self) -> Option<bool> {
        let mut latest_first = self.runs.iter().rev().filter(|run| !run.reached_limit());
        let larger = latest_first.next()?;
        let smaller = latest_first.next()?;
        Some(Pair { smaller, larger }.rises())
    }
}

/// The runs all gave a value, and are in order of size.
fn trend_of<'a>(runs: &[&'a Run]) -> Trend<'a> {
    let &[_, .., larger] = runs else { return Trend::Unknown(Obstacle::OneSize) };
    let Some(index) = runs.iter().rposition(|run| run.is_well_below(larger)) else {
        return Trend::Unknown(Obstacle::SizesTooClose);
    };
    let smaller = runs[index];
    let pair = Pair { smaller, larger };

    if pair.is_alike() {
        let obstacle = if gave_function(&larger.outcome) { Obstacle::Uncalled } else { Obstacle::SameRuns(pair) };
        return Trend::Unknown(obstacle);
    }
    if smaller.is_small() {
        return Trend::Unknown(Obstacle::SizesTooSmall);
    }
    if !pair.rises() {
        return Trend::Flat(pair);
    }

    let is_slight = pair.added_bytes() <= SLIGHT_BYTES && pair.bytes_per_n() < 1.0;
    let earlier = runs[..index].last().filter(|run| !run.is_small());
    let rose_before = earlier.is_some_and(|&earlier| Pair { smaller: earlier, larger: smaller }.rises());
    if is_slight && !rose_before { Trend::Unknown(Obstacle::SlightRise(pair)) } else { Trend::Growing(pair) }
}
