//! Turns a function's tail calls of itself into jumps to its start, so that the passes for loops apply.

use crate::optimiser::graph::{Block, Body, Exit, Graph};
use crate::optimiser::operation::{Operand, Operation};

pub fn run(graph: &mut Graph) -> bool {
    let function = Some(graph.function);
    // Casts that are deferred for a tail call cost less than those that are deferred in a loop.
    let calls_itself = |body: &Body| {
        matches!(&body.exit, Exit::TailCall(call) if call.function == function)
            && !body.statements.last().is_some_and(|last| matches!(last.operation, Operation::Defer { .. }))
    };
    if !graph.blocks.values().any(calls_itself) {
        return false;
    }
    let start = std::mem::take(&mut graph.blocks[Block::ENTRY]);
    let parameters: Vec<_> = start.parameters.iter().map(|&old| graph.variables.push(graph.variables[old])).collect();
    let mut arguments: Vec<Operand> = parameters.iter().copied().map(Operand::from).collect();
    let header = graph.blocks.push(start);
    for body in graph.blocks.values_mut().filter(|body| calls_itself(body)) {
        let Exit::TailCall(call) = std::mem::take(&mut body.exit) else { continue };
        if call.closure.is_none() {
            // A function that captures nothing is not given its closure.
            arguments[0] = Operand::Function(graph.function);
        }
        body.exit = Exit::jump(header, [call.closure.unwrap_or(arguments[0])].into_iter().chain(call.arguments));
    }
    graph.blocks[Block::ENTRY] = Body { parameters, exit: Exit::jump(header, arguments), ..Body::default() };
    graph.reorder();
    true
}
