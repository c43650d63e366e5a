//! Places in source text, and messages about them.

use castvm_assembler::bytecode::Cast;
use castvm_assembler::source::{LineIndex, Span};
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) struct SourceFile {
    name: String,
    text: String,
    /// Made when first needed, so that a program that does not fail does not pay for it.
    lines: OnceLock<LineIndex>,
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

    pub fn place(self: &Arc<Self>, span: Span) -> Option<Place> {
        (span != Span::NONE).then(|| Place { file: self.clone(), span })
    }

    pub fn diagnostic(self: &Arc<Self>, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), place: self.place(span), backtrace: Backtrace::default() }
    }

    pub fn label_of(&self, cast: &Cast) -> String {
        cast.label.clone().unwrap_or_else(|| {
            let (line, column) = self.position(cast.span);
            format!("{line}:{column}")
        })
    }

    fn position(&self, span: Span) -> (u32, u32) {
        self.lines.get_or_init(|| LineIndex::new(&self.text)).position(&self.text, span.start as usize)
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

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.file.position(self.span).0 as usize
    }

    /// The column at which it starts, in characters, from 1.
    pub fn column(&self) -> usize {
        self.file.position(self.span).1 as usize
    }

    /// The text of the whole file. Bytecode carries it, so the file itself need not exist.
    pub fn source(&self) -> &str {
        &self.file.text
    }

    /// The bytes of [`Place::source`] that it covers.
    pub fn range(&self) -> Range<usize> {
        self.span.range()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

/// The functions that were running, innermost first. One that has made a tail call has no frame, so it is absent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Backtrace {
    /// Of a deep stack, only those at the two ends.
    pub frames: Vec<Frame>,
    /// Which frames are left out, counting from 0 at the innermost.
    pub omitted: Range<usize>,
}

/// A function that is running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// Its name: `main` for the top level, and `<anonymous>` if it has none.
    pub function: String,
    /// Where it has got to.
    pub place: Place,
    /// In a trace, the coercion that waits for its result.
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
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}
