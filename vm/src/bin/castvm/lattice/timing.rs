//! Times several programs against a baseline, with as few runs as it takes to tell their times from noise.
//!
//! Noise only adds time, so a program's time is the least of its runs. The programs run in rounds, and one leaves the
//! rounds when its time has *settled*. A program that seems slow is held to a stricter rule, since it will be reported.

use crate::invocation::Invocation;
use crate::recording::ReplayedInput;
use crate::status::{Stop, reportable};
use crate::terminal::{clear_progress, show_progress};
use castvm::report::ending::{Ending, LEAST_TIMED_SECONDS};
use castvm::report::output::CapturedOutput;
use castvm::{Engine, Mode, Outcome, Program};
use std::time::Instant;

/// The least time is believed once the second least is within this factor of it.
const AGREEMENT: f64 = 1.05;
/// A slowdown past this factor is more than noise, and is timed more often before it is believed.
pub const NOTABLE: f64 = 1.15;
const LEAST_RUNS_IF_NOTABLE: usize = 4;
/// Past this slowdown a few percent change nothing, so [`ROUGH_AGREEMENT`] is enough.
const GLARING: f64 = 3.0;
const ROUGH_AGREEMENT: f64 = 1.3;
const MOST_ROUNDS: usize = 8;
/// A run that is longer than this evens out its own noise.
const LONG_SECONDS: f64 = 1.0;

/// What all the timed runs have in common.
pub struct Timer<'a> {
    pub invocation: &'a Invocation,
    pub input: ReplayedInput,
    pub engine: Engine,
    pub erases: bool,
    pub shows_progress: bool,
}

/// What one program did when it was first timed, and all its times.
pub struct Timing {
    pub outcome: Outcome,
    pub output: CapturedOutput,
    /// In seconds, from least to greatest. There is at least one.
    times: Vec<f64>,
}

impl Timing {
    pub fn seconds(&self) -> f64 {
        self.times[0]
    }

    pub fn ending(&self) -> Ending {
        Ending::of(&self.outcome)
    }

    /// Whether the run gave a value, and was long enough to time.
    pub fn is_measurable(&self) -> bool {
        self.ending() == Ending::Value && self.seconds() >= LEAST_TIMED_SECONDS
    }

    fn add_time(&mut self, seconds: f64) {
        let position = self.times.partition_point(|&time| time < seconds);
        self.times.insert(position, seconds);
    }

    /// Whether the time can be believed, beside a baseline that takes so many seconds.
    fn is_settled(&self, baseline: f64) -> bool {
        let least = self.seconds();
        let is_long = least > LONG_SECONDS;
        let is_notable = least > baseline * NOTABLE;
        let Some(&second_least) = self.times.get(1) else { return is_long && !is_notable };

        let is_glaring = least > baseline * GLARING && second_least < least * ROUGH_AGREEMENT;
        if is_long || is_glaring {
            return true;
        }

        let has_enough_runs = !is_notable || self.times.len() >= LEAST_RUNS_IF_NOTABLE;
        has_enough_runs && second_least <= least * AGREEMENT
    }

    /// Every figure depends on the baseline, so it is held to the rule for a notable slowdown, such as one of two.
    fn is_settled_as_baseline(&self) -> bool {
        self.is_settled(self.seconds() / 2.0)
    }
}

impl Timer<'_> {
    /// Runs the program as it is given and drops the time, since the first run may wait for its input.
    pub fn warm_up(&mut self, mode: Mode) -> Result<(), Stop> {
        self.time_once(&self.invocation.program, mode)?;
        Ok(())
    }

    /// The time of the program as it is given, with erasure, whatever the other timings use.
    pub fn seconds_when_erased(&mut self, mode: Mode) -> Result<f64, Stop> {
        let erased_before = std::mem::replace(&mut self.erases, true);
        let timings = self.time_all(&[&self.invocation.program], mode);
        self.erases = erased_before;
        Ok(timings?[0].seconds())
    }

    /// A timing for each program. The first program is the baseline.
    pub fn time_all(&mut self, programs: &[&Program], mode: Mode) -> Result<Vec<Timing>, Stop> {
        let timings = self.time_in_rounds(programs, mode);
        if self.shows_progress {
            clear_progress();
        }
        timings
    }

    fn time_in_rounds(&mut self, programs: &[&Program], mode: Mode) -> Result<Vec<Timing>, Stop> {
        let mut timings: Vec<Timing> = Vec::new();
        let mut due: Vec<usize> = (0..programs.len()).collect();

        for round in 1..=MOST_ROUNDS {
            for &index in &due {
                if self.shows_progress {
                    show_progress(&format!("{mode}: round {round}, version {} of {}", index + 1, programs.len()));
                }
                let timing = self.time_once(programs[index], mode)?;
                match timings.get_mut(index) {
                    Some(earlier) => earlier.add_time(timing.seconds()),
                    None => timings.push(timing),
                }
            }

            let baseline = &timings[0];
            due = (1..programs.len()).filter(|&index| !timings[index].is_settled(baseline.seconds())).collect();
            if due.is_empty() && baseline.is_settled_as_baseline() {
                break;
            }
            // The baseline runs in every round, so that a slow spell of the machine cannot hit it alone.
            due.insert(0, 0);
        }
        Ok(timings)
    }

    /// A run that is too short to time is repeated, and the mean is one time.
    fn time_once(&mut self, program: &Program, mode: Mode) -> Result<Timing, Stop> {
        let start = Instant::now();
        let mut runs = 0.0;
        loop {
            let mut output = CapturedOutput::default();
            let runner = self.invocation.runner_of(program, mode).engine(self.engine).erase(self.erases);
            let outcome = reportable(runner.input(self.input.rewound()).output(&mut output).run())?;
            runs += 1.0;

            let seconds = start.elapsed().as_secs_f64();
            if seconds >= LEAST_TIMED_SECONDS {
                return Ok(Timing { outcome, output, times: vec![seconds / runs] });
            }
        }
    }
}
