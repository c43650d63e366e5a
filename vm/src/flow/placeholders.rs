//! Finds the base values that only fill the place of a tuple, a function or a container.
//!
//! The languages have no sums, so a list ends in something like `(box (ann () Dyn))`, and that one `()` would keep every
//! cast on the list. The guess is that it is never read. Then only the slots that it is put in need be `Dyn`, and each
//! read of them is checked. That misses no failure, as long as no cast could have met the value before it is read.

use super::classes::Solution;
use super::constraints::{Constraint, Constraints, Node};
use castvm_assembler::types::Constructor;
use rustc_hash::{FxHashMap, FxHashSet};

/// A part of a class, by the class's root.
pub type Slot = (Node, usize);

#[derive(Default)]
pub struct Placeholders {
    /// The slots that may hold one, each with the root of its contents.
    pub slots: FxHashMap<Slot, Node>,
    /// The operands that are stored in those slots, placeholders or not.
    pub stored: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Store {
    slot: Slot,
    is_initial: bool,
}

impl Placeholders {
    pub fn find(constraints: &Constraints, classes: &Solution) -> Placeholders {
        let (root, class) = (|node: Node| classes[node].0, |node: Node| &classes[classes[node].0].1);
        let mut stores: FxHashMap<Node, Store> = FxHashMap::default();
        for constraint in &constraints.list {
            let store = |whole, index, is_initial| Store { slot: (root(whole), index), is_initial };
            match *constraint {
                Constraint::Make { node, ref parts, .. } => {
                    stores.extend(parts.iter().enumerate().map(|(index, &part)| (part, store(node, index, true))));
                }
                Constraint::Put { part, from } => _ = stores.insert(from, store(part.whole, part.index, false)),
                _ => {}
            }
        }
        // A wrapper checks nothing until it is used, but a cast on a tuple or a monotonic cell checks what is there.
        let is_unchecked = |&&Store { slot: (whole, index), is_initial }: &&Store| match class(whole).shapes[..] {
            [ref shape] => match shape.constructor {
                Constructor::Function => false,
                Constructor::Ref | Constructor::Vect if is_initial => true,
                _ => !class(whole).is_declared_at(index),
            },
            _ => false,
        };
        let flows = constraints.list.iter().filter_map(|constraint| match *constraint {
            Constraint::Flow { from, to, pushed_at } if !class(to).shapes.is_empty() => Some((from, to, pushed_at)),
            _ => None,
        });
        let (mut slots, mut refused) = (FxHashMap::default(), FxHashSet::default());
        for (_, to, _) in flows.clone().filter(|&(from, to, _)| root(from) != root(to) && class(from).bases != 0) {
            match stores.get(&to).filter(is_unchecked) {
                Some(store) if !class(to).is_declared_base => _ = slots.insert(store.slot, root(to)),
                _ => _ = refused.insert(root(to)),
            }
        }
        let is_stored = |node: &Node, slots: &FxHashMap<Slot, Node>| {
            stores.get(node).is_some_and(|it| slots.contains_key(&it.slot))
        };
        // Whatever else is stored there must be injected on its way.
        refused.extend(
            flows.filter(|(_, to, pushed_at)| pushed_at.is_none() && is_stored(to, &slots)).map(|(_, to, _)| root(to)),
        );
        slots.retain(|_, contents| !refused.contains(contents));
        Placeholders { stored: stores.keys().copied().filter(|node| is_stored(node, &slots)).collect(), slots }
    }
}
