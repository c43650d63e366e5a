//! Skips the blocks that only pass control on, and merges a block into its one predecessor.
//!
//! This is what makes the branches of an `and` or an `or` go straight to where the conditional around it would send them.

use super::substitution::Substitution;
use crate::optimiser::graph::{Block, Exit, Graph, Test};
use crate::optimiser::operation::Operand;
use cranelift_entity::SecondaryMap;

/// An exit is copied into each block that jumps to it, so it must be small.
const MAX_COPIED_OPERANDS: usize = 8;

pub fn run(graph: &mut Graph) -> bool {
    graph.blocks.len() > 1 && (thread(graph) | merge(graph))
}

fn thread(graph: &mut Graph) -> bool {
    let (uses, headers) = (graph.use_counts(), graph.headers());
    let mut can_skip: SecondaryMap<Block, bool> = SecondaryMap::new();
    for (block, body) in graph.blocks.iter().filter(|(block, body)| body.statements.is_empty() && !headers[*block]) {
        let operands = body.exit.operands();
        let uses_here = |parameter| operands.iter().filter(|&&operand| operand == Operand::from(parameter)).count();
        can_skip[block] = operands.len() <= MAX_COPIED_OPERANDS
            && !matches!(body.exit, Exit::TailCall(_))
            && body.parameters.iter().all(|&parameter| uses[parameter] as usize == uses_here(parameter));
    }
    let mut has_changed = false;
    // Going backwards, a destination's own jump has been threaded, so a chain of them costs one step for each block.
    for block in graph.blocks.keys().rev() {
        let Exit::Jump { destination, ref arguments } = graph.blocks[block].exit else { continue };
        if !can_skip[destination] {
            continue;
        }
        let skipped = &graph.blocks[destination];
        let (mut exit, site) = (skipped.exit.clone(), skipped.exit_site);
        exit.update_operands(|operand| {
            let index = skipped.parameters.iter().position(|&parameter| operand == parameter.into());
            index.map_or(operand, |index| arguments[index])
        });
        if let Exit::Branch { test: Test::Holds(Operand::Bool(holds)), then, otherwise } = exit {
            exit = Exit::jump(if holds { then } else { otherwise }, []);
        }
        (graph.blocks[block].exit, graph.blocks[block].exit_site, has_changed) = (exit, site, true);
    }
    if has_changed {
        graph.reorder();
    }
    has_changed
}

fn merge(graph: &mut Graph) -> bool {
    let (predecessors, mut substitution, mut has_changed) = (graph.predecessors()::default(), false);
    for block in graph.blocks.keys() {
        while let Exit::Jump { destination, .. } = graph.blocks[block].exit
            && predecessors[destination].len() == 1
        {
            let (mut next, body) = (std::mem::take(&mut graph.blocks[destination]), &mut graph.blocks[block]);
            next.parameters.iter().zip(body.exit.operands()).for_each(|(&old, new)| substitution.insert(old, new));
            body.statements.append(&mut next.statements);
            (body.exit, body.exit_site, has_changed) = (next.exit, next.exit_site, true);
        }
    }
    if has_changed {
        graph.reorder();
        substitution.apply(graph);
    }
    has_changed
}
