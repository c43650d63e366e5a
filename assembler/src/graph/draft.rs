//! Drafts: small graphs of nodes that are waiting to be interned.

use smallvec::SmallVec;
use std::ops::Range;

/// A part of a draft's node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link<Id> {
    /// A node that is already interned.
    Old(Id),
    /// The node with this number in the same draft.
    New(usize),
}

impl<Id> Link<Id> {
    pub(super) fn old(self) -> Option<Id> {
        match self {
            Link::Old(id) => Some(id),
            Link::New(_) => None,
        }
    }
}

/// Nodes that are not yet interned, and so may refer to each other in any order. They are numbered from 0.
#[derive(Clone, Debug)]
pub struct Draft<Head, Id> {
    nodes: Vec<Node<Head>>,
    /// The parts of all nodes, end to end.
    links: Vec<Link<Id>>,
}

#[derive(Clone, Debug)]
struct Node<Head> {
    head: Head,
    /// The node's parts, in [`Draft::links`].
    parts: Range<usize>,
}

/// A node with its links inside the draft blanked out. Bisimilar nodes of one draft have equal outlines.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Outline<Head, Id> {
    head: Head,
    old_parts: SmallVec<[Option<Id>; 4]>,
}

impl<Head, Id> Default for Draft<Head, Id> {
    fn default() -> Self {
        Draft { nodes: Vec::new(), links: Vec::new() }
    }
}

impl<Head: Copy + Default, Id> Draft<Head, Id> {
    /// Numbers a node, so that it can be linked to before it is defined.
    pub fn reserve(&mut self) -> usize {
        self.nodes.push(Node { head: Head::default(), parts: 0..0 });
        self.nodes.len() - 1
    }

    /// Fills in a node that was reserved.
    pub fn define(&mut self, node: usize, head: impl Into<Head>, parts: impl IntoIterator<Item = Link<Id>>) {
        let start = self.links.len();
        self.links.extend(parts);
        self.nodes[node] = Node { head: head.into(), parts: start..self.links.len() };
    }

    /// Reserves a node and defines it at once.
    pub fn push(&mut self, head: impl Into<Head>, parts: impl IntoIterator<Item = Link<Id>>) -> usize {
        let node = self.reserve();
        self.define(node, head, parts);
        node
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of nodes and links together.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.links.len()
    }

    pub fn head(&self, node: usize) -> Head {
        self.nodes[node].head
    }

    pub fn parts(&self, node: usize) -> &[Link<Id>] {
        &self.links[self.nodes[node].parts.clone()]
    }

    /// Empties the draft, and keeps its memory.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.links.clear();
    }
}

impl<Head: Copy + Default, Id: Copy> Draft<Head, Id> {
    pub(super) fn outline(&self, node: usize) -> Outline<Head, Id> {
        Outline { head: self.head(node), old_parts: self.parts(node).iter().map(|link| link.old()).collect() }
    }

    /// The interned nodes that the draft links to, with repeats.
    pub(super) fn old_parts(&self) -> impl Iterator<Item = Id> {
        self.links.iter().filter_map(|link| link.old())
    }
}
