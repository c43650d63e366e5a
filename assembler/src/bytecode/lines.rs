//! The lexer for assembly text, which splits it into lines of words. A string is one word, and `;` starts a comment.

use crate::encoding::is_blank;
use crate::limits::MAX_PROGRAM_SIZE;
use crate::source::{Error, Span};

pub(super) struct Line<'a> {
    /// There is at least one word.
    pub words: Vec<&'a str>,
    /// The place from the first word to the last.
    pub span: Span,
}

impl Line<'_> {
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(self.span, message)
    }
}

/// The lines that have words.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut line_end = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        line_end += line.len();
        split_line(line, line_end)
    })
}

/// The words of a line that ends at the offset `line_end` of the text, if it has any.
fn split_line(line: &str, line_end: usize) -> Option<Line<'_>> {
    let mut rest = line.trim_start_matches(is_blank);
    let start = line_end - rest.len();
    let mut end = start;

    // No valid line has as many words as the limit, so the rest of such a line need not be kept.
    let mut words = Vec::new();
    while !rest.is_empty() && !rest.starts_with(';') && words.len() <= MAX_PROGRAM_SIZE {
        let (word, after) = rest.split_at(word_length(rest));
        words.push(word);
        end = line_end - after.len();
        rest = after.trim_start_matches(is_blank);
    }

    if words.is_empty() {
        return None;
    }
    Some(Line { words, span: Span::from(start..end) })
}

/// The length in bytes of the word that `text` starts with. A string that is never closed takes the rest of the line.
fn word_length(text: &str) -> usize {
    if !text.starts_with('"') {
        return text.find(|sign| is_blank(sign) || sign == ';').unwrap_or(text.len());
    }

    let mut is_escaped = false;
    for (offset, sign) in text.char_indices().skip(1) {
        if sign == '"' && !is_escaped {
            return offset + 1;
        }
        is_escaped = sign == '\\' && !is_escaped;
    }
    text.trim_end().len()
}
