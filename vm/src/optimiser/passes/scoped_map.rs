//! A scoped hash table, for a walk over the dominator tree in preorder.
//!
//! What is inserted in one block can be seen in exactly the blocks that it dominates. An undo log takes it out again
//! when the walk leaves that subtree.

use rustc_hash::FxHashMap;
use std::hash::Hash;

pub struct ScopedMap<Key, Value> {
    entries: FxHashMap<Key, Value>,
    /// The insertions that are in force, oldest first. Their depths never decrease.
    log: Vec<Insertion<Key, Value>>,
    /// The depth of the current block in the dominator tree.
    depth: usize,
}

struct Insertion<Key, Value> {
    key: Key,
    shadowed: Option<Value>,
    depth: usize,
}

impl<Key: Clone + Eq + Hash, Value: Copy> ScopedMap<Key, Value> {
    pub fn new() -> Self {
        ScopedMap { entries: FxHashMap::default(), log: Vec::new(), depth: 0 }
    }

    /// Moves to the next block of the preorder, which is at this depth. Of the blocks whose insertions are in force,
    /// only the shallower ones dominate it.
    pub fn enter(&mut self, depth: usize) {
        while let Some(undone) = self.log.pop_if(|insertion| insertion.depth >= depth) {
            match undone.shadowed {
                Some(value) => self.entries.insert(undone.key, value),
                None => self.entries.remove(&undone.key),
            };
        }
        self.depth = depth;
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        self.entries.get(key).copied()
    }

    pub fn insert(&mut self, key: Key, value: Value) {
        let shadowed = self.entries.insert(key.clone(), value);
        self.log.push(Insertion { key, shadowed, depth: self.depth });
    }
}
