//! Runs the modes again, to keep their events around the moments at which any of them blames.

use crate::invocation::{Invocation, Replay};
use crate::terminal::show_progress;
use castvm::{Event, LimitKind, Mode, Outcome};
use std::ops::{ControlFlow, Range};

const MOMENTS_BEFORE: u64 = 400;
const MOMENTS_AFTER: u64 = 200;
/// One cast of a large structure can have any number. The first few are kept, and the last.
const MAX_EVENTS_AT_ONCE: usize = 24;

pub struct ModeRun {
    pub mode: Mode,
    pub outcome: Outcome,
    /// The same for modes that agree.
    pub group: usize,
    /// The moment at which it blames.
    pub end: Option<u64>,
    pub events: Vec<Event>,
}

impl ModeRun {
    pub fn events_at(&self, moment: u64) -> impl DoubleEndedIterator<Item = &Event> {
        self.events.iter().filter(move |event| event.moment == moment)
    }
}

/// Says whether the events are all that there are.
pub fn follow(invocation: &Invocation, input: &mut Replay, runs: &mut [ModeRun], keeps_surroundings: bool) -> bool {
    if !keeps_surroundings && runs.iter().all(|run| run.group == 0) {
        return false;
    }
    for run in runs.iter_mut().filter(|run| matches!(run.outcome, Outcome::Blame(_))) {
        show_progress(&format!("finding where {} stops", run.mode));
        let (outcome, moment) = invocation.runner(run.mode).input(input.rewound()).last_moment();
        run.end = matches!(outcome, Outcome::Blame(_)).then_some(moment);
    }
    let (before, after) = if keeps_surroundings { (MOMENTS_BEFORE, MOMENTS_AFTER) } else { (0, 1) };
    let mut windows: Vec<Range<u64>> =
        runs.iter().filter_map(|run| run.end).map(|end| end.saturating_sub(before)..end + after).collect();
    windows.sort_by_key(|window| window.start);
    if windows.is_empty() {
        windows.push(0..before + after);
    }
    let mut is_whole = windows[0].start == 0 && windows.windows(2).all(|pair| pair[1].start <= pair[0].end);
    for ModeRun { mode, events, .. } in runs {
        show_progress(&format!("following {mode}"));
        let outcome = invocation.runner(*mode).input(input.rewound()).trace_within(&windows, |event| {
            if events.iter().nth_back(MAX_EVENTS_AT_ONCE - 1).is_some_and(|earlier| earlier.moment == event.moment) {
                events.pop();
                is_whole = false;
            }
            events.push(event.clone());
            ControlFlow::Continue(())
        });
        is_whole &= !matches!(outcome, Outcome::Limit { kind: LimitKind::Trace, .. });
    }
    show_progress("");
    is_whole
}
