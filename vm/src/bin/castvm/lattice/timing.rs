//! Runs versions in turn, until their times can be told from noise.

use crate::Stop;
use crate::invocation::{Captured, Invocation, Replay};
use crate::run::started;
use crate::terminal::show_progress;
use castvm::{Engine, Mode, Outcome, Program};
use std::time::Instant;

/// Noise only adds, so the least time counts. It is believed once another is this near to it.
const AGREEMENT: f64 = 1.05;
/// A slowdown past this is timed more often before it is believed.
pub const NOTABLE: f64 = 1.15;
const LEAST_RUNS_IF_NOTABLE: usize = 4;
const MOST_RUNS: usize = 8;
/// A run that is longer evens out its own noise.
const LONG_SECONDS: f64 = 1.0;
/// A run that is shorter is repeated, and the mean is one timing.
const LEAST_SECONDS: f64 = 0.002;

pub struct Timer<'a> {
    pub invocation: &'a Invocation,
    pub input: Replay,
    pub engine: Engine,
    pub erases: bool,
}

pub struct Timing {
    pub outcome: Outcome,
    pub output: Captured,
    /// In order.
    times: Vec<f64>,
}

impl Timing {
    pub fn seconds(&self) -> f64 {
        self.times[0]
    }

    fn is_settled(&self, baseline: f64) -> bool {
        let (seconds, is_notable) = (self.seconds(), self.seconds() > baseline * NOTABLE);
        let Some(&second_least) = self.times.get(1) else { return seconds > LONG_SECONDS && !is_notable };
        // Far from the baseline, a few percent change nothing.
        let is_clear = seconds > LONG_SECONDS || (seconds > 3.0 * baseline && second_least < 1.3 * seconds);
        is_clear || (second_least <= seconds * AGREEMENT && (!is_notable || self.times.len() >= LEAST_RUNS_IF_NOTABLE))
    }
}

impl Timer<'_> {
    pub fn once(&mut self, program: &Program, mode: Mode) -> Result<Timing, Stop> {
        let (start, mut runs) = (Instant::now(), 0.0);
        loop {
            let mut output = Captured::default();
            let runner = self.invocation.runner_of(program, mode).engine(self.engine).erase(self.erases);
            let outcome = started(runner.input(self.input.rewound()).output(&mut output).run())?;
            runs += 1.0;
            if start.elapsed().as_secs_f64() >= LEAST_SECONDS {
                return Ok(Timing { outcome, output, times: vec![start.elapsed().as_secs_f64() / runs] });
            }
        }
    }

    /// The first program is the baseline. It runs in every round, so that a slow spell cannot hit it alone.
    pub fn all(&mut self, programs: &[&Program], mode: Mode) -> Result<Vec<Timing>, Stop> {
        let mut timings: Vec<Timing> = Vec::new();
        for round in 0..MOST_RUNS {
            let is_wanted = |index: &usize| round == 0 || !timings[*index].is_settled(timings[0].seconds());
            let wanted: Vec<usize> = (1..programs.len()).filter(is_wanted).collect();
            // Every figure depends on the baseline, so it is held to the stricter rule.
            if round > 0 && wanted.is_empty() && timings[0].is_settled(timings[0].seconds() / 2.0) {
                break;
            }
            for index in [0].into_iter().chain(wanted) {
                show_progress(&format!("{mode}: round {}, version {} of {}", round + 1, index + 1, programs.len()));
                let timing = self.once(programs[index], mode).inspect_err(|_| show_progress(""))?;
                match timings.get_mut(index) {
                    Some(Timing { times, .. }) => {
                        times.insert(times.partition_point(|&time| time < timing.seconds()), timing.seconds())
                    }
                    None => timings.push(timing),
                }
            }
        }
        show_progress("");
        Ok(timings)
    }
}
