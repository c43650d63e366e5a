//! Tail-recursion elimination: turns a function's tail calls of itself into jumps to its start.
//!
//! A tail call takes no space either way. The gain is that the passes for loops then apply.

use crate::optimiser::graph::{Block, Body, Exit, Graph, Statement};
use crate::optimiser::operation::{Operand, Variable};
use castvm_assembler::bytecode::FunctionId;

pub fn run(graph: &mut Graph) -> bool {
    let function = graph.function;
    if !graph.blocks.values().any(|body| can_loop(body, function)) {
        return false;
    }

    // Nothing may jump to the entry. So the old entry becomes the loop's header, and a new one jumps to that.
    let old_entry = std::mem::take(&mut graph.blocks[Block::ENTRY]);
    let parameters: Vec<Variable> =
        old_entry.parameters.iter().map(|&old| graph.variables.push(graph.variables[old])).collect();
    let mut first_arguments: Vec<Operand> = parameters.iter().copied().map(Operand::from).collect();
    let header = graph.blocks.push(old_entry);

    for body in graph.blocks.values_mut().filter(|body| can_loop(body, function)) {
        let Exit::TailCall(call) = std::mem::take(&mut body.exit) else { unreachable!("only a tail call can loop") };
        let closure = call.closure.unwrap_or(Operand::Function(function));
        if call.closure.is_none() {
            // The function captures nothing, so its closure is a constant. If the first turn gets that constant too,
            // the header's parameter for the closure is redundant.
            first_arguments[0] = closure;
        }
        body.exit = Exit::jump(header, [closure].into_iter().chain(call.arguments));
    }

    graph.blocks[Block::ENTRY] = Body { parameters, exit: Exit::jump(header, first_arguments), ..Body::default() };
    graph.reorder();
    true
}

/// Whether the block ends with a tail call of the function that should become a jump.
///
/// A call that follows a deferral stays a call, since casts cost less to defer for a tail call than in a loop.
fn can_loop(body: &Body, function: FunctionId) -> bool {
    let Exit::TailCall(call) = &body.exit else { return false };
    call.function == Some(function) && !body.statements.last().is_some_and(Statement::is_deferral)
}
