//! Calls a function directly where its closure is known, and makes no sibling where the closure at hand will do.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::operation::{Call, Operand, Operation, Variable};
use castvm_assembler::bytecode::FunctionId;

pub fn operation(rewriter: &mut Rewriter, operation: &Operation, _: Option<Variable>) -> Option<Rewritten> {
    match *operation {
        Operation::Call(ref call) if call.function.is_none() && known_function(rewriter, call.closure?).is_some() => {
            let mut call = call.clone();
            resolve(rewriter, &mut call);
            Some(Rewritten::Operation(Operation::Call(call)))
        }
        Operation::Sibling { closure, function } if known_function(rewriter, closure)?.0 == function => {
            Some(Rewritten::Value(closure))
        }
        _ => None,
    }
}

pub fn resolve(rewriter: &Rewriter, call: &mut Call) {
    if call.function.is_none()
        && let Some((function, closure)) = call.closure.and_then(|closure| known_function(rewriter, closure))
    {
        (call.function, call.closure) = (Some(function), closure);
    }
}

/// The function of a closure, and a closure with its captures if it has any.
fn known_function(rewriter: &Rewriter, closure: Operand) -> Option<(FunctionId, Option<Operand>)> {
    let graph = &rewriter.graph;
    match (closure, rewriter.definition(closure)) {
        (Operand::Function(function), _) => Some((function, None)),
        (_, Some(&Operation::Closure { function, .. })) => Some((function, Some(closure))),
        (_, Some(&Operation::Sibling { closure, function })) => Some((function, Some(closure))),
        _ if closure == graph.closure().into() && rewriter.context.has_own_closure(graph.function) => {
            Some((graph.function, Some(closure)))
        }
        _ => None,
    }
}
