//! Finds the stored cycle, if any, that a new cycle is bisimilar to. A *cycle* is a strongly connected component.
//!
//! Comparing two cycles takes a partition refinement, so only two kinds of candidate are compared: the cycles that have
//! the same fingerprint, and the youngest cycle that the new one links into.

use super::{Draft, Link, Store, partition};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

/// A hash of a cycle that stays the same when the cycle is unrolled, or is entered at another node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint(u64);

impl Fingerprint {
    /// Hashes the set of the nodes' outlines, which ignores both the order of the nodes and repeats among them.
    pub fn of<Head: Copy + Default + Hash, Id: Copy + Hash>(cycle: &Draft<Head, Id>) -> Fingerprint {
        let mut outlines: Vec<u64> =
            (0..cycle.count()).map(|node| FxBuildHasher.hash_one(cycle.outline(node))).collect();
        outlines.sort_unstable();
        outlines.dedup();
        Fingerprint(FxBuildHasher.hash_one(outlines))
    }
}

/// The indices of a cycle's nodes, which are adjacent in the store.
type StoredCycle = Range<usize>;

/// All the cycles of a store.
#[derive(Clone, Debug, Default)]
pub(super) struct CycleIndex {
    /// Oldest first, which is also the order of their indices.
    by_age: Vec<StoredCycle>,
    by_fingerprint: FxHashMap<Fingerprint, Vec<StoredCycle>>,
}

impl CycleIndex {
    pub fn insert(&mut self, cycle: StoredCycle, fingerprint: Fingerprint) {
        self.by_age.push(cycle.clone());
        self.by_fingerprint.entry(fingerprint).or_default().push(cycle);
    }

    /// The ids of the nodes of `cycle`, if the store has them already.
    pub fn find<S: Store>(
        &self,
        store: &S,
        cycle: &Draft<S::Head, S::Id>,
        fingerprint: Fingerprint,
    ) -> Option<Vec<S::Id>> {
        let lookalikes = self.by_fingerprint.get(&fingerprint).map_or(&[][..], Vec::as_slice);
        let mut candidates = lookalikes.iter().chain(self.youngest_linked_from::<S>(cycle));
        candidates.find_map(|stored| match_nodes(store, cycle, stored))
    }

    /// The stored cycle that holds the youngest node that `cycle` links to, if that node is on a cycle.
    ///
    /// A new cycle may equal a stored cycle that it links into. The fingerprints then differ, since such a link is
    /// blanked in one outline and not in the other. A stored cycle links to nothing younger than itself, so among the
    /// cycles that the new one links into, only the youngest can equal it.
    fn youngest_linked_from<S: Store>(&self, cycle: &Draft<S::Head, S::Id>) -> Option<&StoredCycle> {
        let youngest = cycle.old_parts().map(S::index).max()?;
        let position = self.by_age.partition_point(|stored| stored.end <= youngest);
        self.by_age.get(position).filter(|stored| stored.contains(&youngest))
    }
}

/// The ids of the nodes of `cycle`, if each is bisimilar to a node of `stored`.
fn match_nodes<S: Store>(store: &S, cycle: &Draft<S::Head, S::Id>, stored: &StoredCycle) -> Option<Vec<S::Id>> {
    // Put both cycles into one draft, with the stored one first.
    let mut both: Draft<S::Head, S::Id> = Draft::default();
    for index in stored.clone() {
        let id = store.id(index);
        both.push(store.head(id), store.parts(id).iter().map(|&part| reopen::<S>(part, stored)));
    }
    for node in 0..cycle.count() {
        let parts = cycle.parts(node).iter().map(|&link| match link {
            Link::Old(id) => reopen::<S>(id, stored),
            Link::New(part) => Link::New(stored.len() + part),
        });
        both.push(cycle.head(node), parts);
    }

    // The stored nodes are distinct and come first, so class n is the class of stored node n.
    let classes = partition::bisimilar_classes(&both);
    let new_classes = classes[stored.len()..].iter();
    new_classes.map(|&class| (class < stored.len()).then(|| store.id(stored.start + class))).collect()
}

/// A link to `id` from a draft that starts with a copy of `stored`.
fn reopen<S: Store>(id: S::Id, stored: &StoredCycle) -> Link<S::Id> {
    let index = S::index(id);
    if stored.contains(&index) { Link::New(index - stored.start) } else { Link::Old(id) }
}
