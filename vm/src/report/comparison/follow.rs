//! Runs the modes again under a trace, and keeps their events around the moments at which any of them blames.
//!
//! A *moment* counts the operations that a run has started. The guarded modes do the same operations until one of them
//! stops, so a moment means the same point in each. A run may be far too long to keep, so there are two passes. The
//! first finds the moment of each blame. The second traces every mode, but only in a window around each of those moments.
//!
//! `transient` and `optional` each run other code, so each has moments and a window of its own. Only the page shows
//! their events. To explain them, the culprit of every blame is looked for instead.

use super::runs::ModeRun;
use crate::{Event, LimitKind, Mode, Outcome, Runner};
use std::ops::{ControlFlow, Range};

/// One cast of a large structure can have any number of events. The first few are kept, and the last.
const MAX_EVENTS_AT_ONCE: usize = 24;

/// How far a window goes on. The moment of the blame counts as the first of these.
const MOMENTS_AFTER: u64 = 200;

/// A way to run the compared program again.
pub trait Reruns {
    /// A runner with the first run's arguments, input and limits. `purpose` is for someone who is waiting.
    fn runner(&mut self, mode: Mode, purpose: &str) -> Runner<'_>;
}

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

/// Fills in `blame_moment`, `events` and `culprit` of each run, as far as the explanation and the page use them. A blame
/// that the traced run does not repeat gets no moment.
pub fn follow(reruns: &mut dyn Reruns, runs: &mut [ModeRun], detail: Detail) -> Coverage {
    if runs.iter().any(|run| !run.mode.is_guarded()) {
        find_culprits(reruns, runs);
    }

    let (guarded, unguarded): (Vec<_>, Vec<_>) = runs.iter_mut().partition(|run| run.mode.is_guarded());
    let mut timelines = Vec::new();
    match detail {
        Detail::AtBlame if guarded.iter().all(|run| run.group.index == guarded[0].group.index) => {}
        Detail::AtBlame => timelines.push(guarded),
        Detail::AroundBlame => {
            timelines.push(guarded);
            timelines.extend(unguarded.into_iter().map(|run| vec![run]));
        }
    }

    let mut coverage = Coverage::Whole;
    for mut aligned in timelines {
        let stops = find_stops(reruns, &mut aligned);
        if trace(reruns, aligned, &windows_around(stops, detail)) == Coverage::Partial {
            coverage = Coverage::Partial;
        }
    }
    coverage
}

/// A search that fails leaves no culprit, and the explanation then says less.
fn find_culprits(reruns: &mut dyn Reruns, runs: &mut [ModeRun]) {
    for run in runs {
        if let Outcome::Blame(blame) = &run.outcome {
            let purpose = format!("finding the value at fault in {}", run.mode);
            run.culprit = reruns.runner(run.mode, &purpose).find_culprit(blame, None).ok();
        }
    }
}

/// The moments at which these runs blame. A mode that is not guarded may stop at a wrong operand instead, so its
/// run-time error counts too.
fn find_stops(reruns: &mut dyn Reruns, runs: &mut [&mut ModeRun]) -> Vec<u64> {
    let mut stops = Vec::new();
    for run in runs {
        let is_unguarded_error = !run.mode.is_guarded() && matches!(run.outcome, Outcome::Error(_));
        if run.blame().is_none() && !is_unguarded_error {
            continue;
        }

        let purpose = format!("finding where {} stops", run.mode);
        let (outcome, moment) = reruns.runner(run.mode, &purpose).last_moment();
        // The program now runs as it is written, and may reach a limit before it reaches the blame.
        if outcome.to_string() == run.outcome.to_string() {
            run.blame_moment = run.blame().map(|_| moment);
            stops.push(moment);
        }
    }
    stops
}

/// Keeps the events of runs whose moments line up.
fn trace(reruns: &mut dyn Reruns, runs: Vec<&mut ModeRun>, windows: &[Range<u64>]) -> Coverage {
    let mut coverage = if has_gaps(windows) { Coverage::Partial } else { Coverage::Whole };
    for run in runs {
        let purpose = format!("following {}", run.mode);
        let outcome = reruns.runner(run.mode, &purpose).trace_within(windows, |event| {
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
    coverage
}

/// A window around each stop, in order. If there is none, there is one window, at the start.
fn windows_around(stops: Vec<u64>, detail: Detail) -> Vec<Range<u64>> {
    let mut windows = Vec::new();
    for moment in stops {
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
