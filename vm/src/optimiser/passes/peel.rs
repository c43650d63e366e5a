//! Loop peeling: copies the first turn out of a small innermost loop.
//!
//! This takes the place of loop-invariant code motion. The peeled turn dominates the loop, so value numbering can then
//! reuse what that turn has loaded and projected. Unlike hoisting, peeling moves no failure, output or step.
//!
//! All that the header dominates is copied, even the code after the loop. So no variable of the loop is used outside
//! the copied part, and SSA form needs no repair.

use super::copy::duplicate_blocks;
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

    // Peeling adds blocks and renumbers none, so these stay true of the original blocks.
    let dominators = Dominators::of(graph);
    let loops = Loops::of(graph);
    let predecessors = graph.predecessors();
    let preorder = dominators.preorder();

    let mut has_changed = false;
    for (place, &header) in preorder.iter().enumerate() {
        if !headers[header] {
            continue;
        }
        let Some(dominated) = small_subtree(graph, &dominators, &preorder[place..]) else { continue };
        let dominates_another_loop = dominated[1..].iter().any(|&block| headers[block]);
        if dominates_another_loop {
            continue;
        }

        let in_loop: Vec<Block> =
            dominated.iter().copied().filter(|&block| loops.innermost(block) == Some(header)).collect();
        if would_gain(graph, header, &in_loop) {
            peel(graph, dominated, &predecessors[header]);
            has_changed = true;
        }
    }

    if has_changed {
        graph.reorder();
    }
    has_changed
}

/// The blocks that the first of `preorder` dominates, starting with itself, unless they are too large to copy.
fn small_subtree<'p>(graph: &Graph, dominators: &Dominators, preorder: &'p [Block]) -> Option<&'p [Block]> {
    let root_depth = dominators.depth(preorder[0]);
    let mut size = 0;
    for (place, &block) in preorder.iter().enumerate() {
        if place > 0 && dominators.depth(block) <= root_depth {
            return Some(&preorder[..place]);
        }
        size += graph.blocks[block].size();
        if size > MAX_PEELED_SIZE {
            return None;
        }
    }
    Some(preorder)
}

/// Whether a turn repeats work on values from outside the loop, or projects what the last turn may have injected.
fn would_gain(graph: &Graph, header: Block, in_loop: &[Block]) -> bool {
    let bodies = || in_loop.iter().map(|&block| &graph.blocks[block]);
    let defined: FxHashSet<Variable> = bodies().flat_map(|body| body.definitions()).collect();
    let is_invariant = |operand: Operand| operand.variable().is_none_or(|variable| !defined.contains(&variable));
    let is_carried =
        |operand: Operand| graph.blocks[header].parameters.iter().any(|&carried| operand == carried.into());

    bodies().flat_map(|body| &body.statements).any(|statement| match &statement.operation {
        Operation::Project { value, .. } => is_invariant(*value) || is_carried(*value),
        operation => is_reusable(operation) && operation.operands().into_iter().all(is_invariant),
    })
}

/// Puts a copy of the blocks in front of the loop. The first of them is the header, which has these predecessors.
fn peel(graph: &mut Graph, dominated: &[Block], predecessors: &[Block]) {
    let header = dominated[0];
    let copies = duplicate_blocks(graph, dominated);
    let first_turn = copies[0];

    // The copy's back edges start the second turn, in the original loop.
    for copy in copies {
        redirect(graph, copy, first_turn, header);
    }
    // The edges that entered the loop now start the first turn.
    for &from in predecessors.iter().filter(|&&from| from < header) {
        redirect(graph, from, header, first_turn);
    }
}

fn redirect(graph: &mut Graph, block: Block, old: Block, new: Block) {
    graph.blocks[block].exit.update_destinations(|destination| if destination == old { new } else { destination });
}
