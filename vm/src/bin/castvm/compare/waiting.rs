//! What `compare` shows while it waits for the modes, and when it is interrupted.
//!
//! Standard output has the modes in their order, and does not depend on which ends first. So an outcome may have to
//! wait there for a mode that never ends. Such an outcome is announced on standard error.

use super::scheduler::{Job, Scheduler};
use super::summary::{self, Unfinished};
use crate::json;
use crate::status::Stop;
use crate::terminal::{clear_progress, leave_interrupted_line, print_to_stderr, show_progress};
use castvm::Mode;
use castvm::report::comparison::runs::Comparison;
use castvm::report::modes;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// A shorter wait goes unremarked, so a quick comparison prints only its result.
const PATIENCE: Duration = Duration::from_millis(500);

/// How often the clock is looked at.
const TICK: Duration = Duration::from_millis(100);

/// What goes to standard output.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// A table, once every mode has ended.
    Table,
    /// A line for each mode, once it and those before it have ended.
    Json,
}

/// What has been shown so far.
struct Reporter {
    format: Format,
    started: Instant,
    /// How many of the first modes have their line of JSON.
    printed_count: usize,
    /// When an outcome first had to wait for another mode.
    held_back_since: Option<Instant>,
    announced: Vec<Mode>,
}

/// Waits for every mode to end. If the command is interrupted, this reports what there is, and never returns.
pub fn wait_for_all(mut scheduler: Scheduler, format: Format) -> Result<Comparison, Stop> {
    let started = Instant::now();
    let mut reporter = Reporter { format, started, printed_count: 0, held_back_since: None, announced: Vec::new() };

    loop {
        let interruption = scheduler.wait(TICK).inspect_err(|_| clear_progress())?;
        if let Some(interruption) = interruption {
            reporter.report_interruption(scheduler);
            interruption.proceed();
        }

        reporter.print_ready_lines(scheduler.jobs())?;
        if scheduler.running_modes().is_empty() {
            clear_progress();
            return Ok(sort_out(scheduler.into_jobs()).0);
        }
        reporter.update_progress(&scheduler);
        reporter.announce_held_back(scheduler.jobs());
    }
}

impl Reporter {
    fn print_ready_lines(&mut self, jobs: &[Job]) -> io::Result<()> {
        if self.format != Format::Json {
            return Ok(());
        }
        for job in jobs[self.printed_count..].iter().take_while(|job| job.outcome.is_some()) {
            clear_progress();
            json_line(job).print()?;
            self.printed_count += 1;
        }
        Ok(())
    }

    fn announce_held_back(&mut self, jobs: &[Job]) {
        for job in &jobs[self.printed_count..] {
            let Some(outcome) = &job.outcome else { continue };
            let held_back_since = *self.held_back_since.get_or_insert_with(Instant::now);
            if held_back_since.elapsed() < PATIENCE {
                return;
            }

            if !self.announced.contains(&job.mode) {
                clear_progress();
                print_to_stderr(&(summary::early_outcome(job.mode, outcome, &job.output) + "\n"));
                self.announced.push(job.mode);
            }
        }
    }

    fn update_progress(&self, scheduler: &Scheduler) {
        let elapsed = self.started.elapsed();
        // Progress would overwrite what the user is typing.
        let is_user_typing = scheduler.is_input_awaited() && io::stdin().is_terminal();
        if elapsed < PATIENCE || is_user_typing {
            clear_progress();
            return;
        }

        let modes = modes::in_words(&scheduler.running_modes(), &scheduler.modes());
        show_progress(&format!("[{} s] waiting for {modes}", elapsed.as_secs()));
    }

    fn report_interruption(&self, scheduler: Scheduler) {
        let sentence =
            summary::interruption(&scheduler.running_modes(), &scheduler.modes(), scheduler.is_input_awaited());
        leave_interrupted_line();
        print_to_stderr(&(sentence + "\n"));

        // This fails if Ctrl-C has also ended the reader of a pipe, which needs no message.
        self.print_partial_result(scheduler.into_jobs()).ok();
    }

    fn print_partial_result(&self, jobs: Vec<Job>) -> io::Result<()> {
        match self.format {
            Format::Json => jobs[self.printed_count..].iter().try_for_each(|job| json_line(job).print()),
            Format::Table => {
                let modes: Vec<Mode> = jobs.iter().map(|job| job.mode).collect();
                let (comparison, unfinished) = sort_out(jobs);
                summary::table(&modes, &comparison, &unfinished).print(&mut io::stdout())
            }
        }
    }
}

fn json_line(job: &Job) -> json::Object {
    match &job.outcome {
        Some(outcome) => json::outcome(job.mode, outcome, &job.output).with(json::search(&job.search)),
        None => json::Object::new(serde_json::json!({
            "mode": job.mode.to_string(),
            "outcome": "interrupted",
            "message": "the mode was still running",
            "output": job.output.text(),
        })),
    }
}

/// Compares the modes that have ended, and lists the others.
fn sort_out(jobs: Vec<Job>) -> (Comparison, Vec<Unfinished>) {
    let mut comparison = Comparison::default();
    let mut unfinished = Vec::new();
    for job in jobs {
        match job.outcome {
            Some(outcome) => comparison.add(job.mode, outcome, &job.output),
            None => unfinished.push(Unfinished { mode: job.mode, output: job.output.without_times() }),
        }
    }
    (comparison, unfinished)
}
