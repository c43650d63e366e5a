//! Settings that cannot be honoured, as data.
//!
//! The library's messages speak of settings in general words. Each tool has its own name for a setting, such as a
//! flag or a check box, and can write a better message from a [`Conflict`].

use super::mode::Mode;

/// A setting of a [`Loader`](crate::Loader) or a [`Runner`](crate::Runner) that does not fit the rest of the request.
///
/// ```
/// use castvm::{Conflict, Mode, Notation, Outcome, Program};
///
/// let program = Program::compile("1", Notation::Lambda)?;
/// let Outcome::Rejected(rejection) = program.runner().mode(Mode::EagerD).merge(false).run() else { panic!() };
/// assert_eq!(rejection.diagnostics()[0].conflict, Some(Conflict::EagerWithoutMerging(Mode::EagerD)));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conflict {
    /// [`Runner::merge`](crate::Runner::merge) is off in this eager mode.
    EagerWithoutMerging(Mode),
    /// [`Loader::monotonic_references`](crate::Loader::monotonic_references) is on, but the input is already compiled.
    #[non_exhaustive]
    MonotonicBytecode {
        /// The loader's name for the input.
        file: String,
    },
    /// [`Loader::explicit`](crate::Loader::explicit) is on, but the program needs an inserted cast.
    MissingCast,
}
