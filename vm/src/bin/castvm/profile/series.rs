//! One mode's peaks at several sizes, and whether they grow.

use super::figures::{by_kind, in_words};
use castvm::{LiveBytes, Mode};

pub struct Series {
    pub mode: Mode,
    pub is_merged: bool,
    pub points: Vec<Point>,
}

pub struct Point {
    pub n: i64,
    pub live: LiveBytes,
    pub error_bytes: usize,
    pub heap_bytes: usize,
}

impl Series {
    /// Between the last two sizes, and by more than sampling could explain. `None` if there are not two.
    pub fn grows(&self) -> Option<bool> {
        let [before, last] = self.points.last_chunk()?;
        Some(last.live.total() > before.live.total() + before.error_bytes)
    }

    pub fn trend(&self) -> Option<String> {
        let [before, last] = self.points.last_chunk()?;
        if !self.grows()? {
            return Some("does not grow with n".into());
        }
        let changes = by_kind(&last.live).into_iter().zip(by_kind(&before.live));
        let ((kind, _), _) = changes.max_by_key(|(last, before)| last.1.saturating_sub(before.1))?;
        let slope = (last.live.total() - before.live.total()) as f64 / (last.n - before.n) as f64;
        Some(format!("grows by {slope:.1} bytes for each n, mostly in {}", in_words(kind)))
    }
}
