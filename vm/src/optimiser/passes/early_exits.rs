//! The first half of partial inlining: cuts a recursive function down to its first test and its base case.
//!
//! About half of such a function's calls end in the base case, and would pay for a whole frame. The cut graph is
//! `if test then base case else call the function`. `inline.rs` puts it in place of each call.

use super::rewrite::is_reusable;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Body, Exit, Graph, Statement};
use crate::optimiser::operation::{Call, Operand, Operation};

/// The most statements that the test may have, and the most that the base case may have. Where the test does not end
/// the call, it is done twice.
const MAX_STATEMENTS: usize = 6;

/// A graph that does the same as this one, by calling it for all but the base case. `None` if the function is not
/// recursive, or does not start with a cheap test for a cheap base case.
pub fn of(graph: &Graph, context: &Context) -> Option<Graph> {
    if !graph.calls(graph.function) {
        return None;
    }

    // If tail calls have made the function a loop too, the entry only leads to the block with the test.
    let up_to_branch: &[Block] = match graph.blocks[Block::ENTRY].exit {
        Exit::Jump { destination, .. } => &[Block::ENTRY, destination],
        _ => &[Block::ENTRY],
    };
    let Exit::Branch { then, otherwise, .. } = graph.blocks[*up_to_branch.last()?].exit else { return None };
    let (base_case, general_case) = if is_base_case(&graph.blocks[then]) {
        (then, otherwise)
    } else if is_base_case(&graph.blocks[otherwise]) {
        (otherwise, then)
    } else {
        return None;
    };

    // The call must count one step. In the general case the callee counts it, so here it moves to the base case.
    let mut cut = graph.clone();
    let mut step = None;
    let mut test_size = 0;
    for &block in up_to_branch {
        let statements = &mut cut.blocks[block].statements;
        if step.is_none() {
            step = take_step(statements);
        }
        for Statement { operation, .. } in statements.iter() {
            // A statement that the step has moved past must not be able to fail, or the failure would come a step early.
            let may_fail_early = step.is_some() && !context.is_pure(operation);
            if may_fail_early || !is_repeatable(operation) {
                return None;
            }
        }
        test_size += statements.len();
    }
    if test_size > MAX_STATEMENTS {
        return None;
    }

    if let Some(step) = step {
        cut.blocks[base_case].statements.insert(0, step);
    }
    cut.blocks[general_case].statements.clear();
    cut.blocks[general_case].exit = Exit::TailCall(call_with_own_arguments(graph, context));
    cut.reorder();
    Some(cut)
}

/// Whether the block returns after a few statements, with no call and no deferred cast.
fn is_base_case(body: &Body) -> bool {
    let has_call = || body.statements.iter().any(|statement| matches!(statement.operation, Operation::Call(_)));
    matches!(body.exit, Exit::Return { .. })
        && body.statements.len() <= MAX_STATEMENTS
        && !has_call()
        && !body.has_deferrals()
}

/// Removes the first statement that counts a step, if there is one.
fn take_step(statements: &mut Vec<Statement>) -> Option<Statement> {
    let index = statements.iter().position(|statement| statement.operation == Operation::Step)?;
    Some(statements.remove(index))
}

/// Whether doing the operation a second time gives the same result, and has no further effect.
fn is_repeatable(operation: &Operation) -> bool {
    matches!(operation, Operation::Project { .. } | Operation::Offset { .. }) || is_reusable(operation)
}

/// A call of the graph's function that passes on all that the graph was given.
fn call_with_own_arguments(graph: &Graph, context: &Context) -> Call {
    let has_captures = !context.program.captures(graph.function).is_empty();
    Call {
        function: Some(graph.function),
        closure: has_captures.then_some(graph.closure().into()),
        arguments: graph.blocks[Block::ENTRY].parameters[1..].iter().copied().map(Operand::from).collect(),
    }
}
