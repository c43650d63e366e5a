//! The bump arena that coercions live in.

use super::form::{Coercion, Head};
use super::properties::Traits;
use super::reachability::Spreader;
use bumpalo::Bump;
use castvm_assembler::graph::{Draft, Link, Store};
use castvm_assembler::types::Types;

struct Node<'a> {
    head: Head,
    traits: Traits,
    parts: &'a [Coercion],
}

type Index<'a> = Vec<&'a Node<'a>>;

self_cell::self_cell!(
    struct Nodes {
        owner: Bump,
        #[covariant]
        dependent: Index,
    }
);

pub struct Arena {
    pub types: Types,
    nodes: Nodes,
    pub node_bytes: usize,
}

impl Arena {
    pub fn new(types: Types) -> Arena {
        Arena { types, node_bytes: 0, nodes: Nodes::new(Bump::with_capacity(8 << 10), |_| Vec::with_capacity(64)) }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.borrow_owner().allocated_bytes()
    }

    pub fn traits(&self, coercion: Coercion) -> Traits {
        self.node(coercion).traits
    }

    fn node(&self, coercion: Coercion) -> &Node<'_> {
        self.nodes.borrow_dependent()[coercion.index()]
    }

    fn push(&mut self, head: Head, traits: Traits, parts: impl ExactSizeIterator<Item = Coercion>) {
        // ι is always there.
        self.node_bytes += if self.count() == 0 { 0 } else { size_of::<Node>() + parts.len() * size_of::<Coercion>() };
        self.nodes.with_dependent_mut(|bump, index| {
            index.push(bump.alloc(Node { head, traits, parts: bump.alloc_slice_fill_iter(parts) }));
        });
    }
}

impl Store for Arena {
    type Id = Coercion;
    type Head = Head;

    fn count(&self) -> usize {
        self.nodes.borrow_dependent().len()
    }

    fn id(&self, index: usize) -> Coercion {
        Coercion(index as u32)
    }

    fn index(id: Coercion) -> usize {
        id.index()
    }

    fn head(&self, id: Coercion) -> Head {
        self.node(id).head
    }

    fn parts(&self, id: Coercion) -> &[Coercion] {
        self.node(id).parts
    }

    fn add(&mut self, head: Head, parts: &[Coercion]) -> Coercion {
        self.push(head, Traits::of(head, parts, |part| self.traits(part), &self.types), parts.iter().copied());
        self.id(self.count() - 1)
    }

    fn add_cycle(&mut self, cycle: &Draft<Head, Coercion>) {
        let (first, mut spreader) = (self.count(), Spreader::default());
        let is_silent = !spreader.spread(cycle, |old| !self.traits(old).is_silent, Head::acts, |_| true)[0];
        let doomed =
            spreader.spread(cycle, |old| self.traits(old).is_doomed, |_| false, |head| head.projection.is_none());
        for (node, &is_doomed) in doomed.iter().enumerate() {
            let resolve = |link: &Link<Coercion>| match *link {
                Link::Old(part) => part,
                Link::New(member) => Coercion((first + member) as u32),
            };
            self.push(cycle.head(node), Traits::on_cycle(is_doomed, is_silent), cycle.parts(node).iter().map(resolve));
        }
    }
}
