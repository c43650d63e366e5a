//! Which loops each block is in. A loop is named by its header.

use crate::optimiser::graph::{Block, Graph};
use cranelift_entity::SecondaryMap;

pub struct Loops {
    innermost: SecondaryMap<Block, Option<Block>>,
    /// By header.
    enclosing: SecondaryMap<Block, Option<Block>>,
}

impl Loops {
    /// Walks back from the jumps that close each loop. Inner loops are found first, and are then crossed in one step.
    pub fn of(graph: &Graph) -> Loops {
        let predecessors = graph.predecessors();
        let mut loops = Loops { innermost: SecondaryMap::new(), enclosing: SecondaryMap::new() };
        // The header of the outermost loop so far that a block is inside, or of one on the way to that.
        let mut outermost: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
        for header in graph.blocks.keys().rev() {
            let mut waiting: Vec<Block> = predecessors[header].iter().copied().filter(|&from| from >= header).collect();
            if !waiting.is_empty() {
                loops.innermost[header] = Some(header);
            }
            while let Some(block) = waiting.pop() {
                if block == header {
                    continue;
                }
                if let Some(outer) = outermost[block].replace(header) {
                    waiting.push(outer);
                    continue;
                }
                let is_header = loops.innermost[block].is_some();
                *if is_header { &mut loops.enclosing[block] } else { &mut loops.innermost[block] } = Some(header);
                waiting.extend(predecessors[block].iter().filter(|&&from| from < block));
            }
        }
        loops
    }

    pub fn innermost(&self, block: Block) -> Option<Block> {
        self.innermost[block]
    }

    /// The loop around the one with this header.
    pub fn enclosing(&self, header: Block) -> Option<Block> {
        self.enclosing[header]
    }
}
