//! Load forwarding for immutable objects: takes a tuple's part, a data value's field or a closure's capture from the
//! statement that stored it.
//!
//! If that leaves the object unused, dead-code elimination drops it. Together they amount to scalar replacement, with no
//! escape analysis. Boxes and vectors are mutable, and are left alone.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::operation::{Operation, Variable};

pub fn rule(rewriter: &mut Rewriter, operation: &Operation, _result: Option<Variable>) -> Option<Rewritten> {
    if let Operation::Field { value, field, .. } = *operation {
        let Operation::Construct { variant, fields } = rewriter.definition(value)? else { return None };
        return (*variant == field.variant).then(|| Rewritten::Value(fields[field.index as usize]));
    }

    let (Operation::Part { tuple: object, index } | Operation::Capture { closure: object, index, .. }) = *operation
    else {
        return None;
    };

    match *rewriter.definition(object)? {
        Operation::Tuple { ref parts, .. } => Some(Rewritten::Value(parts[index as usize])),
        Operation::Closure { ref captures, .. } => Some(Rewritten::Value(captures[index as usize])),
        // A sibling has the same captures as the closure that it was made from.
        Operation::Sibling { closure, function } => {
            Some(Rewritten::Operation(Operation::Capture { closure, function, index }))
        }
        _ => None,
    }
}
