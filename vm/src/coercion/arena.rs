//! The bump arena that coercions live in.
//!
//! # Safety
//!
//! A [`Coercion`] is an address in an arena. The only arena that is dropped during a run is the one that
//! `Algebra::compact` replaces, and the machine gives that every coercion it holds to move.
#![allow(unsafe_code)]

use super::cache::Cache;
use super::drafting::Spreader;
use super::plan::Plan;
use super::traits::Traits;
use super::{Action, Ending, Failure, Head};
use crate::api::mode::Mode;
use crate::heap::memory::{self, regions};
use crate::heap::word::{Repr, Word};
use crate::heap::{Element, Header, Kind, Layout};
use bumpalo::Bump;
use castvm_assembler::graph::{Draft, Link, Store};
use castvm_assembler::types::{Constructor, Type, Types};
use rustc_hash::FxHashSet;

use std::ops::Deref;

/// Hash-consed, so two are equal exactly when their addresses are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coercion(usize);

/// Immutable, apart from its caches.
#[repr(C)]
pub struct Node {
    /// First, so that a wrapper's header is also its coercion.
    layout: Layout,
    pub action: Action,
    pub input: Repr,
    pub traits: Traits,
    pub is_sensitive: bool,
    /// Those of its first parts, and `Keep` after the last, so that a wrapper's call need not follow each.
    pub part_actions: [Action; 8],
    parts: *const [Coercion],
    /// A function middle's result coercion, unless that is ι.
    pub result: Option<Coercion>,
    /// What it gave when the coercions with these addresses followed it.
    pub compositions: Cache<Coercion>,
    /// How it applied to objects whose layouts have these keys.
    pub plans: Cache<Plan>,
    pub head: Head,
    index: u32,
}

impl Deref for Coercion {
    type Target = Node;

    #[inline(always)]
    fn deref(&self) -> &Node {
        // SAFETY: the arena is alive, as the module's comment explains.
        unsafe { memory::borrow(self.0) }
    }
}

impl Node {
    #[inline(always)]
    pub fn parts(&self) -> &[Coercion] {
        // SAFETY: the slice is in the same arena as the node.
        unsafe { &*self.parts }
    }

    pub fn is_identity(&self) -> bool {
        self.index == 0
    }
}

impl Coercion {
    #[inline(always)]
    pub fn to_word(self) -> Word {
        Word::address(self.0)
    }

    /// The word must come from [`Coercion::to_word`], or be a wrapper's header.
    #[inline(always)]
    pub fn from_word(word: Word) -> Coercion {
        Coercion(word.as_address())
    }

    /// The header of a wrapper that holds this coercion.
    #[inline(always)]
    pub fn header(self) -> Header {
        Header(self.to_word())
    }

    /// The failure that Fig. 10 would lift: the first among the parts, leaving out those that a cycle returns to.
    pub fn doom(self) -> Option<Failure> {
        let (mut waiting, mut seen) = (vec![self], FxHashSet::default());
        while let Some(coercion) = waiting.pop() {
            if let Some(failure) = coercion.head.bare_failure() {
                return Some(failure);
            }
            if coercion.traits.is_doomed && seen.insert(coercion) {
                waiting.extend(coercion.parts().iter().rev());
            }
        }
        None
    }
}

pub struct Arena {
    pub types: Types,
    pub mode: Mode,
    bump: Bump,
    nodes: Vec<Coercion>,
}

impl Arena {
    pub fn new(types: Types, mode: Mode) -> Arena {
        Arena { types, mode, bump: Bump::with_capacity(16 << 10), nodes: Vec::with_capacity(64) }
    }

    pub fn bytes(&self) -> usize {
        self.bump.allocated_bytes()
    }

    /// Room for a node, which [`Arena::fill`] must write before anything reads it.
    fn reserve(&mut self) -> Coercion {
        let address = self.bump.alloc_layout(std::alloc::Layout::new::<Node>()).as_ptr().expose_provenance();
        regions::add(address, size_of::<Node>());
        self.nodes.push(Coercion(address));
        Coercion(address)
    }

    fn fill(
        &self,
        index: usize,
        head: Head,
        parts: &[Coercion],
        traits: Traits,
        action_of_part: impl Fn(usize) -> Action,
    ) {
        let address = self.nodes[index].0;
        let ty = head.middle.unwrap_or(Type::DYN);
        let constructor = self.types.constructor(ty);
        let element = match constructor {
            Constructor::Ref | Constructor::Vect => {
                Element::new(self.types.parts(ty)[0], action_of_part(0), action_of_part(1))
            }
            _ => Element::new(Type::DYN, Action::General, Action::General),
        };
        let tag = if let Some(Ending::Inject(source)) = head.ending { source } else { ty };
        let fields: &'static [Repr] = &[Repr::Int, Repr::Tagged];
        let node = Node {
            layout: Layout { key: address as u64, fields, ty, tag, kind: Kind::Wrapper, constructor, element },
            action: Action::of(head),
            input: head.input(),
            traits,
            is_sensitive: traits.is_sensitive(head, &self.types, self.mode),
            part_actions: std::array::from_fn(
                |part| if part < parts.len() { action_of_part(part) } else { Action::Keep },
            ),
            parts: self.bump.alloc_slice_copy(parts),
            result: parts.last().copied().filter(|&last| last != self.nodes[0]),
            compositions: Cache::new(self.nodes[0]),
            plans: Cache::new(Plan::Keep),
            head,
            index: index as u32,
        };
        // SAFETY: `reserve` made room for a node at this address, and nothing refers to it yet.
        unsafe { std::ptr::with_exposed_provenance_mut::<Node>(address).write(node) }
    }
}

impl Store for Arena {
    type Id = Coercion;
    type Head = Head;

    fn count(&self) -> usize {
        self.nodes.len()
    }

    fn id(&self, index: usize) -> Coercion {
        self.nodes[index]
    }

    fn index(id: Coercion) -> usize {
        id.index as usize
    }

    fn head(&self, id: Coercion) -> Head {
        id.head
    }

    fn parts(&self, id: Coercion) -> &[Coercion] {
        self.nodes[Self::index(id)].parts()
    }

    fn add(&mut self, head: Head, parts: &[Coercion]) -> Coercion {
        let coercion = self.reserve();
        self.fill(self.nodes.len() - 1, head, parts, Traits::of(head, parts, &self.types), |part| parts[part].action);
        coercion
    }

    fn add_cycle(&mut self, cycle: &Draft<Head, Coercion>) {
        let members: Vec<Coercion> = (0..cycle.count()).map(|_| self.reserve()).collect();
        let mut spreader = Spreader::default();
        let doomed = spreader.spread(cycle, |old| old.traits.is_doomed, |_| false, |head| head.projection.is_none());
        for (node, &is_doomed) in doomed.iter().enumerate() {
            let resolve = |link: &Link<Coercion>| match *link {
                Link::Old(part) => (part, part.head),
                Link::New(part) => (members[part], cycle.head(part)),
            };
            let parts: Vec<Coercion> = cycle.parts(node).iter().map(|link| resolve(link).0).collect();
            let index = self.nodes.len() - cycle.count() + node;
            self.fill(index, cycle.head(node), &parts, Traits::on_cycle(is_doomed), |part| {
                Action::of(resolve(&cycle.parts(node)[part]).1)
            });
        }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        self.nodes.iter().for_each(|node| regions::remove(node.0));
    }
}
