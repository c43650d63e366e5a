//! Hash-consing for graphs that may have cycles. Types and coercions both rest on it.
//!
//! A node is a *head*, such as a type's constructor, and a list of *parts*, which are other nodes. Two nodes get the
//! same id exactly when they are bisimilar: when they unfold to the same, possibly infinite, tree.
//!
//! Plain hash-consing needs the ids of a node's parts first, which a cycle cannot give. So new nodes are written into a
//! [`Draft`], and the [`Interner`] takes the draft's strongly connected components one at a time, parts first:
//!
//! - a node that is on no cycle is looked up in a hash table, as usual;
//! - a cycle is compared with the stored cycles that it could equal, and is minimised and added if it equals none.

mod components;
mod cycles;
mod draft;
mod interner;
mod partition;

pub use components::Components;
pub use draft::{Draft, Link};
pub use interner::Interner;
pub use partition::bisimilar_classes;

use std::hash::Hash;

/// Where interned nodes live. Nodes are indexed from 0 in the order in which they are added, and never removed.
pub trait Store {
    type Id: Copy + Eq + Hash;
    /// What a node holds besides its parts. The default fills a draft's node until the node is defined.
    type Head: Copy + Eq + Hash + Default;

    /// The number of nodes.
    fn count(&self) -> usize;

    /// The id of the node at an index.
    fn id(&self, index: usize) -> Self::Id;

    /// The inverse of [`Store::id`].
    fn index(id: Self::Id) -> usize;

    fn head(&self, id: Self::Id) -> Self::Head;

    fn parts(&self, id: Self::Id) -> &[Self::Id];

    /// Appends a node, which the interner has found to be new.
    fn add(&mut self, head: Self::Head, parts: &[Self::Id]) -> Self::Id;

    /// Appends all the nodes of a strongly connected draft, in order. The interner has found them to be new.
    fn add_cycle(&mut self, cycle: &Draft<Self::Head, Self::Id>);
}
