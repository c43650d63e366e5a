//! Keeps a program's output, to show or compare it later.

use std::io::{self, Write};

/// This has room for a list of ten million numbers.
const DEFAULT_MAX_BYTES: usize = 128 << 20;

/// The error for a stream of which no more can be kept.
pub fn too_much(what: &str, max_bytes: usize) -> io::Error {
    let message = format!("the limit of {} MiB on {what} is reached", max_bytes >> 20);
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}

/// A program's output, kept in memory. Writing fails only when there is too much.
pub struct CapturedOutput {
    bytes: Vec<u8>,
    max_bytes: usize,
}

impl Default for CapturedOutput {
    fn default() -> CapturedOutput {
        CapturedOutput::of_at_most(DEFAULT_MAX_BYTES)
    }
}

impl CapturedOutput {
    pub fn of_at_most(max_bytes: usize) -> CapturedOutput {
        CapturedOutput { bytes: Vec::new(), max_bytes }
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into()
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
        if self.bytes.len() + bytes.len() > self.max_bytes {
            return Err(too_much("captured output", self.max_bytes));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
