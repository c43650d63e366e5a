//! Numbers the blocks in reverse postorder, by a depth-first search. That also eliminates unreachable code.

use super::Graph;
use super::block::Block;
use cranelift_entity::EntityRef;

impl Graph {
    /// Drops the blocks that cannot be reached, and renumbers the others. A pass that changes exits must end with this.
    pub fn reorder(&mut self) {
        let mut order = self.postorder();
        order.reverse();

        let mut new_numbers = vec![Block::ENTRY; self.blocks.len()];
        for (number, old) in order.iter().enumerate() {
            new_numbers[old.index()] = Block::new(number);
        }

        self.blocks = order.iter().map(|&old| std::mem::take(&mut self.blocks[old])).collect();
        for body in self.blocks.values_mut() {
            body.exit.update_destinations(|old| new_numbers[old.index()]);
        }
    }

    /// The reachable blocks, in the order in which the search finishes them.
    fn postorder(&self) -> Vec<Block> {
        let mut postorder = Vec::with_capacity(self.blocks.len());
        let mut is_seen = vec![false; self.blocks.len()];
        let mut path = vec![(Block::ENTRY, self.blocks[Block::ENTRY].exit.destinations())];
        while let Some((block, unvisited)) = path.last_mut() {
            // Finishing `otherwise` first puts `then` straight after its branch, once the order is reversed.
            let Some(next) = unvisited.next_back() else {
                postorder.push(*block);
                path.pop();
                continue;
            };
            if !is_seen[next.index()] {
                is_seen[next.index()] = true;
                path.push((next, self.blocks[next].exit.destinations()));
            }
        }
        postorder
    }
}
