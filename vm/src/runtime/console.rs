//! A program's buffered input and output. `scanning.rs` reads values from the input.

use super::fault::{Fault, Result, error};
use std::fmt;
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Read, Write};

pub struct Console<'r> {
    input: BufReader<&'r mut dyn Read>,
    output: BufWriter<&'r mut dyn Write>,
}

impl<'r> Console<'r> {
    /// Without `buffers_output`, each print goes straight to `output`.
    pub fn new(input: &'r mut dyn Read, output: &'r mut dyn Write, buffers_output: bool) -> Console<'r> {
        let output = if buffers_output { BufWriter::new(output) } else { BufWriter::with_capacity(0, output) };
        Console { input: BufReader::new(input), output }
    }

    pub(super) fn print(&mut self, text: fmt::Arguments) -> Result<()> {
        Ok(self.output.write_fmt(text).map_err(Fault::Output)?)
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush().map_err(Fault::Output)?)
    }

    /// The next byte of the input, which stays there. Gives `None` at the end of the input.
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        // A prompt must show before the program waits for the answer.
        if self.input.buffer().is_empty() {
            self.flush()?;
        }

        loop {
            match self.input.fill_buf() {
                Ok(bytes) => return Ok(bytes.first().copied()),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return error(format!("cannot read the input: {cause}")),
            }
        }
    }

    /// Moves past the byte that [`Console::peek`] gave.
    pub(super) fn advance(&mut self) {
        self.input.consume(1);
    }
}
