//! Where a failure shows, and the way from there to the part that failed.

use super::{Interpreter, Label, Result, Stop};
use castvm_assembler::source::Span;
use castvm_assembler::types::Step;

pub struct Failure {
    pub label: Label,
    pub path: Vec<Step>,
    pub detected: Option<Span>,
}

pub fn blame<T>(label: Label, path: Vec<Step>) -> Result<T> {
    Err(Stop::Blame(Failure { label, path, detected: None }))
}

pub fn changing<T>(mut result: Result<T>, change: impl FnOnce(&mut Failure)) -> Result<T> {
    if let Err(Stop::Blame(failure)) = &mut result {
        change(failure);
    }
    result
}

pub fn within<T>(step: Step, result: Result<T>) -> Result<T> {
    changing(result, |failure| failure.path.insert(0, step))
}

/// A label that is in no wrapper shows at its own cast.
pub fn showing_at<T>(span: Span, result: Result<T>) -> Result<T> {
    changing(result, |failure| failure.detected = failure.detected.or(failure.label.is_latent.then_some(span)))
}

impl Interpreter<'_> {
    /// For a cast that waits for a function's result. It shows at the last call that is no tail call.
    pub(super) fn returning<T>(&self, result: Result<T>) -> Result<T> {
        changing(result, |failure| {
            if failure.label.is_latent {
                failure.path.insert(0, Step::Result);
                failure.detected = self.calls.borrow().last().copied();
            }
        })
    }
}
