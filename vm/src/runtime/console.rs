//! A program's input, output and timer.

use super::fault::{Fault, Result, error};
use crate::heap::Word;
use castvm_assembler::source::quoted;
use std::fmt;
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

/// No number needs more, and endless input must not take endless memory.
const MAX_NUMBER_BYTES: usize = 4096;

pub struct Console<'r> {
    input: BufReader<&'r mut dyn Read>,
    output: BufWriter<&'r mut dyn Write>,
    started: Option<Instant>,
    elapsed: Option<Duration>,
}

impl<'r> Console<'r> {
    pub fn new(input: &'r mut dyn Read, output: &'r mut dyn Write) -> Console<'r> {
        Console { input: BufReader::new(input), output: BufWriter::new(output), started: None, elapsed: None }
    }

    pub fn print(&mut self, text: fmt::Arguments) -> Result<Word> {
        self.output.write_fmt(text).map_err(Fault::Output)?;
        Ok(Word::UNIT)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush().map_err(Fault::Output)?)
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        // A prompt must show before the program waits for the answer.
        if self.input.buffer().is_empty() {
            self.flush()?;
        }
        loop {
            match self.input.fill_buf() {
                Ok(bytes) => return Ok(bytes.first().copied()),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return error(format!("cannot read the input: {cause}")),
            }
        }
    }

    /// Moves the next byte to `text`, if it is one of those wanted.
    fn take(&mut self, text: &mut Vec<u8>, wanted: impl Fn(&u8) -> bool) -> Result<bool> {
        let byte = self.peek()?.filter(wanted).filter(|_| text.len() < MAX_NUMBER_BYTES);
        text.extend(byte);
        self.input.consume(byte.iter().len());
        Ok(byte.is_some())
    }

    fn take_all(&mut self, text: &mut Vec<u8>, wanted: impl Fn(&u8) -> bool) -> Result<()> {
        while self.take(text, &wanted)? {}
        Ok(())
    }

    /// Skips white space, lets `scan` take the longest text that could be meant, and parses that.
    fn read<T>(
        &mut self,
        what: &str,
        scan: impl FnOnce(&mut Self, &mut Vec<u8>) -> Result<()>,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        while self.peek()?.is_some_and(|byte| byte.is_ascii_whitespace() || byte == 0x0B) {
            self.input.consume(1);
        }
        let mut text = Vec::new();
        scan(self, &mut text)?;
        if let Some(value) = str::from_utf8(&text).ok().filter(|text| text.len() < MAX_NUMBER_BYTES).and_then(parse) {
            return Ok(value);
        }
        self.take_all(&mut text, |byte| !byte.is_ascii_whitespace())?;
        malformed(what, &text)
    }

    fn signed_digits(&mut self, text: &mut Vec<u8>) -> Result<()> {
        self.take(text, |byte| b"+-".contains(byte))?;
        self.take_all(text, u8::is_ascii_digit)
    }

    pub fn read_int(&mut self) -> Result<i64> {
        self.read("a 64-bit integer", Self::signed_digits, |text| text.parse().ok())
    }

    pub fn read_float(&mut self) -> Result<f64> {
        let scan = |console: &mut Self, text: &mut Vec<u8>| {
            console.signed_digits(text)?;
            if console.take(text, |&byte| byte == b'.')? {
                console.take_all(text, u8::is_ascii_digit)?;
            }
            if !text.iter().any(u8::is_ascii_digit) {
                // `inf` and `nan`, as they are printed.
                return console.take_all(text, u8::is_ascii_alphabetic);
            }
            if console.take(text, |byte| b"eE".contains(byte))? { console.signed_digits(text) } else { Ok(()) }
        };
        self.read("a number", scan, |text| text.parse().ok())
    }

    pub fn read_bool(&mut self) -> Result<bool> {
        let scan = |console: &mut Self, text: &mut Vec<u8>| {
            console.take(text, |&byte| byte == b'#')?;
            console.take(text, |byte| b"tf".contains(byte)).map(drop)
        };
        self.read("`#t` or `#f`", scan, |text| ["#f", "#t"].contains(&text).then_some(text == "#t"))
    }

    pub fn read_char(&mut self) -> Result<char> {
        let mut text = Vec::new();
        while self.take(&mut text, |_| true)? {
            match str::from_utf8(&text) {
                Ok(whole) => return Ok(whole.chars().next().unwrap_or_default()),
                Err(cause) if cause.error_len().is_some() => break,
                Err(_) => {}
            }
        }
        malformed("a character in UTF-8", &text)
    }

    pub fn start_timer(&mut self) -> Word {
        (self.started, self.elapsed) = (Some(Instant::now()), None);
        Word::UNIT
    }

    pub fn stop_timer(&mut self) -> Word {
        self.elapsed = self.started.map(|start| start.elapsed());
        Word::UNIT
    }

    pub fn report_timer(&mut self) -> Result<Word> {
        match (self.started, self.elapsed) {
            (_, Some(elapsed)) => self.print(format_args!("time (sec): {:.6}\n", elapsed.as_secs_f64())),
            (Some(_), None) => error("the timer is reported before it is stopped"),
            (None, None) => error("the timer is reported, but was never started"),
        }
    }
}

fn malformed<T>(what: &str, text: &[u8]) -> Result<T> {
    let found = if text.is_empty() { "the end of the input".into() } else { quoted(&String::from_utf8_lossy(text)) };
    error(format!("expected to read {what}, found {found}"))
}
