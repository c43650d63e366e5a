//! Places in source text, and the messages and backtraces that point at them.
//!
//! The lower layers know a place as a `Span`, a range of bytes. A [`Place`] joins a span to its file, and works out
//! lines and columns only when asked.

use super::conflict::Conflict;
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

    pub fn diagnostic(self: &Arc<Self>, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { place: self.place(span), ..Diagnostic::new(message) }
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

/// The functions that were running, innermost first. A function that has made a tail call has no frame, and is absent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Backtrace {
    /// The frames. Of a deep stack, only the frames at the two ends are kept.
    pub frames: Vec<Frame>,
    /// Which frames are left out, counting from 0 at the innermost.
    pub omitted: Range<usize>,
}

/// A function that is running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The function's name: `main` for the top level, and `<anonymous>` if it has none.
    pub function: String,
    /// Where the function has got to.
    pub place: Place,
    /// In a trace, the coercion that waits for the function's result.
    pub pending: Option<String>,
}

/// What went wrong, and where. It displays as one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// The place, unless the cause has none.
    pub place: Option<Place>,
    /// For a run-time error, the calls that led to it.
    pub backtrace: Backtrace,
    /// The setting that is the cause, if one is. A tool can then name its own option for that setting.
    pub conflict: Option<Conflict>,
}

impl Diagnostic {
    /// A message with no place.
    pub(crate) fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), place: None, backtrace: Backtrace::default(), conflict: None }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}
