//! The bump arena that coercions live in.
//!
//! A node is immutable and is never freed alone; `compact.rs` replaces the whole arena. Hash-consing is the job of the
//! assembler's `Interner`, which types use too. The arena is the [`Store`] that the interner adds new nodes to.

use super::form::{Coercion, Head};
use super::properties::Properties;
use super::reachability::{Query, Reachability};
use bumpalo::Bump;
use castvm_assembler::graph::{Draft, Link, Store};
use castvm_assembler::types::Types;

/// Room for the coercions of a small program, so that most runs never grow the arena.
const INITIAL_BYTES: usize = 8 << 10;
const INITIAL_NODES: usize = 64;

struct Node<'a> {
    head: Head,
    properties: Properties,
    parts: &'a [Coercion],
}

/// The nodes by their numbers.
type NodeTable<'a> = Vec<&'a Node<'a>>;

self_cell::self_cell!(
    /// The memory, together with the table that borrows from it.
    struct Nodes {
        owner: Bump,
        #[covariant]
        dependent: NodeTable,
    }
);

pub struct Arena {
    /// The types that the nodes name. A run adds to them, as it makes shapes and sharpens cells.
    pub types: Types,
    nodes: Nodes,
    node_bytes: usize,
}

impl Arena {
    pub fn new(types: Types) -> Arena {
        let nodes = Nodes::new(Bump::with_capacity(INITIAL_BYTES), |_| Vec::with_capacity(INITIAL_NODES));
        Arena { types, nodes, node_bytes: 0 }
    }

    /// The memory that the arena has taken, with its spare room.
    pub fn reserved_bytes(&self) -> usize {
        self.nodes.borrow_owner().allocated_bytes()
    }

    /// The memory that nodes take. ι is not counted, so a program with no casts reports none.
    pub fn node_bytes(&self) -> usize {
        self.node_bytes
    }

    pub fn properties(&self, coercion: Coercion) -> Properties {
        self.node(coercion).properties
    }

    fn node(&self, coercion: Coercion) -> &Node<'_> {
        self.nodes.borrow_dependent()[coercion.index()]
    }

    fn push(&mut self, head: Head, properties: Properties, parts: impl ExactSizeIterator<Item = Coercion>) -> Coercion {
        let coercion = self.id(self.count());
        if !coercion.is_identity() {
            self.node_bytes += size_of::<Node>() + parts.len() * size_of::<Coercion>();
        }
        self.nodes.with_dependent_mut(|bump, table| {
            let parts = bump.alloc_slice_fill_iter(parts);
            table.push(bump.alloc(Node { head, properties, parts }));
        });
        coercion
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
        let properties = Properties::of(head, parts, |part| self.properties(part), &self.types);
        self.push(head, properties, parts.iter().copied())
    }

    fn add_cycle(&mut self, cycle: &Draft<Head, Coercion>) {
        let mut reachability = Reachability::default();

        // Every node of a cycle reaches every other, so the first node's answer holds for all.
        let any_effect = Query {
            is_interned_target: |part| !self.properties(part).is_silent,
            is_drafted_target: Head::has_projection_or_ending,
            goes_through: |_| true,
        };
        let is_silent = !reachability.search(cycle, any_effect)[0];

        // A bare `Fail` has no parts, so it is never on the cycle itself.
        let any_doom = Query {
            is_interned_target: |part| self.properties(part).is_doomed,
            is_drafted_target: |_| false,
            goes_through: |head: Head| head.lifts_dooms(&self.types),
        };
        let doomed = reachability.search(cycle, any_doom);

        let first = self.count();
        for (node, &is_doomed) in doomed.iter().enumerate() {
            let parts = cycle.parts(node).iter().map(|&link| match link {
                Link::Old(part) => part,
                Link::New(member) => Coercion((first + member) as u32),
            });
            self.push(cycle.head(node), Properties::on_cycle(is_doomed, is_silent), parts);
        }
    }
}
