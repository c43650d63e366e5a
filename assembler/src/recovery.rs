//! What the parsers and the checker share in order to go on after an error.
//!
//! A pass that can go on [`report`]s its error, and puts something harmless in place of what it could not understand.
//! An error that would only follow from an earlier one is a *cascade*, and is not reported.

use crate::limits::MAX_ERRORS;
use crate::source::{Error, ErrorKind, Span};
use crate::syntax::{Expr, Outline};
use rustc_hash::FxHashSet;

/// What a parser makes of a text, which may have errors.
pub struct Parsed<'a> {
    pub tree: Expr<'a>,
    pub outline: Outline,
    /// The names that text with errors may have been meant to bind. That one of them is unbound would be a cascade.
    pub lost_names: FxHashSet<&'a str>,
}

/// The errors so far, in the order in which they were found.
pub struct Errors {
    pub list: Vec<Error>,
    /// How many may be reported before the assembler stops.
    pub limit: usize,
}

impl Errors {
    /// Such errors leave the program with a meaning, so it can still be compiled.
    pub fn are_only_inadmissible_casts(&self) -> bool {
        self.list.iter().all(|error| error.kind == ErrorKind::InadmissibleCast)
    }
}

impl Default for Errors {
    fn default() -> Errors {
        Errors { list: Vec::new(), limit: MAX_ERRORS }
    }
}

/// Adds an error to `errors`, unless its place already has one. Fails if the pass must stop: the error is fatal, or is
/// one too many.
pub fn report(errors: &mut Errors, error: Error) -> Result<(), Error> {
    if error.kind == ErrorKind::Fatal {
        return Err(error);
    }
    let is_repeated = |earlier: &Error| earlier.span == error.span && earlier.kind != ErrorKind::InadmissibleCast;
    if errors.list.iter().any(is_repeated) {
        return Ok(());
    }
    if errors.list.len() >= errors.limit {
        return Err(Error::fatal(Span::NONE, "there are more errors, which are not shown"));
    }
    errors.list.push(error);
    Ok(())
}

/// The result of parsing a text that must have no errors at all.
pub fn unless_reported<T>(parsed: Result<T, Error>, errors: Errors) -> Result<T, Error> {
    match errors.list.into_iter().next() {
        Some(first) => Err(first),
        None => parsed,
    }
}
