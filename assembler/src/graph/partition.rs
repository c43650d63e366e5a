//! Minimises a draft as one minimises a finite automaton, by Hopcroft's partition refinement.
//!
//! The nodes are the states, and the positions of the parts are the alphabet. Nodes start in one class if they have the
//! same outline. A class is split whenever, at some position, only some of its members link into a *splitter* class.

use super::{Draft, Link};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::hash::Hash;

/// The class of each node, where bisimilar nodes share a class. Classes are numbered in the order of their first nodes.
pub fn bisimilar_classes<Head: Copy + Default + Eq + Hash, Id: Copy + Eq + Hash>(
    draft: &Draft<Head, Id>,
) -> Vec<usize> {
    let uses = uses_of_each_node(draft);
    let outlines = (0..draft.count()).map(|node| draft.outline(node));
    let mut partition = Partition::new(number_by_first_occurrence(outlines));

    while let Some(splitter) = partition.splitters.pop() {
        let mut users_by_position = BTreeMap::<usize, Vec<usize>>::new();
        for &member in &partition.members[splitter] {
            for &Use { user, position } in &uses[member] {
                users_by_position.entry(position).or_default().push(user);
            }
        }
        for users in users_by_position.into_values() {
            partition.separate(users);
        }
    }
    number_by_first_occurrence(partition.class_of.into_iter())
}

/// The draft that has one node for each of the `classes` that [`bisimilar_classes`] gave.
pub(super) fn quotient<Head: Copy + Default, Id: Copy>(draft: &Draft<Head, Id>, classes: &[usize]) -> Draft<Head, Id> {
    let mut minimal = Draft::default();
    for (node, &class) in classes.iter().enumerate() {
        let is_first_of_class = class == minimal.count();
        if is_first_of_class {
            let parts = draft.parts(node).iter().map(|&link| match link {
                Link::New(part) => Link::New(classes[part]),
                Link::Old(id) => Link::Old(id),
            });
            minimal.push(draft.head(node), parts);
        }
    }
    minimal
}

/// A link, seen from its far end: the node is the part of `user` at `position`.
#[derive(Clone, Copy)]
struct Use {
    user: usize,
    position: usize,
}

fn uses_of_each_node<Head: Copy + Default, Id>(draft: &Draft<Head, Id>) -> Vec<Vec<Use>> {
    let mut uses = vec![Vec::new(); draft.count()];
    for user in 0..draft.count() {
        for (position, link) in draft.parts(user).iter().enumerate() {
            if let Link::New(part) = *link {
                uses[part].push(Use { user, position });
            }
        }
    }
    uses
}

struct Partition {
    /// The class of each node.
    class_of: Vec<usize>,
    /// The nodes of each class.
    members: Vec<FxHashSet<usize>>,
    /// The classes that have yet to be used as splitters.
    splitters: Vec<usize>,
}

impl Partition {
    fn new(class_of: Vec<usize>) -> Partition {
        let class_count = class_of.iter().max().map_or(0, |last| last + 1);
        let mut members = vec![FxHashSet::default(); class_count];
        for (node, &class) in class_of.iter().enumerate() {
            members[class].insert(node);
        }
        Partition { class_of, members, splitters: (0..class_count).collect() }
    }

    /// Splits every class that has members both among `nodes` and outside them.
    fn separate(&mut self, nodes: Vec<usize>) {
        let mut by_class = BTreeMap::<usize, FxHashSet<usize>>::new();
        for node in nodes {
            by_class.entry(self.class_of[node]).or_default().insert(node);
        }
        for (class, chosen) in by_class {
            if chosen.len() < self.members[class].len() {
                self.split(class, chosen);
            }
        }
    }

    /// Splits `class` into `half` and the rest.
    fn split(&mut self, class: usize, mut half: FxHashSet<usize>) {
        for node in &half {
            self.members[class].remove(node);
        }

        // Only the smaller half gets a new number and becomes a splitter, which makes the algorithm O(n log n).
        if half.len() > self.members[class].len() {
            std::mem::swap(&mut half, &mut self.members[class]);
        }
        let new_class = self.members.len();
        for &node in &half {
            self.class_of[node] = new_class;
        }
        self.members.push(half);
        self.splitters.push(new_class);
    }
}

/// Replaces each key by a number, counting from 0 in the order in which distinct keys first occur.
fn number_by_first_occurrence<Key: Eq + Hash>(keys: impl Iterator<Item = Key>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    let numbered = keys.map(|key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    });
    numbered.collect()
}
