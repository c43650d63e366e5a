//! Takes a part or a capture from the statement that put it there. The tuple or closure may then never be made.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::operation::{Operation, Variable};

pub fn operation(rewriter: &mut Rewriter, operation: &Operation, _: Option<Variable>) -> Option<Rewritten> {
    use Operation::*;
    let (Part { tuple: object, index } | Capture { closure: object, index, .. }) = *operation else { return None };
    match *rewriter.definition(object)? {
        Tuple { parts: ref values, .. } | Closure { captures: ref values, .. } => {
            Some(Rewritten::Value(values[index as usize]))
        }
        Sibling { closure, function } => Some(Rewritten::Operation(Capture { closure, function, index })),
        _ => None,
    }
}
