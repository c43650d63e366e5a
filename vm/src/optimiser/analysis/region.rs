//! Regions, the units of native compilation: a whole function, or one of its loops.
//!
//! A running frame moves into a compiled loop and back out by on-stack replacement. The region says which variables
//! must be handed over in each direction.

use super::liveness::Liveness;
use super::loops::blocks_of_loop;
use crate::optimiser::graph::{Block, Body, Graph, Point, Predecessors};
use crate::optimiser::operation::Variable;
use castvm_assembler::bytecode::FunctionId;
use std::collections::BTreeSet;

pub struct Region {
    pub function: FunctionId,
    /// The region's blocks in order. It is entered only at the first.
    pub blocks: Vec<Block>,
    /// The first block's parameters, and then the variables from outside that the region uses.
    pub inputs: Vec<Variable>,
    /// In the order of their blocks.
    pub exits: Vec<RegionExit>,
    /// Whether the region may add to its frame's pending casts.
    pub has_deferrals: bool,
}

/// A way out of a loop.
pub struct RegionExit {
    /// The block outside that it leads to.
    pub block: Block,
    /// The region's variables that are live there.
    pub outputs: Vec<Variable>,
}

impl Region {
    /// The loop whose header is `start` or, for the entry block, the whole function.
    pub(in crate::optimiser) fn new(
        graph: &Graph,
        predecessors: &Predecessors,
        liveness: &Liveness,
        start: Block,
    ) -> Region {
        let blocks: Vec<Block> =
            if start == Block::ENTRY { graph.blocks.keys().collect() } else { blocks_of_loop(predecessors, start) };
        let bodies = || blocks.iter().map(|&block| &graph.blocks[block]);
        let defined: BTreeSet<Variable> = bodies().flat_map(Body::definitions).collect();

        let free: BTreeSet<Variable> = bodies().flat_map(Body::uses).filter(|used| !defined.contains(used)).collect();
        let mut inputs = graph.blocks[start].parameters.clone();
        inputs.extend(free);

        let destinations = bodies().flat_map(|body| body.exit.destinations());
        let outside: BTreeSet<Block> = destinations.filter(|next| blocks.binary_search(next).is_err()).collect();
        let mut exits = Vec::with_capacity(outside.len());
        for block in outside {
            let mut outputs = liveness.before(graph, Point { block, index: 0 });
            outputs.retain(|live| defined.contains(live));
            exits.push(RegionExit { block, outputs });
        }

        let has_deferrals = bodies().any(Body::has_deferrals);
        Region { function: graph.function, blocks, inputs, exits, has_deferrals }
    }

    /// Whether the region is a whole function, and not a loop.
    pub fn is_function(&self) -> bool {
        self.blocks[0] == Block::ENTRY
    }
}
