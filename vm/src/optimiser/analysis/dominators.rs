//! The dominator tree, by the Cooper-Harvey-Kennedy algorithm: in reverse postorder, a block's immediate dominator is
//! the nearest common ancestor of its predecessors.
//!
//! Ours differs in two ways. The graph is reducible, so back edges can be ignored and one sweep is enough. And each node
//! has a jump pointer besides its parent, so finding an ancestor takes logarithmic time even in a very deep tree.

use crate::optimiser::graph::{Block, Graph};
use cranelift_entity::{EntityRef, PrimaryMap};

pub struct Dominators {
    nodes: PrimaryMap<Block, Node>,
}

#[derive(Clone, Copy)]
struct Node {
    /// The immediate dominator. The entry is its own.
    parent: Block,
    /// An ancestor at least as far as the parent. How far depends only on the node's depth.
    jump: Block,
    depth: usize,
}

impl Dominators {
    pub fn of(graph: &Graph) -> Dominators {
        let mut tree = Dominators { nodes: PrimaryMap::with_capacity(graph.blocks.len()) };

        // For each block, the nearest common ancestor of the predecessors that the sweep has passed. When the sweep
        // reaches the block, it has passed all but those with back edges, which the block itself dominates.
        let mut parents: Vec<Option<Block>> = vec![None; graph.blocks.len()];
        for (block, body) in &graph.blocks {
            let node = match parents[block.index()] {
                Some(parent) => tree.child_of(parent),
                None => Node { parent: block, jump: block, depth: 0 },
            };
            tree.nodes.push(node);

            for next in body.exit.destinations().filter(|&next| next > block) {
                parents[next.index()] = Some(match parents[next.index()] {
                    Some(so_far) => tree.common_ancestor(so_far, block),
                    None => block,
                });
            }
        }
        tree
    }

    /// The jump pointers are those of a skew-binary random-access list. If the next two jumps from the parent are of
    /// one length, the child's jump spans the parent and both. So every jump has a length of the form 2ⁿ − 1.
    fn child_of(&self, parent: Block) -> Node {
        let after_one_jump = self.nodes[parent].jump;
        let after_two_jumps = self.nodes[after_one_jump].jump;
        let first_length = self.depth(parent) - self.depth(after_one_jump);
        let second_length = self.depth(after_one_jump) - self.depth(after_two_jumps);

        let jump = if first_length == second_length { after_two_jumps } else { parent };
        Node { parent, jump, depth: self.depth(parent) + 1 }
    }

    /// How many other blocks dominate this one.
    pub fn depth(&self, block: Block) -> usize {
        self.nodes[block].depth
    }

    /// Whether every path from the entry to `block` goes through `ancestor`. A block dominates itself.
    pub fn dominates(&self, ancestor: Block, block: Block) -> bool {
        self.ancestor_at(block, self.depth(ancestor)) == ancestor
    }

    /// The block's ancestor at this depth, or the block itself if it is no deeper than that.
    fn ancestor_at(&self, mut block: Block, depth: usize) -> Block {
        while self.depth(block) > depth {
            let Node { parent, jump, .. } = self.nodes[block];
            block = if self.depth(jump) >= depth { jump } else { parent };
        }
        block
    }

    fn common_ancestor(&self, left: Block, right: Block) -> Block {
        let depth = self.depth(left).min(self.depth(right));
        let mut left = self.ancestor_at(left, depth);
        let mut right = self.ancestor_at(right, depth);

        // The two stay at one depth, so their jumps are of one length. Jumps that meet might overshoot the answer.
        while left != right {
            if self.nodes[left].jump == self.nodes[right].jump {
                left = self.nodes[left].parent;
                right = self.nodes[right].parent;
            } else {
                left = self.nodes[left].jump;
                right = self.nodes[right].jump;
            }
        }
        left
    }

    /// Every block, each followed at once by all the others that it dominates. Siblings keep the graph's order.
    ///
    /// A parent comes before its children in the graph, so two sweeps do the work of a recursive walk.
    pub fn preorder(&self) -> Vec<Block> {
        let count = self.nodes.len();
        let mut subtree_sizes = vec![1; count];
        for (block, node) in self.nodes.iter().skip(1).rev() {
            subtree_sizes[node.parent.index()] += subtree_sizes[block.index()];
        }

        // The entry is at place 0, so its first child goes at place 1. Each child reserves room for its whole subtree.
        let mut order = vec![Block::ENTRY; count];
        let mut place_of_next_child = vec![1; count];
        for (block, node) in self.nodes.iter().skip(1) {
            let place = place_of_next_child[node.parent.index()];
            place_of_next_child[node.parent.index()] += subtree_sizes[block.index()];
            order[place] = block;
            place_of_next_child[block.index()] = place + 1;
        }
        order
    }
}
