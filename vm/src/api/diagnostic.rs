//! What every error that is not blame consists of: a message, a place, and the calls that led there.

use super::conflict::Conflict;
use super::place::Place;
use std::fmt;
use std::ops::Range;

/// What went wrong, and where. It displays as one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// The place, unless the cause has none.
    pub place: Option<Place>,
    /// For a run-time error, the calls that led to the error.
    pub backtrace: Backtrace,
    /// The setting that is the cause, if one is. A tool can then name its own option for that setting.
    pub conflict: Option<Conflict>,
}

impl Diagnostic {
    pub(super) fn new(place: Option<Place>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), place, backtrace: Backtrace::default(), conflict: None }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}

/// The functions that were running, innermost first. A function that has made a tail call has no frame, and is absent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Backtrace {
    /// The frames. Of a deep stack, only the frames at the two ends are kept.
    pub frames: Vec<Frame>,
    /// Which frames are left out, counting from 0 at the innermost.
    pub omitted: Range<usize>,
}

/// A function that is running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The function's name: `main` for the top level, and `<anonymous>` if it has none.
    pub function: String,
    /// Where the function has got to.
    pub place: Place,
    /// In a trace, the coercion that waits for the function's result.
    pub pending: Option<String>,
}
