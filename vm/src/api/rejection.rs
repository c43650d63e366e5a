//! The library's error type: why a program cannot be loaded, or a run cannot start.

use super::conflict::Conflict;
use super::diagnostic::Diagnostic;
use super::safety::CastReport;
use std::fmt;

/// An unreadable file, a syntax or type error, bad bytecode, or a request that does not fit the program.
///
/// ```
/// let rejection = castvm::Program::compile("⟨Bool ⇐ Int⟩^l1 4", castvm::Notation::Lambda).unwrap_err();
/// assert!(rejection.to_string().contains("`Int` is not consistent with `Bool`"));
/// assert!(!rejection.casts()[0].is_admissible);
/// ```
#[derive(Clone, Debug)]
pub struct Rejection {
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) casts: Vec<CastReport>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Rejection {
    pub(crate) fn new(diagnostic: Diagnostic) -> Rejection {
        Rejection::of_all(vec![diagnostic])
    }

    pub(crate) fn of_all(diagnostics: Vec<Diagnostic>) -> Rejection {
        Rejection { diagnostics, casts: Vec::new(), warnings: Vec::new() }
    }

    /// A rejection with no place.
    pub(crate) fn saying(message: impl Into<String>) -> Rejection {
        Rejection::new(Diagnostic::new(None, message))
    }

    pub(crate) fn of_conflict(conflict: Conflict, message: String) -> Rejection {
        Rejection::new(Diagnostic { conflict: Some(conflict), ..Diagnostic::new(None, message) })
    }

    /// The errors, of which there is at least one. Parsing and checking go on after an error, and leave out the errors
    /// that only follow from it. After the first, the errors are in the order of the text.
    ///
    /// Checking stops after 20 errors, and a last diagnostic with no place then says so. Inadmissible casts never stop it.
    ///
    /// ```
    /// let rejection = castvm::Program::compile("(1 + ) * (2 + True) * y", castvm::Notation::Lambda).unwrap_err();
    /// assert_eq!(rejection.diagnostics().len(), 3);
    /// ```
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What [`Program::warnings`](crate::Program::warnings) would give. A warning may explain an error.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// All the program's casts, if the inadmissible ones among them are its only fault. Otherwise none.
    pub fn casts(&self) -> &[CastReport] {
        &self.casts
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let lines: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Rejection {}
