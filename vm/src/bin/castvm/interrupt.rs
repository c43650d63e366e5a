//! Lets a command finish what it has to say when it gets Ctrl-C, or is told to terminate.
//!
//! A running program never looks up, so another thread waits for the signal. That thread takes it with `sigwait`, and
//! no handler runs, since a handler could land on native code's own stack.
#![allow(unsafe_code)]

/// Runs `last_words` on another thread at SIGINT or SIGTERM, and then ends the process by that signal.
///
/// Call this once, before starting any other thread: threads that are started later leave the signals to this one. If
/// no thread can be started, the signals keep their usual effect.
#[cfg(unix)]
pub fn on_interrupt(last_words: impl FnOnce() + Send + 'static) {
    unix::keep_one_malloc_arena();
    unix::mask_interrupts(libc::SIG_BLOCK);

    let watcher = unix::small_thread().spawn(move || {
        let signal = unix::wait_for_interrupt();
        unix::run_briefly(last_words);
        signal_hook::low_level::emulate_default_handler(signal).ok();
    });
    if watcher.is_err() {
        unix::mask_interrupts(libc::SIG_UNBLOCK);
    }
}

#[cfg(not(unix))]
pub fn on_interrupt(_: impl FnOnce() + Send + 'static) {}

#[cfg(unix)]
mod unix {
    use libc::{c_int, sigset_t};
    use std::sync::mpsc;
    use std::thread;
    use std::time::Duration;

    /// Last words may block for ever, on a pipe that nobody reads. The process must end all the same.
    const PATIENCE: Duration = Duration::from_secs(2);
    /// Small, so that a run under `ulimit -v` loses little room to these threads.
    const STACK_BYTES: usize = 256 << 10;

    pub fn small_thread() -> thread::Builder {
        thread::Builder::new().stack_size(STACK_BYTES)
    }

    /// glibc reserves 64 MiB of addresses for each thread that allocates, which could starve a run under `ulimit -v`.
    pub fn keep_one_malloc_arena() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this only sets a limit of the allocator.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }

    fn interrupts() -> sigset_t {
        // SAFETY: a set of signals is plain bits, and each call gets a valid one.
        unsafe {
            let mut set = std::mem::zeroed();
            libc::sigemptyset(&mut set);
            libc::sigaddset(&mut set, libc::SIGINT);
            libc::sigaddset(&mut set, libc::SIGTERM);
            set
        }
    }

    /// `how` is `SIG_BLOCK` or `SIG_UNBLOCK`.
    pub fn mask_interrupts(how: c_int) {
        // SAFETY: the set is valid, and the old mask is not asked for.
        unsafe { libc::pthread_sigmask(how, &interrupts(), std::ptr::null_mut()) };
    }

    pub fn wait_for_interrupt() -> c_int {
        let mut signal = libc::SIGINT;
        // SAFETY: both pointers are valid. The call fails only for a set that is not.
        unsafe { libc::sigwait(&interrupts(), &mut signal) };
        signal
    }

    pub fn run_briefly(work: impl FnOnce() + Send + 'static) {
        let (done, when_done) = mpsc::channel();
        let worker = small_thread().spawn(move || {
            work();
            done.send(()).ok();
        });
        if worker.is_ok() {
            when_done.recv_timeout(PATIENCE).ok();
        }
    }
}
