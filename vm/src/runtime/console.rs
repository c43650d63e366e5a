//! A program's buffered input and output. `scanning.rs` reads values from the input.

use super::fault::{Fault, Result, error};
use crate::heap::{CharWidth, Text};
use std::fmt;
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Read, Write};

/// How many characters of a string are encoded before they are written.
const PIECE_LENGTH: usize = 8 << 10;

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

    /// Prints a string's characters as they are, in UTF-8.
    pub(super) fn print_text(&mut self, text: Text) -> Result<()> {
        if text.width == CharWidth::One && text.bytes.is_ascii() {
            return Ok(self.output.write_all(text.bytes).map_err(Fault::Output)?);
        }

        let mut characters = text.chars().peekable();
        while characters.peek().is_some() {
            let piece: String = characters.by_ref().take(PIECE_LENGTH).collect();
            self.output.write_all(piece.as_bytes()).map_err(Fault::Output)?;
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush().map_err(Fault::Output)?)
    }

    /// The next byte of the input, which stays there. Gives `None` at the end of the input.
    #[inline]
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.available()?.first().copied())
    }

    /// The next bytes of the input, which stay there. There is at least one, except at the end of the input.
    #[inline]
    pub(super) fn available(&mut self) -> Result<&[u8]> {
        if self.input.buffer().is_empty() {
            self.refill()?;
        }
        Ok(self.input.buffer())
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        // A prompt must show before the program waits for the answer.
        self.flush()?;

        loop {
            match self.input.fill_buf() {
                Ok(_) => return Ok(()),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return error(format!("cannot read the input: {cause}")),
            }
        }
    }

    /// Moves past so many of the bytes that [`Console::peek`] or [`Console::available`] gave.
    pub(super) fn advance(&mut self, count: usize) {
        self.input.consume(count);
    }
}
