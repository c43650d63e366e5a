//! Uses the result of an earlier statement that did the same.

use super::rewriter::{Fact, Rewriter, Rewritten};
use crate::optimiser::operation::{Operation, Variable, is_number};

/// The result is always the same, and is a number or is held by an operand or a global. A cast that copies or wraps is
/// left out, since keeping its result would keep more alive.
pub fn is_reusable(operation: &Operation) -> bool {
    use Operation::*;
    if let Primitive { primitive, .. } = operation {
        // A comparison is better done again, by the branch that wants it.
        return !primitive.parameters().is_empty() && is_number(primitive.result());
    }
    matches!(
        operation,
        Global { .. }
            | Part { .. }
            | Capture { .. }
            | Length { .. }
            | Inject { .. }
            | DynPart { .. }
            | DynLength { .. }
    )
}

pub fn operation(rewriter: &mut Rewriter, operation: &Operation, result: Option<Variable>) -> Option<Rewritten> {
    if let Operation::SetGlobal { global, value } = *operation {
        rewriter.remember(Fact::Result(Operation::Global { global }), value);
    } else if is_reusable(operation) {
        let fact = Fact::Result(operation.clone());
        if let Some(earlier) = rewriter.recall(&fact) {
            return Some(Rewritten::Value(earlier));
        }
        rewriter.remember(fact, result?.into());
    }
    None
}
