//! Source text, places in it, and errors that point at them. A *place* is a [`Span`].

use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The language of a source text. The order of the variants is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notation {
    /// The paper's notation, in `.lc` files.
    Lambda,
    /// Grift's S-expressions, in `.grift` files.
    Grift,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// The name of the file, for messages.
    pub name: String,
    pub notation: Notation,
    pub text: String,
}

/// A range of bytes in the source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Stands where there is no place to show. Bytecode files hold this value, so it is not an `Option`.
    pub const NONE: Span = Span { start: 0, end: 0 };

    /// The place between two bytes.
    pub fn empty_at(offset: u32) -> Span {
        Span { start: offset, end: offset }
    }

    /// The place from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32 }
    }
}

/// A fault in a source text or in assembly text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub span: Span,
    pub message: String,
    pub kind: ErrorKind,
}

/// What the later passes, and the library, need to know about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Any fault that has no kind of its own.
    Mistake,
    /// A cast between inconsistent types. A program with no other faults still has bytecode.
    InadmissibleCast,
    /// A cast is needed here, and the options forbid inserting one.
    MissingCast,
    /// No pass can go on after this.
    Fatal,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Error {
        Error { span, message: message.into(), kind: ErrorKind::Mistake }
    }

    pub fn fatal(span: Span, message: impl Into<String>) -> Error {
        Error { kind: ErrorKind::Fatal, ..Error::new(span, message) }
    }
}

/// Turns offsets into lines and columns in constant time, however long the lines are.
///
/// The index samples the position at regular offsets, and a look-up scans on from the last sample before it.
#[derive(Debug)]
pub struct LineIndex {
    /// The position of every [`Self::STRIDE`]th byte.
    samples: Vec<Position>,
}

impl LineIndex {
    const STRIDE: usize = 256;

    pub fn new(text: &str) -> LineIndex {
        let mut position = Position { line: 1, column: 1 };
        let mut samples = vec![position];
        for stretch in text.as_bytes().chunks(Self::STRIDE) {
            position = position.after(stretch);
            samples.push(position);
        }
        LineIndex { samples }
    }

    /// The line and the column of an offset in the indexed `text`. Both count from 1, and columns count characters.
    pub fn position(&self, text: &str, offset: usize) -> (u32, u32) {
        let sample = offset / Self::STRIDE;
        let Position { line, column } = self.samples[sample].after(&text.as_bytes()[sample * Self::STRIDE..offset]);
        (line, column)
    }
}

#[derive(Clone, Copy, Debug)]
struct Position {
    line: u32,
    column: u32,
}

impl Position {
    /// The position that is reached from this one by passing over `bytes`.
    fn after(mut self, bytes: &[u8]) -> Position {
        for byte in bytes {
            match byte {
                b'\n' => self = Position { line: self.line + 1, column: 1 },
                // In UTF-8, these bytes continue a character.
                0x80..=0xBF => {}
                _ => self.column += 1,
            }
        }
        self
    }
}

/// A user's text as a message quotes it: in backticks, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const MAX_CHARACTERS: usize = 60;
    format!("`{}`", shortened(text, MAX_CHARACTERS))
}

/// The text, with `…` in place of all that is past so many characters.
pub fn shortened(text: &str, max_characters: usize) -> String {
    match text.char_indices().nth(max_characters) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.into(),
    }
}

/// Whether the sign is a control character, a separator of lines, or one of the marks that reorder text.
pub fn acts_on_terminal(sign: char) -> bool {
    sign.is_control() || matches!(sign, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// A number with a noun that agrees with it: "1 argument", "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
