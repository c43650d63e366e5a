//! Standard input for a run that may have to be repeated: it is read once, and recorded on the way.
//!
//! Unlike `ReplayedInput`, this never changes what the first run sees. An end of the input is not final, since a
//! terminal gives more after Ctrl-D. Too much input only loses the recording.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::time::{Duration, Instant};
use tempfile::SpooledTempFile;

/// A longer recording goes to a temporary file, if it is allowed to be longer.
pub const MAX_BYTES_IN_MEMORY: u64 = 4 << 20;
/// How many ends of the input are recorded. A program can read past an end only a few times for each line it is given.
const MAX_ENDS: usize = 1 << 16;

pub struct RecordedInput<R> {
    source: R,
    /// `None` once the input has proved too long, or the temporary file has failed.
    recording: Option<Recording>,
    max_bytes: u64,
    /// How long reads have waited.
    waited: Duration,
}

/// What a run has read. Reading it gives the same bytes, with the same ends between them.
pub struct Recording {
    bytes: SpooledTempFile,
    /// How many bytes have been recorded or, once the recording is rewound, replayed.
    position: u64,
    /// The position of each read that gave nothing.
    ends: VecDeque<u64>,
}

impl<R> RecordedInput<R> {
    pub fn new(source: R, max_bytes: u64) -> RecordedInput<R> {
        let bytes = SpooledTempFile::new(MAX_BYTES_IN_MEMORY as usize);
        let recording = Recording { bytes, position: 0, ends: VecDeque::new() };
        RecordedInput { source, recording: Some(recording), max_bytes, waited: Duration::ZERO }
    }

    /// The input from its start, if all that was read has been kept.
    pub fn rewound(self) -> Option<Recording> {
        let mut recording = self.recording?;
        recording.bytes.rewind().ok()?;
        Some(Recording { position: 0, ..recording })
    }
}

impl<R: IsTerminal> RecordedInput<R> {
    /// How long the run has waited for someone to type.
    pub fn typing_time(&self) -> Duration {
        if self.source.is_terminal() { self.waited } else { Duration::ZERO }
    }
}

impl<R: Read> Read for RecordedInput<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = Instant::now();
        let count = self.source.read(buffer)?;
        self.waited += start.elapsed();

        if let Some(recording) = &mut self.recording
            && !recording.try_add(&buffer[..count], self.max_bytes)
        {
            self.recording = None;
        }
        Ok(count)
    }
}

impl Recording {
    /// Records what one read gave, and says whether there was room.
    fn try_add(&mut self, bytes: &[u8], max_bytes: u64) -> bool {
        if bytes.is_empty() {
            self.ends.push_back(self.position);
            return self.ends.len() <= MAX_ENDS;
        }
        self.position += bytes.len() as u64;
        self.position <= max_bytes && self.bytes.write_all(bytes).is_ok()
    }
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let before_end = self.ends.front().map_or(u64::MAX, |end| end - self.position);
        if before_end == 0 {
            self.ends.pop_front();
            return Ok(0);
        }

        let count = (&mut self.bytes).take(before_end).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one piece for each read, as a terminal does. An empty piece is a Ctrl-D.
    struct Typed(std::slice::Iter<'static, &'static str>);

    impl Read for Typed {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.next().expect("the terminal is read too often").as_bytes().read(buffer)
        }
    }

    fn text_until_end(mut input: impl Read) -> String {
        let mut text = String::new();
        input.read_to_string(&mut text).unwrap();
        text
    }

    #[test]
    fn an_end_is_not_final_and_is_replayed_in_its_place() {
        let mut input = RecordedInput::new(Typed(["1", "2", "", "", "3", ""].iter()), 3);
        assert_eq!([(); 3].map(|()| text_until_end(&mut input)), ["12", "", "3"]);

        let mut again = input.rewound().unwrap();
        assert_eq!([(); 3].map(|()| text_until_end(&mut again)), ["12", "", "3"]);
    }

    #[test]
    fn too_much_input_loses_only_the_recording() {
        let mut input = RecordedInput::new(Typed(["12", "34", "5", ""].iter()), 3);
        assert_eq!(text_until_end(&mut input), "12345");
        assert!(input.rewound().is_none());
    }
}
