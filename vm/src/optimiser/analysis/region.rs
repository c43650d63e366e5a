//! A part of a graph that can be run on its own: a whole function, or one of its loops.

use super::liveness::Liveness;
use crate::optimiser::graph::{Block, Graph, Point, Predecessors};
use crate::optimiser::operation::{Operation, Variable};
use castvm_assembler::bytecode::FunctionId;
use std::collections::BTreeSet;

pub struct Region {
    pub function: FunctionId,
    /// In order, so the first is where it is entered.
    pub blocks: Vec<Block>,
    /// That block's parameters, and then the variables from outside that it uses.
    pub inputs: Vec<Variable>,
    /// The blocks outside that it branches to, each with the region's variables that are live there.
    pub exits: Vec<(Block, Vec<Variable>)>,
    pub has_deferrals: bool,
}

impl Region {
    pub(in crate::optimiser) fn new(
        graph: &Graph,
        predecessors: &Predecessors,
        liveness: &Liveness,
        start: Block,
    ) -> Region {
        let blocks =
            if start == Block::ENTRY { graph.blocks.keys().collect() } else { blocks_of_loop(predecessors, start) };
        let bodies = || blocks.iter().map(|&block| &graph.blocks[block]);
        let defined: BTreeSet<Variable> = bodies().flat_map(|body| body.definitions()).collect();
        let borrowed: BTreeSet<Variable> =
            bodies().flat_map(|body| body.uses()).filter(|it| !defined.contains(it)).collect();
        let outside: BTreeSet<Block> = bodies()
            .flat_map(|body| body.exit.destinations())
            .filter(|next| blocks.binary_search(next).is_err())
            .collect();
        let outputs =
            |block| liveness.before(graph, Point { block, index: 0 }).into_iter().filter(|it| defined.contains(it));
        Region {
            function: graph.function,
            inputs: graph.blocks[start].parameters.iter().copied().chain(borrowed).collect(),
            exits: outside.into_iter().map(|block| (block, outputs(block).collect())).collect(),
            has_deferrals: bodies()
                .flat_map(|body| &body.statements)
                .any(|it| matches!(it.operation, Operation::Defer { .. })),
            blocks,
        }
    }

    pub fn is_function(&self) -> bool {
        self.blocks[0] == Block::ENTRY
    }
}

/// Those from which the header can be reached again, in order.
pub fn blocks_of_loop(predecessors: &Predecessors, header: Block) -> Vec<Block> {
    let mut blocks = BTreeSet::from([header]);
    let mut waiting: Vec<Block> = predecessors[header].iter().copied().filter(|&from| from > header).collect();
    while let Some(block) = waiting.pop() {
        if blocks.insert(block) {
            waiting.extend(&predecessors[block]);
        }
    }
    blocks.into_iter().collect()
}
