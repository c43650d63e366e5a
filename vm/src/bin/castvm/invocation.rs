//! The program that a command is given, and the program's own input and output.

use crate::Stop;
use castvm::{Limits, Loader, Mode, Notation, Program, Runner, Value};
use std::io::{self, Read, Seek, Write};
use tempfile::SpooledTempFile;

/// The most that is kept of a program's output for JSON or a table, and of its input for replaying.
const MAX_KEPT_BYTES: usize = 64 << 20;

pub struct Origin<'a> {
    /// The file, unless there is an expression, and then the arguments.
    pub words: Vec<&'a str>,
    pub expression: Option<&'a str>,
    pub is_explicit: bool,
    pub is_monotonic: bool,
}

pub struct Invocation {
    pub program: Program,
    pub arguments: Vec<Value>,
    pub limits: Limits,
}

impl Origin<'_> {
    fn arguments(&self) -> &[&str] {
        self.words.get(usize::from(self.expression.is_none())..).unwrap_or_default()
    }

    fn load(&self) -> Result<Program, Stop> {
        let loader = |name: &str| Loader::new(name).explicit(self.is_explicit).monotonic_references(self.is_monotonic);
        Ok(match (self.expression, self.words.first()) {
            (Some(text), _) => loader("<expression>").notation(Notation::Lambda).compile(text)?,
            (None, Some(&"-")) => loader("<stdin>").read(io::stdin())?,
            (None, Some(path)) => loader(path).load(path)?,
            (None, None) => {
                return Err(Stop::Usage("expected a program: a file, `-` for standard input, or `-e TEXT`".into()));
            }
        })
    }

    /// For a command that does not run the program.
    pub fn program(&self) -> Result<Program, Stop> {
        match self.arguments() {
            [] => self.load(),
            [extra, ..] => Err(Stop::Usage(format!("unexpected argument `{extra}`: this command takes one program"))),
        }
    }

    pub fn invocation(&self, limits: Limits) -> Result<Invocation, Stop> {
        let arguments = self.arguments().iter().map(|word| argument(word)).collect::<Result<Vec<_>, _>>()?;
        let program = self.load()?;
        if program.notation() == Notation::Grift && !arguments.is_empty() {
            return Err(Stop::Usage("a Grift program takes no arguments: it reads standard input".into()));
        }
        Ok(Invocation { program, arguments, limits })
    }

    /// The path that the program is read from.
    pub fn file(&self) -> Option<&str> {
        let word = self.words.first().filter(|_| self.expression.is_none())?;
        Some(if *word == "-" { "/dev/stdin" } else { word })
    }
}

fn argument(word: &str) -> Result<Value, Stop> {
    match word {
        "True" | "False" => Ok(Value::Bool(word == "True")),
        _ => word
            .replace('−', "-")
            .parse()
            .map(Value::Int)
            .map_err(|_| Stop::Usage(format!("the argument `{word}` is not a 64-bit integer, `True` or `False`"))),
    }
}

impl Invocation {
    pub fn runner(&self, mode: Mode) -> Runner<'_> {
        self.runner_of(&self.program, mode)
    }

    /// For another version of the program.
    pub fn runner_of<'p>(&self, program: &'p Program, mode: Mode) -> Runner<'p> {
        program.runner().mode(mode).limits(self.limits).arguments(self.arguments.clone())
    }
}

fn too_much(what: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::FileTooLarge,
        format!("the limit of {} MiB on {what} is reached", MAX_KEPT_BYTES >> 20),
    )
}

/// A program's output, kept in memory.
#[derive(Default)]
pub struct Captured(Vec<u8>);

impl Captured {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into()
    }

    /// Timings differ between any two runs, which is no disagreement.
    pub fn without_times(&self) -> String {
        const TIME: &str = "time (sec): ";
        let text = self.text();
        let mut pieces = text.split(TIME);
        let first = pieces.next().unwrap_or_default().to_string();
        pieces.fold(first, |text, piece| {
            text + TIME + "*" + piece.trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == '.')
        })
    }
}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > MAX_KEPT_BYTES { Err(too_much("captured output")) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard input for several runs. It is read only as far as one of them asks, so a program that reads nothing never waits.
pub struct Replay {
    recorded: SpooledTempFile,
    length: usize,
    max_length: usize,
    has_ended: bool,
}

impl Default for Replay {
    fn default() -> Replay {
        Replay {
            recorded: SpooledTempFile::new(MAX_KEPT_BYTES),
            length: 0,
            max_length: MAX_KEPT_BYTES,
            has_ended: false,
        }
    }
}

impl Replay {
    /// What does not fit in memory goes to a temporary file.
    pub fn unlimited() -> Replay {
        Replay { max_length: usize::MAX, ..Replay::default() }
    }

    pub fn rewound(&mut self) -> &mut Replay {
        self.recorded.rewind().expect("a file can be rewound");
        self
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.recorded.read(buffer)?;
        if count > 0 || self.has_ended {
            return Ok(count);
        }
        let count = io::stdin().read(buffer)?;
        (self.length, self.has_ended) = (self.length + count, count == 0);
        if self.length > self.max_length {
            return Err(too_much("replayed input"));
        }
        self.recorded.write_all(&buffer[..count]).map(|()| count)
    }
}
