//! The dominator tree.

use crate::optimiser::graph::{Block, Graph};
use cranelift_entity::{EntityRef, PrimaryMap};

#[derive(Clone, Copy)]
struct Node {
    /// The immediate dominator. The entry is its own.
    parent: Block,
    /// A farther ancestor, chosen as in a skew-binary list, so that any ancestor is a logarithmic number of hops away.
    skip: Block,
    depth: usize,
}

pub struct Dominators(PrimaryMap<Block, Node>);

impl Dominators {
    /// Loops are entered only at their headers, so the jumps that close them can be ignored.
    pub fn of(graph: &Graph) -> Dominators {
        let mut tree = Dominators(PrimaryMap::with_capacity(graph.blocks.len()));
        let mut parents = vec![None; graph.blocks.len()];
        for (block, body) in &graph.blocks {
            let node = parents[block.index()].map_or(Node { parent: block, skip: block, depth: 0 }, |parent| {
                let Node { skip, depth, .. } = tree.0[parent];
                let farther = tree.0[skip].skip;
                let are_even = depth - tree.depth(skip) == tree.depth(skip) - tree.depth(farther);
                Node { parent, skip: if are_even { farther } else { parent }, depth: depth + 1 }
            });
            tree.0.push(node);
            for next in body.exit.destinations().filter(|&next| next > block) {
                let parent = &mut parents[next.index()];
                *parent = Some(parent.map_or(block, |other| tree.common_ancestor(other, block)));
            }
        }
        tree
    }

    pub fn depth(&self, block: Block) -> usize {
        self.0[block].depth
    }

    pub fn dominates(&self, ancestor: Block, block: Block) -> bool {
        self.ancestor_at(block, self.depth(ancestor)) == ancestor
    }

    fn ancestor_at(&self, mut block: Block, depth: usize) -> Block {
        while self.depth(block) > depth {
            let Node { parent, skip, .. } = self.0[block];
            block = if self.depth(skip) >= depth { skip } else { parent };
        }
        block
    }

    fn common_ancestor(&self, left: Block, right: Block) -> Block {
        let (mut left, mut right) =
            (self.ancestor_at(left, self.depth(right)), self.ancestor_at(right, self.depth(left)));
        while left != right {
            let (above_left, above_right) = (self.0[left], self.0[right]);
            (left, right) = if above_left.skip == above_right.skip {
                (above_left.parent, above_right.parent)
            } else {
                (above_left.skip, above_right.skip)
            };
        }
        left
    }

    /// Every block, each followed at once by all that it dominates.
    pub fn preorder(&self) -> Vec<Block> {
        let mut sizes = vec![1; self.0.len()];
        self.0.iter().skip(1).rev().for_each(|(block, node)| sizes[node.parent.index()] += sizes[block.index()]);
        let (mut order, mut next_places) = (vec![Block::ENTRY; self.0.len()], vec![1; self.0.len()]);
        for (block, node) in self.0.iter().skip(1) {
            let place = next_places[node.parent.index()];
            next_places[node.parent.index()] += sizes[block.index()];
            (order[place], next_places[block.index()]) = (block, place + 1);
        }
        order
    }
}
