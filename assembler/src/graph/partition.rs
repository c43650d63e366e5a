//! Finds the nodes of a draft that unfold to the same tree, by Hopcroft's partition refinement.

use super::{Draft, Link, outline};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::hash::Hash;

/// The class of each node. Classes are numbered in the order of their first nodes.
pub(super) fn classes<Head: Copy + Default + Eq + Hash, Id: Copy + Eq + Hash>(draft: &Draft<Head, Id>) -> Vec<usize> {
    let nodes = 0..draft.count();
    let mut class_of = numbered(nodes.clone().map(|node| outline(draft, node)));
    let mut members: Vec<FxHashSet<usize>> = Vec::new();
    let mut users = vec![Vec::new(); draft.count()];
    for node in nodes {
        members.resize_with(members.len().max(class_of[node] + 1), FxHashSet::default);
        members[class_of[node]].insert(node);
        for (position, link) in draft.parts(node).iter().enumerate() {
            if let Link::New(part) = *link {
                users[part].push((node, position));
            }
        }
    }

    let mut splitters: Vec<usize> = (0..members.len()).collect();
    while let Some(splitter) = splitters.pop() {
        let mut users_by_position = BTreeMap::<usize, Vec<usize>>::new();
        for &(user, position) in members[splitter].iter().flat_map(|&member| &users[member]) {
            users_by_position.entry(position).or_default().push(user);
        }
        for pointing in users_by_position.into_values() {
            let mut by_class = BTreeMap::<usize, FxHashSet<usize>>::new();
            for node in pointing {
                by_class.entry(class_of[node]).or_default().insert(node);
            }
            for (class, mut half) in by_class {
                if half.len() == members[class].len() {
                    continue;
                }
                half.iter().for_each(|node| _ = members[class].remove(node));
                // Only the smaller half is renamed and looked at again, which makes the whole n log n.
                if half.len() > members[class].len() {
                    std::mem::swap(&mut half, &mut members[class]);
                }
                half.iter().for_each(|&node| class_of[node] = members.len());
                splitters.push(members.len());
                members.push(half);
            }
        }
    }
    numbered(class_of.into_iter())
}

fn numbered<Key: Eq + Hash>(keys: impl Iterator<Item = Key>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    keys.map(|key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    })
    .collect()
}
