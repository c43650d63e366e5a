//! Devirtualisation: calls a function directly where its closure is known. Only a direct call can be inlined.
//!
//! A direct call needs a closure only for the captures, which all the functions of a recursive group share. So it can
//! pass the closure at hand, and the callee's own closure may never be made.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::operation::{Call, Operand, Operation, Variable};
use castvm_assembler::bytecode::FunctionId;

pub fn rule(rewriter: &mut Rewriter, operation: &Operation, _result: Option<Variable>) -> Option<Rewritten> {
    match *operation {
        Operation::Call(ref call) => {
            let direct = direct_call(rewriter, call)?;
            Some(Rewritten::Operation(Operation::Call(direct)))
        }
        Operation::Sibling { closure, function } => {
            let is_same_function = known_callee(rewriter, closure)?.function == function;
            is_same_function.then_some(Rewritten::Value(closure))
        }
        Operation::Callee { closure, function } => {
            // The callee's own closure may be at hand under a cast, which only wraps it.
            let uncast = match rewriter.definition(closure) {
                Some(&Operation::Cast { value, .. }) => value,
                _ => closure,
            };
            let is_same_function = known_callee(rewriter, uncast)?.function == function;
            is_same_function.then_some(Rewritten::Value(uncast))
        }
        _ => None,
    }
}

/// The direct form of an indirect call. `None` if the callee is not known, or the call is direct already.
pub fn direct_call(rewriter: &Rewriter, call: &Call) -> Option<Call> {
    if call.function.is_some() {
        return None;
    }
    let callee = known_callee(rewriter, call.closure?)?;
    Some(Call { function: Some(callee.function), closure: callee.captures, arguments: call.arguments.clone() })
}

struct KnownCallee {
    function: FunctionId,
    /// A closure that holds the function's captures, if it has any.
    captures: Option<Operand>,
}

/// What calling the closure would run, if the graph shows that.
fn known_callee(rewriter: &Rewriter, closure: Operand) -> Option<KnownCallee> {
    if let Operand::Function(function) = closure {
        return Some(KnownCallee { function, captures: None });
    }

    let graph = &rewriter.graph;
    if closure == graph.closure().into() && rewriter.context.has_own_closure(graph.function) {
        return Some(KnownCallee { function: graph.function, captures: Some(closure) });
    }

    match *rewriter.definition(closure)? {
        Operation::Closure { function, .. } | Operation::Callee { function, .. } => {
            Some(KnownCallee { function, captures: Some(closure) })
        }
        Operation::Sibling { closure: original, function } => Some(KnownCallee { function, captures: Some(original) }),
        _ => None,
    }
}
