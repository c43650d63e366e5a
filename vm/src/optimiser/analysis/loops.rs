//! Natural loops and the loop-nesting forest: which loops is each block in? A loop is named by its header.
//!
//! A natural loop is the blocks that reach one of the header's back edges without passing the header. The forest is
//! built as in Tarjan's test of reducibility: inner loops are found first and collapsed, so that the search for an outer
//! loop crosses each of them in one step.

use crate::optimiser::graph::{Block, Graph, Predecessors};
use cranelift_entity::SecondaryMap;
use std::collections::BTreeSet;

pub struct Loops {
    innermost: SecondaryMap<Block, Option<Block>>,
    /// The parent of each header in the forest.
    enclosing: SecondaryMap<Block, Option<Block>>,
}

impl Loops {
    pub fn of(graph: &Graph) -> Loops {
        let predecessors = graph.predecessors();
        let mut loops = Loops { innermost: SecondaryMap::new(), enclosing: SecondaryMap::new() };
        let mut collapsed_into = SecondaryMap::new();
        // An inner loop's header comes after the outer loop's.
        for header in graph.blocks.keys().rev() {
            loops.find_loop(header, &predecessors, &mut collapsed_into);
        }
        loops
    }

    /// Searches backwards from the back edges to `header`, if it has any.
    ///
    /// `collapsed_into` is a union-find forest. Its links lead from a block towards the header of the outermost loop
    /// found so far that the block is in. The search points every block that it passes at `header`, which both adds the
    /// block to the loop and compresses the path.
    fn find_loop(
        &mut self,
        header: Block,
        predecessors: &Predecessors,
        collapsed_into: &mut SecondaryMap<Block, Option<Block>>,
    ) {
        let mut worklist = sources_of_back_edges(predecessors, header);
        if worklist.is_empty() {
            return;
        }
        self.innermost[header] = Some(header);

        while let Some(block) = worklist.pop() {
            if block == header {
                continue;
            }
            if let Some(known_header) = collapsed_into[block].replace(header) {
                worklist.push(known_header);
                continue;
            }

            let is_inner_header = self.innermost[block].is_some();
            if is_inner_header {
                self.enclosing[block] = Some(header);
            } else {
                self.innermost[block] = Some(header);
            }
            worklist.extend(predecessors[block].iter().filter(|&&from| from < block));
        }
    }

    /// The header of the innermost loop that the block is in. A header is in its own loop.
    pub fn innermost(&self, block: Block) -> Option<Block> {
        self.innermost[block]
    }

    /// The header of the next loop out, or `None` if the block is not the header of a nested loop.
    pub fn enclosing(&self, header: Block) -> Option<Block> {
        self.enclosing[header]
    }
}

/// The blocks of one natural loop, with those of its inner loops, in order. The time is that of the loop alone.
pub fn blocks_of_loop(predecessors: &Predecessors, header: Block) -> Vec<Block> {
    let mut blocks = BTreeSet::from([header]);
    let mut worklist = sources_of_back_edges(predecessors, header);
    while let Some(block) = worklist.pop() {
        if blocks.insert(block) {
            worklist.extend(&predecessors[block]);
        }
    }
    blocks.into_iter().collect()
}

fn sources_of_back_edges(predecessors: &Predecessors, header: Block) -> Vec<Block> {
    predecessors[header].iter().copied().filter(|&from| from >= header).collect()
}
