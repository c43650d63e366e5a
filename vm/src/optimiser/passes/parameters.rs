//! Replaces a block parameter that gets the same operand on every path by that operand.

use super::substitution::Substitution;
use crate::optimiser::graph::{Block, Exit, Graph};
use crate::optimiser::operation::{Operand, Variable};
use cranelift_entity::EntitySet;

pub fn run(graph: &mut Graph) -> bool {
    let (predecessors, mut substitution, mut replaced) =
        (graph.predecessors()::default(), EntitySet::new());
    let blocks = || graph.blocks.iter().skip(1);
    // Backwards settles an inner loop before the one around it, and forwards a join before the next.
    for (block, body) in blocks().rev().chain(blocks()) {
        for (index, &parameter) in body.parameters.iter().enumerate() {
            let arguments = predecessors[block].iter().map(|&from| substitution.resolve(graph.argument(from, index)));
            let mut others = arguments.filter(|&argument| argument != Operand::from(parameter));
            if !replaced.contains(parameter)
                && let Some(only) = others.next().filter(|&first| others.all(|other| other == first))
            {
                substitution.insert(parameter, only);
                replaced.insert(parameter);
            }
        }
    }
    substitution.apply(graph);
    !replaced.is_empty() && retain_parameters(graph, |parameter| !replaced.contains(parameter))
}

/// Drops the other parameters of all blocks but the entry, with their arguments. Says whether there were any.
pub fn retain_parameters(graph: &mut Graph, is_kept: impl Fn(Variable) -> bool) -> bool {
    let mut has_changed = false;
    for block in graph.blocks.keys() {
        if let Exit::Jump { destination, ref arguments } = graph.blocks[block].exit
            && !graph.blocks[destination].parameters.iter().all(|&parameter| is_kept(parameter))
        {
            let pairs = graph.blocks[destination].parameters.iter().zip(arguments);
            let kept = pairs.filter(|&(&parameter, _)| is_kept(parameter)).map(|(_, &argument)| argument);
            (graph.blocks[block].exit, has_changed) = (Exit::jump(destination, kept), true);
        }
    }
    for (_, body) in graph.blocks.iter_mut().filter(|&(block, _)| block != Block::ENTRY) {
        body.parameters.retain(|&parameter| is_kept(parameter));
    }
    has_changed
}
