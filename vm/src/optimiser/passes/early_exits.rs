//! Cuts a recursive function down to its first test and its base case, for inlining.
//!
//! About half of such a function's calls end there, and would pay for a whole frame.

use super::rewrite::is_reusable;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Body, Exit, Graph, Statement};
use crate::optimiser::operation::{Call, Operand, Operation};

/// In statements, for the test and for the base case. The test is done twice where it does not end the call.
const MAX_STATEMENTS: usize = 6;

/// A graph that does the same as this one, by calling it for all but the base case.
pub fn of(graph: &Graph, context: &Context) -> Option<Graph> {
    if !graph.calls(graph.function) {
        return None;
    }
    // A function that is also a loop starts with a jump to that.
    let test = match graph.blocks[Block::ENTRY].exit {
        Exit::Jump { destination, .. } => destination,
        _ => Block::ENTRY,
    };
    let Exit::Branch { then, otherwise, .. } = graph.blocks[test].exit else { return None };
    let (base, rest) =
        [(then, otherwise), (otherwise, then)].into_iter().find(|&(base, _)| is_base_case(&graph.blocks[base]))?;
    let (mut cut, mut step, mut repeated) = (graph.clone(), None, 0);
    for block in [Block::ENTRY].into_iter().chain((test != Block::ENTRY).then_some(test)) {
        let statements = &mut cut.blocks[block].statements;
        step = step.or_else(|| statements.extract_if(.., |statement| statement.operation == Operation::Step).next());
        // The step is counted after the test, so with steps the test must not be able to fail.
        let is_repeatable = |Statement { operation, .. }: &Statement| match operation {
            _ if step.is_some() && !context.is_pure(operation) => false,
            Operation::Project { .. } | Operation::Offset { .. } => true,
            _ => is_reusable(operation),
        };
        repeated += statements.iter().all(is_repeatable).then_some(statements.len())?;
    }
    cut.blocks[base].statements.splice(..0, step);
    let [closure, arguments @ ..] = &graph.blocks[Block::ENTRY].parameters[..] else { return None };
    cut.blocks[rest].statements.clear();
    cut.blocks[rest].exit = Exit::TailCall(Call {
        function: Some(graph.function),
        closure: (!context.program.captures(graph.function).is_empty()).then_some(Operand::from(*closure)),
        arguments: arguments.iter().copied().map(Operand::from).collect(),
    });
    cut.reorder();
    (repeated <= MAX_STATEMENTS).then_some(cut)
}

fn is_base_case(body: &Body) -> bool {
    let is_simple =
        |statement: &Statement| !matches!(statement.operation, Operation::Call(_) | Operation::Defer { .. });
    matches!(body.exit, Exit::Return { .. })
        && body.statements.len() <= MAX_STATEMENTS
        && body.statements.iter().all(is_simple)
}
