//! The time, for Grift's stopwatch and for a run's own figures.
//!
//! Bare WebAssembly has no clock, and `std` panics when asked for one. There, time stands still until the host hands one in.

#[cfg(not(has_no_clock))]
pub use std::time::Instant;

#[cfg(has_no_clock)]
pub use handed_in::{Instant, set_clock};

#[cfg(has_no_clock)]
mod handed_in {
    use std::sync::OnceLock;
    use std::time::Duration;

    static CLOCK: OnceLock<fn() -> Duration> = OnceLock::new();

    /// The clock gives the time since any fixed moment. Only the first that is handed in counts.
    pub fn set_clock(clock: fn() -> Duration) {
        CLOCK.get_or_init(|| clock);
    }

    /// As much of [`std::time::Instant`] as castvm uses.
    #[derive(Clone, Copy, PartialEq, PartialOrd)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Instant {
            Instant(CLOCK.get().map_or(Duration::ZERO, |clock| clock()))
        }

        pub fn elapsed(&self) -> Duration {
            Instant::now().0.saturating_sub(self.0)
        }

        pub fn checked_add(&self, duration: Duration) -> Option<Instant> {
            self.0.checked_add(duration).map(Instant)
        }
    }
}
