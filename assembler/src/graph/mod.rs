//! Hash-consing for graphs that may have cycles. Types and coercions both rest on it.
//!
//! Two nodes get the same id exactly when they unfold to the same, possibly infinite, tree.

mod components;
mod partition;

use components::Components;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

/// Where interned nodes live. A node is a head and a list of parts; nodes are numbered as they are added.
pub trait Store {
    type Id: Copy + Eq + Hash;
    type Head: Copy + Eq + Hash + Default;

    fn count(&self) -> usize;
    fn id(&self, index: usize) -> Self::Id;
    fn index(id: Self::Id) -> usize;
    fn head(&self, id: Self::Id) -> Self::Head;
    fn parts(&self, id: Self::Id) -> &[Self::Id];
    fn add(&mut self, head: Self::Head, parts: &[Self::Id]) -> Self::Id;
    /// Adds all the nodes of a strongly connected draft, in order.
    fn add_cycle(&mut self, cycle: &Draft<Self::Head, Self::Id>);
}

/// A part of a draft node: an interned node, or a node of the same draft.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link<Id> {
    Old(Id),
    New(usize),
}

/// Nodes that are not yet interned, and so may refer to each other in any order.
#[derive(Clone, Debug)]
pub struct Draft<Head, Id> {
    nodes: Vec<(Head, Range<usize>)>,
    links: Vec<Link<Id>>,
}

impl<Head, Id> Default for Draft<Head, Id> {
    fn default() -> Self {
        Draft { nodes: Vec::new(), links: Vec::new() }
    }
}

impl<Head: Copy + Default, Id> Draft<Head, Id> {
    /// Numbers a node, so that it can be linked to before it is defined.
    pub fn reserve(&mut self) -> usize {
        self.nodes.push((Head::default(), 0..0));
        self.nodes.len() - 1
    }

    pub fn define(&mut self, node: usize, head: Head, parts: impl IntoIterator<Item = Link<Id>>) {
        let start = self.links.len();
        self.links.extend(parts);
        self.nodes[node] = (head, start..self.links.len());
    }

    pub fn push(&mut self, head: Head, parts: impl IntoIterator<Item = Link<Id>>) -> usize {
        let node = self.reserve();
        self.define(node, head, parts);
        node
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Nodes and links together.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.links.len()
    }

    pub fn head(&self, node: usize) -> Head {
        self.nodes[node].0
    }

    pub fn parts(&self, node: usize) -> &[Link<Id>] {
        &self.links[self.nodes[node].1.clone()]
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.links.clear();
    }
}

/// The index over a [`Store`] that keeps its nodes distinct.
#[derive(Clone, Debug)]
pub struct Interner<Id> {
    nodes: HashTable<Id>,
    /// Each cycle's nodes are adjacent in the store. In order of age.
    cycles: Vec<Range<usize>>,
    cycles_by_fingerprint: FxHashMap<u64, Vec<Range<usize>>>,
    // Kept between calls, so that interning an acyclic draft allocates nothing of its own.
    components: Components,
    interned: Vec<Id>,
}

impl<Id> Default for Interner<Id> {
    fn default() -> Self {
        Interner {
            nodes: HashTable::new(),
            cycles: Vec::new(),
            cycles_by_fingerprint: FxHashMap::default(),
            components: Components::default(),
            interned: Vec::new(),
        }
    }
}

fn hash_of<S: Store>(store: &S, id: S::Id) -> u64 {
    FxBuildHasher.hash_one((store.head(id), store.parts(id)))
}

impl<Id: Copy + Eq + Hash> Interner<Id> {
    pub fn intern<S: Store<Id = Id>>(&mut self, store: &mut S, head: S::Head, parts: &[Id]) -> Id {
        let hash = FxBuildHasher.hash_one((head, parts));
        if let Some(&id) = self.nodes.find(hash, |&id| store.head(id) == head && store.parts(id) == parts) {
            return id;
        }
        let id = store.add(head, parts);
        self.nodes.insert_unique(hash, id, |&id| hash_of(store, id));
        id
    }

    /// Interns every node of `draft`, and gives their ids. The store must not be empty.
    pub fn intern_draft<S: Store<Id = Id>>(&mut self, store: &mut S, draft: &Draft<S::Head, Id>) -> &[Id] {
        let mut components = std::mem::take(&mut self.components);
        self.interned.clear();
        self.interned.resize(draft.count(), store.id(0));
        components.for_each(draft, |members| match *members {
            [node] if !draft.parts(node).contains(&Link::New(node)) => {
                let parts: SmallVec<[Id; 16]> = draft.parts(node).iter().map(|&link| self.resolve(link)).collect();
                self.interned[node] = self.intern(store, draft.head(node), &parts);
            }
            _ => self.intern_component(store, draft, members),
        });
        self.components = components;
        &self.interned
    }

    fn resolve(&self, link: Link<Id>) -> Id {
        match link {
            Link::Old(id) => id,
            Link::New(node) => self.interned[node],
        }
    }

    fn intern_component<S: Store<Id = Id>>(&mut self, store: &mut S, draft: &Draft<S::Head, Id>, members: &[usize]) {
        let mut cycle = Draft::default();
        for &member in members {
            let parts = draft.parts(member).iter().map(|&link| match link {
                Link::New(node) if let Ok(position) = members.binary_search(&node) => Link::New(position),
                outside => Link::Old(self.resolve(outside)),
            });
            cycle.push(draft.head(member), parts);
        }
        let fingerprint = fingerprint(&cycle);
        let lookalikes = self.cycles_by_fingerprint.get(&fingerprint).into_iter().flatten();
        let known =
            lookalikes.chain(self.youngest_cycle_under::<S>(&cycle)).find_map(|old| find_in(store, &cycle, old));
        let ids = known.unwrap_or_else(|| self.add_minimised(store, &cycle, fingerprint));
        for (&member, id) in members.iter().zip(ids) {
            self.interned[member] = id;
        }
    }

    /// A new cycle may be an unrolling of one that it points into, which then is the youngest that it points to.
    fn youngest_cycle_under<S: Store<Id = Id>>(&self, cycle: &Draft<S::Head, Id>) -> Option<&Range<usize>> {
        let old =
            cycle.links.iter().filter_map(|link| if let Link::Old(id) = link { Some(S::index(*id)) } else { None });
        let youngest = old.max()?;
        self.cycles
            .get(self.cycles.partition_point(|cycle| cycle.end <= youngest))
            .filter(|cycle| cycle.contains(&youngest))
    }

    fn add_minimised<S: Store<Id = Id>>(
        &mut self,
        store: &mut S,
        cycle: &Draft<S::Head, Id>,
        fingerprint: u64,
    ) -> Vec<Id> {
        let classes = partition::classes(cycle);
        let mut minimal = Draft::default();
        for (node, &class) in classes.iter().enumerate() {
            if class == minimal.count() {
                let parts = cycle.parts(node).iter().map(|&link| match link {
                    Link::New(part) => Link::New(classes[part]),
                    old => old,
                });
                minimal.push(cycle.head(node), parts);
            }
        }
        let added = store.count()..store.count() + minimal.count();
        store.add_cycle(&minimal);
        for id in added.clone().map(|index| store.id(index)) {
            self.nodes.insert_unique(hash_of(store, id), id, |&id| hash_of(store, id));
        }
        self.cycles.push(added.clone());
        self.cycles_by_fingerprint.entry(fingerprint).or_default().push(added.clone());
        classes.iter().map(|class| store.id(added.start + class)).collect()
    }
}

/// A node with its links inside the draft blanked out. Equal nodes have equal outlines.
fn outline<Head: Copy + Default, Id: Copy>(draft: &Draft<Head, Id>, node: usize) -> (Head, SmallVec<[Option<Id>; 4]>) {
    let blanked = |link: &Link<Id>| if let Link::Old(id) = link { Some(*id) } else { None };
    (draft.head(node), draft.parts(node).iter().map(blanked).collect())
}

/// A hash that neither unrolling a cycle nor entering it elsewhere changes.
fn fingerprint<Head: Copy + Default + Hash, Id: Copy + Hash>(cycle: &Draft<Head, Id>) -> u64 {
    let mut outlines: Vec<u64> = (0..cycle.count()).map(|node| FxBuildHasher.hash_one(outline(cycle, node))).collect();
    outlines.sort_unstable();
    outlines.dedup();
    FxBuildHasher.hash_one(outlines)
}

/// The ids of `cycle`'s nodes, if they equal nodes of the interned cycle `old`.
fn find_in<S: Store>(store: &S, cycle: &Draft<S::Head, S::Id>, old: &Range<usize>) -> Option<Vec<S::Id>> {
    let link_to =
        |id: S::Id| if old.contains(&S::index(id)) { Link::New(S::index(id) - old.start) } else { Link::Old(id) };
    let mut both = Draft::default();
    for id in old.clone().map(|index| store.id(index)) {
        both.push(store.head(id), store.parts(id).iter().copied().map(link_to));
    }
    for node in 0..cycle.count() {
        let parts = cycle.parts(node).iter().map(|&link| match link {
            Link::Old(id) => link_to(id),
            Link::New(part) => Link::New(old.len() + part),
        });
        both.push(cycle.head(node), parts);
    }
    // The old nodes are distinct and come first, so class i is old node i.
    let classes = partition::classes(&both);
    classes[old.len()..].iter().map(|&class| (class < old.len()).then(|| store.id(old.start + class))).collect()
}
