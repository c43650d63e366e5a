//! Runs the modes at once, so that one which never ends holds up no other.
//!
//! Each attempt at a mode has a thread, which sends its outcome back. All else happens on the caller's thread, inside
//! [`Scheduler::wait`]. The threads are never joined, since a run cannot be stopped: they end with the process.

use super::allowance::{Allowance, Allowances};
use crate::blame::Search;
use crate::interrupt::on_interrupt;
use crate::invocation::Invocation;
use crate::recording::{ReplayedInput, SharedWriter};
use crate::run::second_run;
use crate::status::{Stop, reportable};
use crate::terminal::clear_progress;
use castvm::report::output::CapturedOutput;
use castvm::{Engine, Mode, Outcome};
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

/// As much as a main thread usually has.
const THREAD_STACK_BYTES: usize = 8 << 20;

/// What all the runs have in common.
pub struct Settings {
    pub invocation: Arc<Invocation>,
    pub input: ReplayedInput,
    pub allowances: Allowances,
    pub engine: Engine,
    pub erases: bool,
    pub shows_values: bool,
    /// Whether a mode that blames is run again to find the culprit, if that is quick.
    pub seeks_culprits: bool,
}

pub struct Scheduler {
    settings: Arc<Settings>,
    /// One for each mode, in the order in which they were chosen.
    jobs: Vec<Job>,
    /// The attempts that need all the memory, in the order in which they will get it.
    queue: VecDeque<Attempt>,
    is_memory_taken: bool,
    sender: Sender<Message>,
    receiver: Receiver<Message>,
}

/// One mode, over all its attempts.
pub struct Job {
    pub mode: Mode,
    /// `None` while the mode is still running.
    pub outcome: Option<Outcome>,
    pub search: Search,
    /// What the mode printed. Until it has ended, this is the most that an abandoned attempt printed.
    pub output: CapturedOutput,
    /// Where the current attempt prints.
    live_output: SharedWriter<CapturedOutput>,
}

#[derive(Clone, Copy)]
struct Attempt {
    job_index: usize,
    allowance: Allowance,
}

/// How an attempt ended.
struct Ending {
    outcome: Outcome,
    search: Search,
}

enum Message {
    Ended(Attempt, Box<thread::Result<Ending>>),
    Interrupted(Interruption),
}

/// A signal to end the process, such as Ctrl-C. The end is put off briefly while this value lives, for a report.
pub struct Interruption {
    _keeps_alive: Sender<()>,
}

impl Scheduler {
    /// Starts each of the modes.
    pub fn start(modes: &[Mode], settings: Settings) -> Scheduler {
        let (sender, receiver) = mpsc::channel();
        forward_interruption(sender.clone());

        let scheduler = Scheduler {
            settings: Arc::new(settings),
            jobs: modes.iter().map(|&mode| Job::new(mode)).collect(),
            queue: VecDeque::new(),
            is_memory_taken: false,
            sender,
            receiver,
        };
        for job_index in 0..scheduler.jobs.len() {
            scheduler.launch(Attempt { job_index, allowance: Allowance::Share });
        }
        scheduler
    }

    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    pub fn modes(&self) -> Vec<Mode> {
        self.jobs.iter().map(|job| job.mode).collect()
    }

    pub fn running_modes(&self) -> Vec<Mode> {
        self.jobs.iter().filter(|job| job.outcome.is_none()).map(|job| job.mode).collect()
    }

    pub fn is_input_awaited(&self) -> bool {
        self.settings.input.is_awaited()
    }

    /// Waits until an attempt ends, the command is interrupted, or the time is up.
    pub fn wait(&mut self, timeout: Duration) -> Result<Option<Interruption>, Stop> {
        match self.receiver.recv_timeout(timeout) {
            Ok(Message::Interrupted(interruption)) => return Ok(Some(interruption)),
            Ok(Message::Ended(attempt, result)) => {
                let ending = (*result).unwrap_or_else(|panic| panic::resume_unwind(panic));
                self.settle(attempt, ending)?;
                self.launch_from_queue();
            }
            Err(_) => {}
        }
        Ok(None)
    }

    /// Gives the jobs as they stand, each with all that it has printed so far.
    pub fn into_jobs(mut self) -> Vec<Job> {
        for job in &mut self.jobs {
            job.keep_longer_output();
        }
        self.jobs
    }

    /// Ends the attempt's job, or queues its next attempt.
    fn settle(&mut self, attempt: Attempt, Ending { outcome, search }: Ending) -> Result<(), Stop> {
        if attempt.allowance != Allowance::Share {
            self.is_memory_taken = false;
        }

        let job = &mut self.jobs[attempt.job_index];
        if let Some(allowance) = self.settings.allowances.after(attempt.allowance, &outcome) {
            job.keep_longer_output();
            self.queue.push_back(Attempt { allowance, ..attempt });
        } else {
            job.output = job.live_output.take();
            job.search = search;
            job.outcome = Some(reportable(outcome)?);
        }
        Ok(())
    }

    fn launch_from_queue(&mut self) {
        if self.is_memory_taken {
            return;
        }
        let Some(mut attempt) = self.queue.pop_front() else { return };

        if self.running_modes().len() == 1 {
            attempt.allowance = Allowance::Whole;
        }
        self.is_memory_taken = true;
        self.launch(attempt);
    }

    fn launch(&self, attempt: Attempt) {
        let job = &self.jobs[attempt.job_index];
        let mode = job.mode;
        let output = job.live_output.clone();
        let settings = Arc::clone(&self.settings);
        let sender = self.sender.clone();
        let work = move || {
            // A panic must reach the scheduler, which would otherwise take the mode for one that loops.
            let result = panic::catch_unwind(AssertUnwindSafe(|| settings.run(mode, attempt.allowance, output)));
            sender.send(Message::Ended(attempt, Box::new(result))).ok();
        };

        // If the system has no thread to spare, the modes run one after another.
        if thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(work.clone()).is_err() {
            work();
        }
    }
}

impl Settings {
    fn run(&self, mode: Mode, allowance: Allowance, output: SharedWriter<CapturedOutput>) -> Ending {
        let new_runner = || self.invocation.runner(mode).limits(self.allowances.limits(allowance));
        let mut input = self.input.clone();

        let started = Instant::now();
        let outcome = new_runner()
            .engine(self.engine)
            .erase(self.erases)
            .show_values(self.shows_values)
            .buffer_output(false)
            .input(input.rewound())
            .output(output)
            .run();

        let search = match &outcome {
            Outcome::Blame(blame) if self.seeks_culprits => {
                second_run::search(new_runner().input(input.rewound()), blame, started.elapsed(), false)
            }
            _ => Search::NotMade,
        };
        Ending { outcome, search }
    }
}

impl Job {
    fn new(mode: Mode) -> Job {
        Job {
            mode,
            outcome: None,
            search: Search::NotMade,
            output: CapturedOutput::default(),
            live_output: SharedWriter::default(),
        }
    }

    /// Empties the live output. An attempt that has just started again has printed less than the one before it.
    fn keep_longer_output(&mut self) {
        let latest = self.live_output.take();
        if latest.byte_count() > self.output.byte_count() {
            self.output = latest;
        }
    }
}

impl Interruption {
    /// Lets the signal end the process.
    pub fn proceed(self) -> ! {
        drop(self);
        loop {
            thread::park();
        }
    }
}

/// Turns a signal into a message. Once the scheduler is gone, the signal ends the process at once.
fn forward_interruption(scheduler: Sender<Message>) {
    on_interrupt(move || {
        let (keeps_alive, dropped) = mpsc::channel();
        scheduler.send(Message::Interrupted(Interruption { _keeps_alive: keeps_alive })).ok();
        dropped.recv().ok();
        clear_progress();
    });
}
