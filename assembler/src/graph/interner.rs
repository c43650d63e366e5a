//! The interner, which gives each node of a draft the id of the one stored node that is bisimilar to it.

use super::components::Components;
use super::cycles::{CycleIndex, Fingerprint};
use super::{Draft, Link, Store, partition};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::hash::{BuildHasher, Hash};

/// The index over a [`Store`] that keeps the store's nodes distinct. An interner must always be given the same store.
#[derive(Clone, Debug)]
pub struct Interner<Id> {
    /// The stored nodes, by the hash of head and parts. Those keys are read from the store, so they are not held twice.
    nodes: HashTable<Id>,
    cycles: CycleIndex,

    // The rest is scratch space. It is kept between calls, so that interning an acyclic draft allocates nothing.
    components: Components,
    /// The id of each node of the current draft. An entry is valid once the node's component is interned.
    interned: Vec<Id>,
}

impl<Id> Default for Interner<Id> {
    fn default() -> Self {
        Interner {
            nodes: HashTable::new(),
            cycles: CycleIndex::default(),
            components: Components::default(),
            interned: Vec::new(),
        }
    }
}

impl<Id: Copy + Eq + Hash> Interner<Id> {
    /// Plain hash-consing, of a node whose parts are all interned.
    pub fn intern<S: Store<Id = Id>>(&mut self, store: &mut S, head: S::Head, parts: &[Id]) -> Id {
        let hash = FxBuildHasher.hash_one((head, parts));
        if let Some(&id) = self.nodes.find(hash, |&id| store.head(id) == head && store.parts(id) == parts) {
            return id;
        }

        let id = store.add(head, parts);
        self.nodes.insert_unique(hash, id, |&id| hash_of(store, id));
        id
    }

    /// Interns every node of `draft`, and gives their ids in the draft's order. The store must not be empty.
    pub fn intern_draft<S: Store<Id = Id>>(&mut self, store: &mut S, draft: &Draft<S::Head, Id>) -> &[Id] {
        // Any id will do as a filler, since no entry is read before it is set.
        self.interned.clear();
        self.interned.resize(draft.count(), store.id(0));

        let mut components = std::mem::take(&mut self.components);
        components.visit_parts_first(draft, |members| match *members {
            [node] if !draft.parts(node).contains(&Link::New(node)) => self.intern_acyclic(store, draft, node),
            _ => self.intern_cycle(store, draft, members),
        });
        self.components = components;
        &self.interned
    }

    /// The id behind a link that leads to an old node, or to a component that is already interned.
    fn resolve(&self, link: Link<Id>) -> Id {
        match link {
            Link::Old(id) => id,
            Link::New(node) => self.interned[node],
        }
    }

    fn intern_acyclic<S: Store<Id = Id>>(&mut self, store: &mut S, draft: &Draft<S::Head, Id>, node: usize) {
        let parts: SmallVec<[Id; 16]> = draft.parts(node).iter().map(|&link| self.resolve(link)).collect();
        self.interned[node] = self.intern(store, draft.head(node), &parts);
    }

    /// Interns the strongly connected component of `draft` whose nodes are `members`, in ascending order.
    fn intern_cycle<S: Store<Id = Id>>(&mut self, store: &mut S, draft: &Draft<S::Head, Id>, members: &[usize]) {
        // Copy the component into a draft of its own, in which every link that leaves the component is old.
        let mut cycle = Draft::default();
        for &member in members {
            let parts = draft.parts(member).iter().map(|&link| match link {
                Link::New(node) if let Ok(position) = members.binary_search(&node) => Link::New(position),
                outside => Link::Old(self.resolve(outside)),
            });
            cycle.push(draft.head(member), parts);
        }

        let fingerprint = Fingerprint::of(&cycle);
        let ids = match self.cycles.find(store, &cycle, fingerprint) {
            Some(ids) => ids,
            None => self.add_cycle(store, &cycle, fingerprint),
        };
        for (&member, id) in members.iter().zip(ids) {
            self.interned[member] = id;
        }
    }

    /// Minimises a cycle that is new, stores the result, and gives the id of each node of `cycle`.
    fn add_cycle<S: Store<Id = Id>>(
        &mut self,
        store: &mut S,
        cycle: &Draft<S::Head, Id>,
        fingerprint: Fingerprint,
    ) -> Vec<Id> {
        let classes = partition::bisimilar_classes(cycle);
        let minimal = partition::quotient(cycle, &classes);

        let first = store.count();
        store.add_cycle(&minimal);
        let added = first..first + minimal.count();

        // A later acyclic node, such as one unrolling of the cycle, must find its equal on the cycle by hashing.
        for index in added.clone() {
            let id = store.id(index);
            self.nodes.insert_unique(hash_of(store, id), id, |&id| hash_of(store, id));
        }
        self.cycles.insert(added, fingerprint);

        classes.iter().map(|class| store.id(first + class)).collect()
    }
}

fn hash_of<S: Store>(store: &S, id: S::Id) -> u64 {
    FxBuildHasher.hash_one((store.head(id), store.parts(id)))
}
