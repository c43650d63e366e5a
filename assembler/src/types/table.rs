//! The storage behind [`super::Types`]: flat arrays, which the interner appends to.

use super::{Atom, Brand, Constructor, Head, Type, TypeDraft};
use crate::graph::{Link, Store};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Table {
    nodes: Vec<Node>,
    /// The parts of all types, end to end.
    parts: Vec<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Node {
    head: Head,
    mentions: Mentions,
    /// With `parts_end`, the bounds of the type's parts in [`Table::parts`].
    parts_start: u32,
    parts_end: u32,
}

/// What occurs in a type at any depth. This is cached on each type, because walking a shared type can take long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mentions {
    pub has_dyn: bool,
    pub has_monotonic: bool,
    /// One more than the largest index of a parameter, or 0 if the type is closed.
    pub parameter_count: u32,
}

impl Mentions {
    fn union(self, other: Mentions) -> Mentions {
        Mentions {
            has_dyn: self.has_dyn | other.has_dyn,
            has_monotonic: self.has_monotonic | other.has_monotonic,
            parameter_count: self.parameter_count.max(other.parameter_count),
        }
    }
}

impl Table {
    pub fn of_atoms() -> Table {
        let mut nodes = Vec::new();
        for atom in Atom::ALL {
            let mentions = Mentions { has_dyn: atom == Atom::Dyn, ..Mentions::default() };
            nodes.push(Node { head: Constructor::Atom.into(), mentions, parts_start: 0, parts_end: 0 });
        }
        Table { nodes, parts: Vec::new() }
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    pub fn brand(&self, of: Type) -> Option<Brand> {
        self.nodes[of.index()].head.brand
    }

    #[inline]
    pub fn mentions(&self, of: Type) -> Mentions {
        self.nodes[of.index()].mentions
    }
}

impl Store for Table {
    type Id = Type;
    type Head = Head;

    fn count(&self) -> usize {
        self.nodes.len()
    }

    fn id(&self, index: usize) -> Type {
        Type(index as u32)
    }

    fn index(id: Type) -> usize {
        id.index()
    }

    fn head(&self, id: Type) -> Head {
        self.nodes[id.index()].head
    }

    fn parts(&self, id: Type) -> &[Type] {
        let node = &self.nodes[id.index()];
        &self.parts[node.parts_start as usize..node.parts_end as usize]
    }

    fn add(&mut self, head: Head, parts: &[Type]) -> Type {
        let constructor = head.constructor;
        let parameter_count = if let Constructor::Parameter(index) = constructor { index.saturating_add(1) } else { 0 };
        let mut mentions = Mentions { has_dyn: false, has_monotonic: constructor.is_monotonic(), parameter_count };
        for part in parts {
            // A part on the same cycle may not be in the table yet. `add_cycle` accounts for such parts afterwards.
            if let Some(node) = self.nodes.get(part.index()) {
                mentions = mentions.union(node.mentions);
            }
        }

        let parts_start = self.parts.len() as u32;
        self.parts.extend(parts);
        self.nodes.push(Node { head, mentions, parts_start, parts_end: self.parts.len() as u32 });
        self.id(self.nodes.len() - 1)
    }

    fn add_cycle(&mut self, cycle: &TypeDraft) {
        let first = self.count();
        for node in 0..cycle.count() {
            let parts = cycle.parts(node).iter().map(|link| match *link {
                Link::Old(id) => id,
                Link::New(member) => self.id(first + member),
            });
            let parts: Vec<Type> = parts.collect();
            self.add(cycle.head(node), &parts);
        }

        // Each type on a cycle contains all the others, so all of them mention the same things.
        let members = &mut self.nodes[first..];
        let shared = members.iter().map(|member| member.mentions).fold(Mentions::default(), Mentions::union);
        for member in members {
            member.mentions = shared;
        }
    }
}
