//! Input and output for a run that may start again, so that the world outside sees one run.

use std::io::{self, Read, Write};

/// A try that reads more than this is given up.
const MAX_RECORDED_BYTES: usize = 4 << 20;

pub struct Recorder<'a> {
    input: &'a mut dyn Read,
    recorded: Vec<u8>,
    position: usize,
    /// A terminal would wait for more if it were asked again.
    has_ended: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(input: &'a mut dyn Read) -> Recorder<'a> {
        Recorder { input, recorded: Vec::new(), position: 0, has_ended: false }
    }

    pub fn is_full(&self) -> bool {
        self.recorded.len() > MAX_RECORDED_BYTES
    }

    pub fn rewound(&mut self) -> &mut Self {
        self.position = 0;
        self
    }

    pub fn for_the_last_time(self) -> impl Read {
        io::Cursor::new(self.recorded).chain(self.input.take(if self.has_ended { 0 } else { u64::MAX }))
    }
}

impl Read for Recorder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_full() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        if self.position == self.recorded.len() && !self.has_ended {
            let count = self.input.read(buffer)?;
            self.recorded.extend(&buffer[..count]);
            self.has_ended = count == 0;
        }
        (&self.recorded[self.position..]).read(buffer).inspect(|count| self.position += count)
    }
}

/// Passes on only what goes further than any earlier try.
pub struct Resumer<'a> {
    output: &'a mut dyn Write,
    /// As a line and a column, since a timer's line may have another length the second time.
    position: (u64, u64),
    furthest: (u64, u64),
}

impl<'a> Resumer<'a> {
    pub fn new(output: &'a mut dyn Write) -> Resumer<'a> {
        Resumer { output, position: (0, 0), furthest: (0, 0) }
    }

    pub fn rewound(&mut self) -> &mut Self {
        self.furthest = self.furthest.max(std::mem::take(&mut self.position));
        self
    }
}

impl Write for Resumer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut repeated = 0;
        for &byte in bytes {
            repeated += usize::from(self.position < self.furthest);
            let (line, column) = self.position;
            self.position = if byte == b'\n' { (line + 1, 0) } else { (line, column + 1) };
        }
        self.output.write_all(&bytes[repeated..]).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
