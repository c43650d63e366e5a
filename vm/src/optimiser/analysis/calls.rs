//! A bottom-up order of the call graph: the postorder of a depth-first search.
//!
//! The edges are taken from the bytecode, so the order is known before any graph is built. A function counts as a
//! callee wherever its closure is made, since inlining can turn any such closure into a direct call. So does a known callee.

use crate::optimiser::context::Context;
use castvm_assembler::bytecode::FunctionId;

/// An order of the functions in which each comes after its callees, except around a cycle.
pub struct CalleesFirst {
    /// Each function's place in the order.
    ranks: Vec<usize>,
}

/// A function on the search's path.
struct Visit {
    function: FunctionId,
    unvisited_callees: Vec<FunctionId>,
}

impl CalleesFirst {
    pub fn of(context: &Context) -> CalleesFirst {
        let program = context.program;
        let count = program.module().functions.len();
        let mut ranks = vec![0; count];
        let mut next_rank = 0;
        let mut is_seen = vec![false; count];
        let mut path: Vec<Visit> = Vec::new();
        let mut roots = program.functions();

        loop {
            let next = match path.last_mut() {
                Some(visit) => visit.unvisited_callees.pop(),
                None => roots.next(),
            };
            if let Some(function) = next {
                if !is_seen[function.index()] {
                    is_seen[function.index()] = true;
                    path.push(Visit { function, unvisited_callees: callees(context, function) });
                }
            } else if let Some(finished) = path.pop() {
                ranks[finished.function.index()] = next_rank;
                next_rank += 1;
            } else {
                return CalleesFirst { ranks };
            }
        }
    }

    pub fn is_before(&self, first: FunctionId, second: FunctionId) -> bool {
        self.ranks[first.index()] < self.ranks[second.index()]
    }
}

fn callees(context: &Context, function: FunctionId) -> Vec<FunctionId> {
    let code = &context.module().functions[function.index()].code;
    let callee_at = |index: usize| code[index].0.mentioned_function().or_else(|| context.known_callee(function, index));
    (0..code.len()).filter_map(callee_at).collect()
}
