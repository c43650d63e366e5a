//! Why a run stops early, and where blame is said to show.
//!
//! Only the label is part of the paper's semantics. The place and the path are what castvm's messages add. They are
//! filled in by the methods of [`Locate`], as the failure passes outwards through Rust's stack.

use super::cast::Label;
use castvm::ShapeCheck;
use castvm_assembler::source::Span;
use castvm_assembler::types::Step;

pub type Result<T> = std::result::Result<T, Stop>;

pub enum Stop {
    Blame(Failure),
    FailedCheck(FailedCheck),
    /// Overflow, division by zero, an index out of range, a value that no pattern fits, or the like.
    Error,
    OutOfSteps,
}

pub struct Failure {
    pub label: Label,
    /// The way from the place where the failure showed to the part that failed.
    pub path: Vec<Step>,
    /// Where the failure showed. `None` stands for the label's own cast.
    pub shown_at: Option<Span>,
}

/// In `transient`, the blame of an argument, a result or a read. It has a place, and no cast.
pub struct FailedCheck {
    pub check: ShapeCheck,
    pub place: Span,
}

pub fn blame<T>(label: Label, path: Vec<Step>) -> Result<T> {
    Err(Stop::Blame(Failure { label, path, shown_at: None }))
}

/// Adds to what a result says about its blame. Any other result passes through unchanged.
pub trait Locate: Sized {
    fn on_blame(self, change: impl FnOnce(&mut Failure)) -> Self;

    /// The work that gave this result was on one part of a value, which `step` leads to.
    fn within(self, step: Step) -> Self {
        self.on_blame(|failure| failure.path.insert(0, step))
    }

    /// The work that gave this result was on the tail of a list, so its element is one further from the front.
    fn within_tail(self) -> Self {
        self.on_blame(|failure| {
            if let Some(Step::Element(index)) = failure.path.first_mut() {
                *index += 1;
            }
        })
    }

    /// The work that gave this result is written at `place`. The innermost place wins, and a label that is in no
    /// wrapper always shows at its own cast.
    fn showing_at(self, place: Span) -> Self {
        self.on_blame(|failure| {
            if failure.label.is_latent && failure.shown_at.is_none() {
                failure.shown_at = Some(place);
            }
        })
    }

    /// The work that gave this result was a cast of what a function returned to `call`.
    fn returning_to(self, call: Option<Span>) -> Self {
        self.on_blame(|failure| {
            if failure.label.is_latent {
                failure.path.insert(0, Step::Result);
                failure.shown_at = call;
            }
        })
    }
}

impl<T> Locate for Result<T> {
    fn on_blame(mut self, change: impl FnOnce(&mut Failure)) -> Self {
        if let Err(Stop::Blame(failure)) = &mut self {
            change(failure);
        }
        self
    }
}
