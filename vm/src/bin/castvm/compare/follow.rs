//! Runs the modes again under a trace, and keeps their events around the moments at which any of them blames.
//!
//! A *moment* counts the operations that a run has started. All modes do the same operations until one of them stops,
//! so a moment means the same point in each. A run may be far too long to keep, so there are two passes. The first
//! finds the moment of each blame. The second traces every mode, but only in a window around each of those moments.

use super::runs::ModeRun;
use crate::invocation::Invocation;
use crate::recording::ReplayedInput;
use crate::terminal::{clear_progress, show_progress};
use castvm::{Event, LimitKind, Outcome};
use std::ops::{ControlFlow, Range};

/// One cast of a large structure can have any number of events. The first few are kept, and the last.
const MAX_EVENTS_AT_ONCE: usize = 24;

/// How far a window goes on. The moment of the blame counts as the first of these.
const MOMENTS_AFTER: u64 = 200;

/// Where a window starts.
#[derive(Clone, Copy)]
pub enum Detail {
    /// The moment of the blame, and what follows it, which shows an explanation that the other modes went on.
    AtBlame,
    /// Enough on both sides to step through.
    AroundBlame,
}

impl Detail {
    fn moments_before(self) -> u64 {
        match self {
            Detail::AtBlame => 0,
            Detail::AroundBlame => 400,
        }
    }
}

/// Whether the events that were kept are all that there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    Whole,
    Partial,
}

/// Fills in `blame_moment` and `events` of each run. A blame that the traced run does not repeat gets no moment.
pub fn follow(invocation: &Invocation, input: &mut ReplayedInput, runs: &mut [ModeRun], detail: Detail) -> Coverage {
    for run in runs.iter_mut().filter(|run| run.blame().is_some()) {
        show_progress(&format!("finding where {} stops", run.mode));
        let (outcome, moment) = invocation.runner(run.mode).input(input.rewound()).last_moment();
        // The program now runs as it is written, and may reach a limit before it reaches the blame.
        let ends_alike = outcome.to_string() == run.outcome.to_string();
        run.blame_moment = ends_alike.then_some(moment);
    }

    let windows = windows_for(runs, detail);
    let mut coverage = if has_gaps(&windows) { Coverage::Partial } else { Coverage::Whole };
    for run in runs {
        show_progress(&format!("following {}", run.mode));
        let outcome = invocation.runner(run.mode).input(input.rewound()).trace_within(&windows, |event| {
            if is_full_at(&run.events, event.moment) {
                run.events.pop();
                coverage = Coverage::Partial;
            }
            run.events.push(event.clone());
            ControlFlow::Continue(())
        });

        let outlasts_windows = matches!(outcome, Outcome::Limit { kind: LimitKind::Trace, .. });
        if outlasts_windows {
            coverage = Coverage::Partial;
        }
    }

    clear_progress();
    coverage
}

/// A window around each blame, in order. If no mode blames, there is one window, at the start.
fn windows_for(runs: &[ModeRun], detail: Detail) -> Vec<Range<u64>> {
    let mut windows = Vec::new();
    for moment in runs.iter().filter_map(|run| run.blame_moment) {
        windows.push(moment.saturating_sub(detail.moments_before())..moment + MOMENTS_AFTER);
    }
    windows.sort_by_key(|window| window.start);

    if windows.is_empty() {
        windows.push(0..detail.moments_before() + MOMENTS_AFTER);
    }
    windows
}

/// Whether some moment before the last window is in no window.
fn has_gaps(windows: &[Range<u64>]) -> bool {
    let mut covered_up_to = 0;
    for window in windows {
        if window.start > covered_up_to {
            return true;
        }
        covered_up_to = window.end;
    }
    false
}

/// Whether the list already ends with as many events of this moment as are kept.
fn is_full_at(events: &[Event], moment: u64) -> bool {
    events.iter().nth_back(MAX_EVENTS_AT_ONCE - 1).is_some_and(|earlier| earlier.moment == moment)
}
