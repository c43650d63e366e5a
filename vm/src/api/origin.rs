//! The culprit of a blame: where the offending value came from, and which part of the blamed cast it broke.
//!
//! A run keeps neither, so that a program that does not fail pays nothing for them. `Runner::find_culprit` runs the
//! program again to find them.

use super::blame::PathStep;
use super::place::Place;
use std::fmt;

/// What [`Runner::find_culprit`](crate::Runner::find_culprit) has found out about a blame.
///
/// ```
/// use castvm::{Mode, Notation, Outcome, PathStep, Program};
///
/// let source = "let apply = ⟨Dyn ⇐ (Int → Int) → Int⟩ λf:Int → Int. f 1 in
///               let answer(x) : Dyn = True in
///               apply answer";
/// let program = Program::compile(source, Notation::Lambda)?;
/// let runner = || program.runner().mode(Mode::LazyUd);
/// let Outcome::Blame(blame) = runner().run() else { panic!("True is no Int") };
///
/// let culprit = runner().find_culprit(&blame, None).unwrap();
/// assert_eq!(culprit.origin.unwrap().line(), 2);
/// assert_eq!(culprit.cast_path.unwrap(), [PathStep::Argument(0), PathStep::Result]);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Culprit {
    /// Where [`Blame::value`](crate::Blame::value) first became a `Dyn`, or else was made.
    ///
    /// A value that only a wrapper made a `Dyn` has the place where it was made. Bytecode has no places for literals,
    /// so one of those is made by the first call, function or operation that hands it on. A program's argument has no
    /// origin.
    pub origin: Option<Place>,
    /// Whether [`Culprit::origin`] is the cast that made the value a `Dyn`.
    pub is_injection: bool,
    /// The way from the blamed cast's types to the part that failed. It goes on below a `Dyn` in those types, if the
    /// value there has parts. It is `None` if it leads very deep into a recursive or a huge type.
    ///
    /// A failure in the cast's own copy of a data value has the fields and elements that lead to it. One that shows
    /// later, in a function or a container that the data held, has the [`PathStep::TypeArgument`] instead.
    pub cast_path: Option<Vec<PathStep>>,
    /// Whether the offending value is that part. If not, types were seen to clash before any value came to the part,
    /// and the offending value is the function, the container, the tuple or the data around it.
    pub is_at_cast_path: bool,
}

/// Why [`Runner::find_culprit`](crate::Runner::find_culprit) has found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoCulprit {
    /// The second run took longer than it was allowed.
    OutOfTime,
    /// The second run reached a limit. It is not optimised, so it may need more stack or heap than the first.
    Limit,
    /// The second run did not end in the same blame, as when its input or its settings are not those of the first.
    OtherOutcome,
}

impl fmt::Display for NoCulprit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            NoCulprit::OutOfTime => "the second run took too long",
            NoCulprit::Limit => "the second run, which is not optimised, reached a limit",
            NoCulprit::OtherOutcome => "the second run did not end in the same blame",
        })
    }
}

impl std::error::Error for NoCulprit {}
