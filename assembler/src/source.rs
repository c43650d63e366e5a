//! Source text, places in it, and errors that point at them.

use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notation {
    Lambda,
    Grift,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub notation: Notation,
    pub text: String,
}

/// A range of bytes in the source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Stands where there is no place to show.
    pub const NONE: Span = Span { start: 0, end: 0 };

    /// The place between two bytes.
    pub fn empty_at(offset: u32) -> Span {
        Span { start: offset, end: offset }
    }

    /// The place from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub span: Span,
    pub message: String,
    /// Whether the fault is only that a cast is needed here, and the options forbid inserting one.
    pub is_missing_cast: bool,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Error {
        Error { span, message: message.into(), is_missing_cast: false }
    }
}

/// Finds lines and columns in constant time, however long the lines are.
#[derive(Debug)]
pub struct LineIndex {
    /// The line and column of every `STRIDE`th byte.
    marks: Vec<(u32, u32)>,
}

impl LineIndex {
    const STRIDE: usize = 256;

    pub fn new(text: &str) -> LineIndex {
        let mut marks = vec![(1, 1)];
        for stretch in text.as_bytes().chunks(Self::STRIDE) {
            marks.push(Self::advance(marks[marks.len() - 1], stretch));
        }
        LineIndex { marks }
    }

    /// The line and the column, in characters, both from 1.
    pub fn position(&self, text: &str, offset: usize) -> (u32, u32) {
        let mark = offset / Self::STRIDE;
        Self::advance(self.marks[mark], &text.as_bytes()[mark * Self::STRIDE..offset])
    }

    fn advance(from: (u32, u32), bytes: &[u8]) -> (u32, u32) {
        bytes.iter().fold(from, |(line, column), &byte| match byte {
            b'\n' => (line + 1, 1),
            0x80..=0xBF => (line, column),
            _ => (line, column + 1),
        })
    }
}

/// Users' text as a message quotes it: in backticks, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// "1 argument", "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
