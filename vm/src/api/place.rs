//! Places in source text, and the file that they are in.
//!
//! The lower layers know a place as a `Span`, a range of bytes. A [`Place`] joins a span to its file, and works out
//! lines and columns only when asked.

use castvm_assembler::bytecode::Cast;
use castvm_assembler::source::{LineIndex, Span};
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A program's name and text, shared by all the places in it.
pub(crate) struct SourceFile {
    name: String,
    text: String,
    /// Made when first needed, so that a program that does not fail does not pay for it.
    lines: OnceLock<LineIndex>,
}

/// A line and a column, both from 1. Columns count characters.
struct Position {
    line: usize,
    column: usize,
}

impl SourceFile {
    pub fn new(name: &str, text: &str) -> Arc<SourceFile> {
        Arc::new(SourceFile { name: name.into(), text: text.into(), lines: OnceLock::new() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Code that is not from the source, such as the call on a program's arguments, has no place.
    pub fn place(self: &Arc<Self>, span: Span) -> Option<Place> {
        (span != Span::NONE).then(|| Place { file: self.clone(), span })
    }

    /// The cast's own label, or else the `LINE:COLUMN` at which the cast starts.
    pub fn label_of(&self, cast: &Cast) -> String {
        if let Some(label) = &cast.label {
            return label.clone();
        }
        let Position { line, column } = self.position(cast.span.start as usize);
        format!("{line}:{column}")
    }

    fn position(&self, offset: usize) -> Position {
        let lines = self.lines.get_or_init(|| LineIndex::new(&self.text));
        let (line, column) = lines.position(&self.text, offset);
        Position { line: line as usize, column: column as usize }
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.name.fmt(out)
    }
}

/// A stretch of a program's source. It displays as `FILE:LINE:COLUMN`.
///
/// ```
/// let rejection = castvm::Program::compile("1 +\n  True", castvm::Notation::Lambda).unwrap_err();
/// let place = rejection.diagnostics()[0].place.as_ref().unwrap();
/// assert_eq!((place.line(), place.column()), (2, 3));
/// assert_eq!((place.end_line(), place.end_column()), (2, 7));
/// assert_eq!(&place.source()[place.range()], "True");
/// ```
#[derive(Clone, Debug)]
pub struct Place {
    file: Arc<SourceFile>,
    span: Span,
}

impl Place {
    /// The name of the source file.
    pub fn file(&self) -> &str {
        &self.file.name
    }

    /// The line on which the place starts, from 1.
    pub fn line(&self) -> usize {
        self.file.position(self.range().start).line
    }

    /// The column at which the place starts, in characters, from 1.
    pub fn column(&self) -> usize {
        self.file.position(self.range().start).column
    }

    /// The line on which the place ends, from 1.
    pub fn end_line(&self) -> usize {
        self.file.position(self.range().end).line
    }

    /// The column just after the place's last character, from 1.
    pub fn end_column(&self) -> usize {
        self.file.position(self.range().end).column
    }

    /// The text of the whole file. Bytecode carries the text, so the file itself need not exist.
    pub fn source(&self) -> &str {
        &self.file.text
    }

    /// The bytes of [`Place::source`] that the place covers.
    pub fn range(&self) -> Range<usize> {
        self.span.range()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}
