//! The stopwatch behind `timer-start`, `timer-stop` and `timer-report`.

use super::clock::Instant;
use super::fault::{Result, error};
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Timer {
    NotStarted,
    Running { started: Instant },
    Stopped { started: Instant, elapsed: Duration },
}

impl Timer {
    pub fn start(&mut self) {
        *self = Timer::Running { started: Instant::now() };
    }

    /// Notes the time since the last start, even if the timer has been stopped since. With no start, it does nothing.
    pub fn stop(&mut self) {
        match *self {
            Timer::NotStarted => {}
            Timer::Running { started } | Timer::Stopped { started, .. } => {
                *self = Timer::Stopped { started, elapsed: started.elapsed() };
            }
        }
    }

    pub fn elapsed(self) -> Result<Duration> {
        match self {
            Timer::NotStarted => error("the timer is reported, but was never started"),
            Timer::Running { .. } => error("the timer is reported before it is stopped"),
            Timer::Stopped { elapsed, .. } => Ok(elapsed),
        }
    }
}
