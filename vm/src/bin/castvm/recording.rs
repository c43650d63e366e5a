//! Keeps a program's output, to show or compare it later, and its input, to give it to several runs.

use std::io::{self, Read, Seek, Write};
use tempfile::SpooledTempFile;

/// The most that is kept in memory of a program's output, and of its input.
const MAX_KEPT_BYTES: usize = 64 << 20;

fn too_much(what: &str) -> io::Error {
    let message = format!("the limit of {} MiB on {what} is reached", MAX_KEPT_BYTES >> 20);
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}

/// A program's output, kept in memory. Writing fails only when there is too much.
#[derive(Default)]
pub struct CapturedOutput(Vec<u8>);

impl CapturedOutput {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into()
    }

    /// The text with `*` for each figure that Grift's `time` printed. Those differ between any two runs, which is no
    /// disagreement.
    pub fn without_times(&self) -> String {
        const TIME: &str = "time (sec): ";
        let text = self.text();
        let mut pieces = text.split(TIME);

        let mut masked = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let after_figure = piece.trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == '.');
            masked.extend([TIME, "*", after_figure]);
        }
        masked
    }
}

impl Write for CapturedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > MAX_KEPT_BYTES {
            return Err(too_much("captured output"));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard input for several runs.
///
/// A run first gets what earlier runs have read. Standard input is read only when a run asks for more than that, so a
/// program that reads nothing never waits.
pub struct ReplayedInput {
    recorded: SpooledTempFile,
    recorded_bytes: usize,
    max_bytes: Option<usize>,
    /// The first end of the input is final, or each later run would wait for another Ctrl-D at a terminal.
    has_ended: bool,
}

impl ReplayedInput {
    /// Input that fails once it no longer fits in memory.
    pub fn limited() -> ReplayedInput {
        ReplayedInput { max_bytes: Some(MAX_KEPT_BYTES), ..ReplayedInput::unlimited() }
    }

    /// Input that goes to a temporary file once it no longer fits in memory.
    pub fn unlimited() -> ReplayedInput {
        let recorded = SpooledTempFile::new(MAX_KEPT_BYTES);
        ReplayedInput { recorded, recorded_bytes: 0, max_bytes: None, has_ended: false }
    }

    /// The input from its start, for the next run.
    pub fn rewound(&mut self) -> &mut ReplayedInput {
        self.recorded.rewind().expect("a file can be rewound");
        self
    }
}

impl Read for ReplayedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let replayed = self.recorded.read(buffer)?;
        if replayed > 0 || self.has_ended {
            return Ok(replayed);
        }

        let count = io::stdin().read(buffer)?;
        self.has_ended = count == 0;
        self.recorded_bytes += count;
        if self.max_bytes.is_some_and(|max| self.recorded_bytes > max) {
            return Err(too_much("replayed input"));
        }

        // The recording has been read to its end, so this appends.
        self.recorded.write_all(&buffer[..count])?;
        Ok(count)
    }
}
