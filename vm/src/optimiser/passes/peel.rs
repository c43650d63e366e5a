//! Copies the first turn out of a small innermost loop.
//!
//! What that turn loads and projects is then known in all the others. Unlike hoisting, this moves no failure, output
//! or step. All that the header dominates is copied, so no variable of the loop is used outside the copy.

use super::copy::copy_blocks;
use super::rewrite::is_reusable;
use crate::optimiser::analysis::{Dominators, Loops};
use crate::optimiser::graph::{Block, Graph};
use crate::optimiser::operation::{Operand, Operation, Variable};
use rustc_hash::FxHashSet;

/// In statements and exits. In a longer loop, the few operations that are saved matter little.
const MAX_PEELED_SIZE: usize = 160;

pub fn run(graph: &mut Graph) -> bool {
    let headers = graph.headers();
    if headers.is_empty() {
        return false;
    }
    let (dominators, loops, predecessors) = (Dominators::of(graph), Loops::of(graph), graph.predecessors());
    let (order, blocks_before) = (dominators.preorder(), graph.blocks.len());
    for (place, &header) in order.iter().enumerate().filter(|&(_, &block)| headers[block]) {
        let below = order[place + 1..].iter().take_while(|&&block| dominators.depth(block) > dominators.depth(header));
        let region: Vec<Block> = [header].into_iter().chain(below.copied()).take(MAX_PEELED_SIZE + 1).collect();
        let size: usize = region.iter().map(|&block| graph.blocks[block].statements.len() + 1).sum();
        let body: Vec<Block> = region.iter().copied().filter(|&block| loops.innermost(block) == Some(header)).collect();
        if size > MAX_PEELED_SIZE || region[1..].iter().any(|&block| headers[block]) || !would_gain(graph, &body) {
            continue;
        }
        let originals = region.iter().map(|&block| (block, graph.blocks[block].clone())).collect();
        let copies = copy_blocks(graph, originals, |graph, variable| graph.variables[variable]);
        let mut redirect = |block: Block, from, to| {
            graph.blocks[block].exit.update_destinations(|old| if old == from { to } else { old });
        };
        copies.iter().for_each(|&copy| redirect(copy, copies[0], header));
        predecessors[header].iter().filter(|&&from| from < header).for_each(|&from| redirect(from, header, copies[0]));
    }
    let has_changed = graph.blocks.len() > blocks_before;
    if has_changed {
        graph.reorder();
    }
    has_changed
}

/// Whether a turn repeats work on a value from outside the loop, or projects what the last turn may have injected.
fn would_gain(graph: &Graph, body: &[Block]) -> bool {
    let inside: FxHashSet<Variable> = body.iter().flat_map(|&block| graph.blocks[block].definitions()).collect();
    let is_invariant = |operand: &Operand| operand.variable().is_none_or(|variable| !inside.contains(&variable));
    let is_carried =
        |operand: Operand| graph.blocks[body[0]].parameters.iter().any(|&carried| operand == carried.into());
    body.iter().flat_map(|&block| &graph.blocks[block].statements).any(|statement| match statement.operation {
        Operation::Project { value, .. } => is_invariant(&value) || is_carried(value),
        ref operation => is_reusable(operation) && operation.operands().iter().all(is_invariant),
    })
}
