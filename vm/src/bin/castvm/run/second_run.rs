//! Whether a run that has blamed is repeated to find the culprit, and for how long.

use super::recorded_input::{MAX_BYTES_IN_MEMORY, RecordedInput};
use crate::blame::Search;
use castvm::{Blame, NoCulprit, Runner};
use std::io::{self, Stdin};
use std::time::{Duration, Instant};

/// Without `--why`, a run that took longer than this is not repeated.
const MAX_FIRST_RUN: Duration = Duration::from_secs(1);
/// Without `--why`, the second run gives up after this long. It can be hundreds of times slower than the first.
const PATIENCE: Duration = Duration::from_secs(2);
/// With `--why`, this much input is recorded.
const MAX_BYTES_ON_DISK: u64 = 4 << 30;

/// What is kept of the first run, in case there is a second.
pub struct SecondRun {
    /// The first run's input.
    pub input: RecordedInput<Stdin>,
    first_started: Instant,
    /// Whether `--why` was given.
    is_demanded: bool,
}

impl SecondRun {
    /// Call this just before the first run.
    pub fn prepare(is_demanded: bool) -> SecondRun {
        let max_bytes = if is_demanded { MAX_BYTES_ON_DISK } else { MAX_BYTES_IN_MEMORY };
        SecondRun { input: RecordedInput::new(io::stdin(), max_bytes), first_started: Instant::now(), is_demanded }
    }

    /// Call this just after the first run. `runner` must have that run's settings.
    pub fn search(self, runner: Runner, blame: &Blame) -> Search {
        let first_run = self.first_started.elapsed().saturating_sub(self.input.typing_time());
        match self.input.rewound() {
            Some(input) => search(runner.input(input), blame, first_run, self.is_demanded),
            None if self.is_demanded => Search::InputLost,
            None => Search::NeedsWhy,
        }
    }
}

/// Looks for the culprit, if that is demanded or will be quick. `runner` must have the first run's settings and input.
pub fn search(runner: Runner, blame: &Blame, first_run: Duration, is_demanded: bool) -> Search {
    if !is_demanded && first_run >= MAX_FIRST_RUN {
        return Search::NeedsWhy;
    }

    let patience = (!is_demanded).then_some(PATIENCE);
    match runner.find_culprit(blame, patience) {
        Ok(culprit) => Search::Found(culprit),
        Err(NoCulprit::OutOfTime) => Search::NeedsWhy,
        Err(cause) => Search::Failed(cause),
    }
}
