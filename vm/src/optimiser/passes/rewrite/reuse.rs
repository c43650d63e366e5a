//! Common-subexpression elimination, by value numbering: uses the result of a dominating statement that did the same.
//!
//! An operation's operands have been replaced before it gets here, so the operation itself serves as the key. It may be
//! one that can fail, since the second is reached only if the first has succeeded.

use super::rewriter::{Expression, Rewriter, Rewritten};
use crate::optimiser::operation::{Operation, Variable, is_number};

pub fn rule(rewriter: &mut Rewriter, operation: &Operation, result: Option<Variable>) -> Option<Rewritten> {
    // A global is set only once, so later reads give what was stored.
    if let Operation::SetGlobal { global, value } = *operation {
        rewriter.remember(Expression::ResultOf(Operation::Global { global }), value);
        return None;
    }
    if !is_reusable(operation) {
        return None;
    }

    let expression = Expression::ResultOf(operation.clone());
    if let Some(earlier) = rewriter.recall(&expression) {
        return Some(Rewritten::Value(earlier));
    }
    rewriter.remember(expression, result?.into());
    None
}

/// Whether an earlier result of the operation may stand for doing it again.
///
/// The result must always be the same. And reuse lengthens its life, so to be safe for space it must be a number, or
/// something that an operand or a global holds anyway.
pub fn is_reusable(operation: &Operation) -> bool {
    use Operation::*;
    match operation {
        // A primitive with no parameters reads input. A comparison is better done again, by the branch that wants it.
        Primitive { primitive, .. } => !primitive.parameters().is_empty() && is_number(primitive.result()),
        Inject { .. } | Length { .. } | DynLength { .. } => true,
        Global { .. } | Part { .. } | Capture { .. } | Callee { .. } | DynPart { .. } => true,
        Variant { .. } | DynVariant { .. } | Field { .. } | HasShape { .. } => true,

        // These make an object, or may copy or wrap one, so keeping the result would keep more alive.
        Cast { .. } | Tuple { .. } | Closure { .. } | Sibling { .. } | Box { .. } | Vector { .. } => false,
        Append { .. } | Construct { .. } | DynField { .. } => false,
        // These have effects, or read what may change.
        Step | Defer { .. } | Call(_) | SetGlobal { .. } | Show { .. } | Error { .. } | NoMatch { .. } => false,
        Read { .. } | Write { .. } | DynRead { .. } | DynWrite { .. } | Force { .. } => false,
        // `casts.rs` reuses projections, whatever their labels. The other two cost next to nothing.
        Project { .. } | Offset { .. } | Unset { .. } => false,
    }
}
