//! The peaks of one mode at several sizes, and whether they grow with the size.
//!
//! Small sizes are dominated by fixed costs, so only the two largest are compared.

use super::figures::{Figures, by_kind};
use castvm::{LiveBytes, Mode, Outcome};

pub struct Series {
    pub mode: Mode,
    pub is_merged: bool,
    /// In order of size.
    pub points: Vec<Point>,
}

/// The peaks of one run.
#[derive(Clone, Copy)]
pub struct Point {
    pub n: i64,
    pub live: LiveBytes,
    /// How much higher the true peak of live bytes may be.
    pub error_bytes: usize,
    /// dhat's peak.
    pub heap_bytes: usize,
}

pub enum Trend {
    Flat,
    /// `kind` is the JSON field of the kind of data that grows most.
    Growing {
        bytes_per_n: f64,
        kind: &'static str,
    },
}

impl Point {
    /// A run that a limit has cut short has no true peak, and so gives no point.
    pub fn of(n: i64, figures: &Figures) -> Option<Point> {
        if matches!(figures.outcome, Outcome::Limit { .. }) {
            return None;
        }
        let measures = &figures.measures;
        Some(Point { n, live: measures.peak, error_bytes: measures.error_bytes, heap_bytes: figures.heap.peak_bytes })
    }
}

impl Series {
    pub fn new(mode: Mode, is_merged: bool) -> Series {
        Series { mode, is_merged, points: Vec::new() }
    }

    /// There is no trend until there are two points.
    pub fn trend(&self) -> Option<Trend> {
        let [before, last] = self.points.last_chunk()?;
        // Growth that sampling could explain does not count.
        if last.live.total() <= before.live.total() + before.error_bytes {
            return Some(Trend::Flat);
        }

        let mut growth_by_kind = Vec::new();
        for ((kind, earlier), (_, later)) in by_kind(&before.live).into_iter().zip(by_kind(&last.live)) {
            growth_by_kind.push((kind, later.saturating_sub(earlier)));
        }
        let (kind, _) = growth_by_kind.into_iter().max_by_key(|&(_, growth)| growth)?;

        let bytes_per_n = (last.live.total() - before.live.total()) as f64 / (last.n - before.n) as f64;
        Some(Trend::Growing { bytes_per_n, kind })
    }

    pub fn grows(&self) -> Option<bool> {
        self.trend().map(|trend| matches!(trend, Trend::Growing { .. }))
    }
}
