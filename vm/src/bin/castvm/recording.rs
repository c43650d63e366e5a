//! Shares a program's output between threads, and keeps its input, to give it to several runs.

use castvm::report::output::{CapturedOutput, too_much};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use tempfile::SpooledTempFile;

/// The most that is kept in memory of a program's input.
const MAX_KEPT_BYTES: usize = 64 << 20;

/// A panic on another thread is reported there, and leaves the bytes usable.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A writer that another thread can flush or empty while the program runs. Clones share it.
#[derive(Default)]
pub struct SharedWriter<W>(Arc<Mutex<W>>);

impl<W> SharedWriter<W> {
    pub fn new(writer: W) -> SharedWriter<W> {
        SharedWriter(Arc::new(Mutex::new(writer)))
    }
}

impl SharedWriter<CapturedOutput> {
    /// What has been written so far, which is then no longer here.
    pub fn take(&self) -> CapturedOutput {
        std::mem::take(&mut locked(&self.0))
    }
}

/// A derived `Clone` would need the writer itself to be one.
impl<W> Clone for SharedWriter<W> {
    fn clone(&self) -> SharedWriter<W> {
        SharedWriter(Arc::clone(&self.0))
    }
}

impl<W: Write> Write for SharedWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        locked(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        locked(&self.0).flush()
    }
}

/// Standard input for several runs, one after another or at once. Clones share it, and each has its own position.
///
/// A run first gets what other runs have read. Standard input is read only when a run asks for more than that, so a
/// program that reads nothing never waits.
#[derive(Clone)]
pub struct ReplayedInput {
    shared: Arc<SharedInput>,
    position: usize,
}

struct SharedInput {
    recording: Mutex<Recording>,
    /// Signalled when the source stops being [`Source::BeingRead`].
    read_has_returned: Condvar,
}

struct Recording {
    bytes: SpooledTempFile,
    length: usize,
    max_length: Option<usize>,
    source: Source,
}

/// The state of standard input itself.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Idle,
    /// One run waits for standard input. It holds no lock meanwhile, so runs that are behind it can go on.
    BeingRead,
    /// The first end of the input is final, or each later run would wait for another Ctrl-D at a terminal.
    Ended,
    /// The input goes on, but no more of it can be kept.
    TooLong,
}

impl ReplayedInput {
    /// Input that fails once it no longer fits in memory.
    pub fn limited() -> ReplayedInput {
        ReplayedInput::new(Some(MAX_KEPT_BYTES))
    }

    /// Input that goes to a temporary file once it no longer fits in memory.
    pub fn unlimited() -> ReplayedInput {
        ReplayedInput::new(None)
    }

    fn new(max_length: Option<usize>) -> ReplayedInput {
        let bytes = SpooledTempFile::new(MAX_KEPT_BYTES);
        let recording = Mutex::new(Recording { bytes, length: 0, max_length, source: Source::Idle });
        ReplayedInput { shared: Arc::new(SharedInput { recording, read_has_returned: Condvar::new() }), position: 0 }
    }

    /// The input from its start, for the next run.
    pub fn rewound(&mut self) -> &mut ReplayedInput {
        self.position = 0;
        self
    }

    /// Whether some run is waiting for standard input.
    pub fn is_awaited(&self) -> bool {
        locked(&self.shared.recording).source == Source::BeingRead
    }
}

impl Read for ReplayedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let shared = &*self.shared;
        let mut recording = locked(&shared.recording);

        while self.position == recording.length {
            match recording.source {
                Source::Ended => return Ok(0),
                Source::TooLong => return Err(too_much("replayed input", MAX_KEPT_BYTES)),
                Source::BeingRead => {
                    recording = shared.read_has_returned.wait(recording).unwrap_or_else(PoisonError::into_inner);
                }
                Source::Idle => {
                    recording.source = Source::BeingRead;
                    drop(recording);
                    let count = io::stdin().read(buffer);

                    recording = locked(&shared.recording);
                    recording.source = Source::Idle;
                    shared.read_has_returned.notify_all();
                    recording.append(&buffer[..count?])?;
                }
            }
        }

        let count = recording.read_at(self.position, buffer)?;
        self.position += count;
        Ok(count)
    }
}

impl Recording {
    /// Keeps what one read of standard input gave.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            self.source = Source::Ended;
        } else if self.max_length.is_some_and(|max| self.length + bytes.len() > max) {
            self.source = Source::TooLong;
        } else {
            self.bytes.seek(SeekFrom::Start(self.length as u64))?;
            self.bytes.write_all(bytes)?;
            self.length += bytes.len();
        }
        Ok(())
    }

    fn read_at(&mut self, position: usize, buffer: &mut [u8]) -> io::Result<usize> {
        // A write that failed halfway may have left bytes beyond the length.
        let wanted = buffer.len().min(self.length - position);
        self.bytes.seek(SeekFrom::Start(position as u64))?;
        self.bytes.read(&mut buffer[..wanted])
    }
}
