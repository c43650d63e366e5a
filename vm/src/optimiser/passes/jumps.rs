//! Jump threading and block merging: skips the blocks that only pass control on, and merges a block into its one
//! predecessor.
//!
//! Threading is what compiles `and` and `or` to short circuits. Each of their branches gives a `Bool` to a join that only
//! tests it. With the join's branch copied into each of them, those that gave a constant jump straight to their target.
//! Likewise a decision tree that gives the number of a clause to a switch comes to jump straight to that clause.

use super::substitution::Substitution;
use crate::optimiser::graph::{Block, Body, Exit, Graph};
use crate::optimiser::operation::{Operand, Variable};
use cranelift_entity::SecondaryMap;

/// A skipped block's exit is copied into each block that jumps to it, so that exit must be small.
const MAX_COPIED_OPERANDS: usize = 8;

pub fn run(graph: &mut Graph) -> bool {
    if graph.blocks.len() == 1 {
        return false;
    }
    let has_threaded = thread_jumps(graph);
    let has_merged = merge_blocks(graph);
    has_threaded || has_merged
}

/// Replaces each jump to a block with no statements by that block's own exit.
fn thread_jumps(graph: &mut Graph) -> bool {
    let use_counts = graph.use_counts();
    let headers = graph.headers();
    let mut skippable: SecondaryMap<Block, bool> = SecondaryMap::new();
    for (block, body) in &graph.blocks {
        // Skipping a header would give its loop a second entry.
        if !headers[block] && is_skippable(body, &use_counts) {
            skippable[block] = true;
        }
    }

    // Going backwards, a destination's own jump has been threaded already. So a chain costs one step for each block.
    let mut has_changed = false;
    for block in graph.blocks.keys().rev() {
        if let Exit::Jump { destination, ref arguments } = graph.blocks[block].exit
            && skippable[destination]
            && let Some(exit) = exit_given(&graph.blocks[destination], arguments)
        {
            graph.set_exit(block, exit, graph.blocks[destination].exit_site);
            has_changed = true;
        }
    }

    if has_changed {
        graph.reorder();
    }
    has_changed
}

/// Whether the block does nothing but leave by a small exit that is no tail call.
fn is_skippable(body: &Body, use_counts: &SecondaryMap<Variable, u32>) -> bool {
    if !body.statements.is_empty() || matches!(body.exit, Exit::TailCall(_)) {
        return false;
    }
    let operands = body.exit.operands();
    if operands.len() > MAX_COPIED_OPERANDS {
        return false;
    }

    // A path that skips the block does not set its parameters, so no later block may use one.
    body.parameters.iter().all(|&parameter| {
        let uses_in_exit = operands.iter().filter(|&&operand| operand == parameter.into()).count();
        use_counts[parameter] as usize == uses_in_exit
    })
}

/// What the block's exit comes to when its parameters have these arguments. A switch is too large to copy, so there
/// is no answer for one that they do not decide.
fn exit_given(body: &Body, arguments: &[Operand]) -> Option<Exit> {
    let given = |operand: Operand| match body.parameters.iter().position(|&parameter| operand == parameter.into()) {
        Some(index) => arguments[index],
        None => operand,
    };
    if let Some(destination) = body.exit.decided_destination(given) {
        return Some(Exit::jump(destination, []));
    }
    if let Exit::Switch { .. } = body.exit {
        return None;
    }

    let mut exit = body.exit.clone();
    exit.update_operands(given);
    Some(exit)
}

/// Appends a block to its predecessor, wherever a jump is the only way into it.
fn merge_blocks(graph: &mut Graph) -> bool {
    // Merging changes which block an edge comes from, but never how many edges a block has.
    let predecessors = graph.predecessors();
    let mut substitution = Substitution::default();
    let mut has_changed = false;
    for block in graph.blocks.keys() {
        while let Exit::Jump { destination, .. } = graph.blocks[block].exit
            && predecessors[destination].len() == 1
        {
            let mut merged = std::mem::take(&mut graph.blocks[destination]);
            for (index, &parameter) in merged.parameters.iter().enumerate() {
                substitution.insert(parameter, graph.argument(block, index));
            }
            graph.blocks[block].statements.append(&mut merged.statements);
            graph.set_exit(block, merged.exit, merged.exit_site);
            has_changed = true;
        }
    }

    if has_changed {
        graph.reorder();
        substitution.apply(graph);
    }
    has_changed
}
