//! What the analysis says of each cast. These are data: the `api` layer puts them into words.

use crate::flow::budget::{GaveUp, Result};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::Span;

/// What the analysis can say of one cast in one mode.
#[derive(Clone, Copy)]
pub enum Verdict<'a> {
    /// No run can blame the cast.
    Proved,
    InDoubt(&'a Doubt),
    /// The analysis spent its budget, so it says nothing of any cast.
    GaveUp,
}

/// Why a cast may be blamed: a value of type `found` may meet its demand for `expected`. Both types are in the
/// program's notation.
#[derive(Clone)]
pub struct Doubt {
    pub origin: Origin,
    pub found: String,
    pub expected: String,
    /// The place of a test that the analysis does not follow, if the doubt [depends on such tests](super::marks). It is
    /// looked for only in the first mode that doubts the cast.
    pub test: Option<Span>,
}

/// Where a value that clashes with a cast may come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The place where the value was made, or where it last entered `Dyn`.
    Place(Span),
    /// The arguments that the program's value is called on.
    Arguments,
    /// No value need flow: an eager mode finds the clash in the wrapper that the cast at this place makes.
    Wrapper(Span),
}

/// The verdicts on all the casts of a program, in one mode.
pub struct Verdicts {
    /// By cast.
    doubts: Result<Vec<Option<Doubt>>>,
}

impl Verdicts {
    pub(super) fn new(doubts: Result<Vec<Option<Doubt>>>) -> Verdicts {
        Verdicts { doubts }
    }

    pub(super) fn gave_up(&self) -> bool {
        self.doubts.is_err()
    }

    pub fn of(&self, cast: CastId) -> Verdict<'_> {
        match &self.doubts {
            Ok(doubts) => doubts[cast.index()].as_ref().map_or(Verdict::Proved, Verdict::InDoubt),
            Err(GaveUp) => Verdict::GaveUp,
        }
    }
}
