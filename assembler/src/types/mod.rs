//! Types, shared and equirecursive: two are equal exactly when their ids are.

mod constructor;
mod display;
mod paths;
mod relations;

pub use constructor::{Atom, CastAction, Constructor, Container};
pub use paths::{Step, Trails};
pub use relations::{Relation, Relations, TooComplex};

use crate::graph::{Draft, Interner, Link, Store};
use serde::{Deserialize, Serialize};
use std::ops::BitOr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Type(pub u32);

impl Type {
    pub const DYN: Type = Type(0);
    pub const INT: Type = Type(1);
    pub const BOOL: Type = Type(2);
    pub const FLOAT: Type = Type(3);
    pub const CHAR: Type = Type(4);
    pub const UNIT: Type = Type(5);

    /// The types that every table starts with.
    pub const ATOM_NAMES: [&str; 6] = ["Dyn", "Int", "Bool", "Float", "Char", "Unit"];

    pub fn named(name: &str) -> Option<Type> {
        Self::ATOM_NAMES.iter().position(|&atom| atom == name).map(|index| Type(index as u32))
    }

    pub fn name(self) -> Option<&'static str> {
        Self::ATOM_NAMES.get(self.index()).copied()
    }

    /// Which atom the type is, or `None` if the type has a constructor.
    #[inline]
    pub fn atom(self) -> Option<Atom> {
        Atom::ALL.get(self.index()).copied()
    }

    /// Whether the type is `Dyn` or a base type.
    #[inline]
    pub fn is_atom(self) -> bool {
        self.atom().is_some()
    }

    /// The paper's B: a type with no parts, other than `Dyn`. This is a question about typing and casts. For how a value
    /// is represented, ask [`Type::is_scalar`] or [`Type::may_be_pointer`].
    #[inline]
    pub fn is_base(self) -> bool {
        self.atom().is_some_and(Atom::is_base)
    }

    /// Whether a value of this type is plain bits in one word, which the collector must not follow.
    #[inline]
    pub fn is_scalar(self) -> bool {
        self.atom().is_some_and(Atom::is_scalar)
    }

    /// Whether a value of this type may point into the heap. This is the opposite of [`Type::is_scalar`].
    #[inline]
    pub fn may_be_pointer(self) -> bool {
        !self.is_scalar()
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One part of a cast between two types of the same shape.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub from: Type,
    pub to: Type,
    /// A parameter or a write: values travel from the context into the operand.
    pub is_reversed: bool,
}

pub type TypeDraft = Draft<Constructor, Type>;

#[derive(Clone, Debug)]
pub struct Types {
    table: Table,
    interner: Interner<Type>,
}

impl PartialEq for Types {
    fn eq(&self, other: &Types) -> bool {
        self.table == other.table
    }
}

impl Default for Types {
    fn default() -> Types {
        let mut table = Table::default();
        Type::ATOM_NAMES.iter().for_each(|_| _ = table.add(Constructor::Atom, &[]));
        Types { table, interner: Interner::default() }
    }
}

impl Types {
    pub fn intern(&mut self, constructor: Constructor, parts: &[Type]) -> Type {
        self.interner.intern(&mut self.table, constructor, parts)
    }

    pub fn intern_draft(&mut self, draft: &TypeDraft) -> &[Type] {
        self.interner.intern_draft(&mut self.table, draft)
    }

    pub fn function(&mut self, parameters: impl IntoIterator<Item = Type>, result: Type) -> Type {
        let parts: Vec<Type> = parameters.into_iter().chain([result]).collect();
        self.intern(Constructor::Function, &parts)
    }

    /// The type with all its parts replaced by `Dyn`.
    pub fn shape(&mut self, of: Type) -> Type {
        match self.constructor(of) {
            Constructor::Atom => of,
            constructor => self.intern(constructor, &vec![Type::DYN; self.parts(of).len()]),
        }
    }

    pub fn count(&self) -> usize {
        self.table.count()
    }

    /// The number of parts of all types together.
    pub fn size(&self) -> usize {
        self.table.parts.len()
    }

    /// Every type that has a constructor, oldest first.
    pub fn constructed(&self) -> impl Iterator<Item = Type> + use<> {
        (Type::ATOM_NAMES.len() as u32..self.count() as u32).map(Type)
    }

    pub fn constructor(&self, of: Type) -> Constructor {
        self.table.head(of)
    }

    pub fn parts(&self, of: Type) -> &[Type] {
        self.table.parts(of)
    }

    /// The parts of `of`, if it has this constructor.
    pub fn parts_if(&self, constructor: Constructor, of: Type) -> Option<&[Type]> {
        (self.constructor(of) == constructor).then(|| self.parts(of))
    }

    /// The types of the fields, if `of` is a tuple type.
    pub fn tuple_parts(&self, of: Type) -> Option<&[Type]> {
        self.constructor(of).is_tuple().then(|| self.parts(of))
    }

    /// The type of what a box or a vector holds, if `of` is either, monotonic or not.
    pub fn element(&self, of: Type) -> Option<Type> {
        self.constructor(of).is_container().then(|| self.parts(of)[0])
    }

    /// The parameters and the result, if `of` is a function type.
    pub fn signature(&self, of: Type) -> Option<(&[Type], Type)> {
        let (&result, parameters) = self.parts_if(Constructor::Function, of)?.split_last()?;
        Some((parameters, result))
    }

    pub fn has_dyn(&self, of: Type) -> bool {
        self.table.mentions[of.index()] & MENTIONS_DYN != 0
    }

    pub fn has_monotonic(&self, of: Type) -> bool {
        self.table.mentions[of.index()] & MENTIONS_MONOTONIC != 0
    }

    /// Whether it is the type of a monotonic cell that may hold a more precise type, so that an access must cast.
    pub fn may_be_sharpened(&self, of: Type) -> bool {
        self.constructor(of).is_monotonic() && self.has_dyn(of)
    }

    pub fn same_shape(&self, left: Type, right: Type) -> bool {
        let outline = |of| (self.constructor(of), self.parts(of).len());
        left == right || (self.constructor(left) != Constructor::Atom && outline(left) == outline(right))
    }

    /// The parts of a cast between types of one shape: parameters or the write first, then the rest.
    pub fn flows(&self, source: Type, target: Type) -> impl Iterator<Item = Flow> {
        let (sources, targets) = (self.parts(source), self.parts(target));
        let (reversed, first_forward) = match self.constructor(source) {
            Constructor::Function => (sources.len() - 1, sources.len() - 1),
            Constructor::Ref | Constructor::Vect => (1, 0),
            Constructor::Tuple | Constructor::MRef | Constructor::MVect | Constructor::Atom => (0, 0),
        };
        let inward = (0..reversed).map(|part| Flow { from: targets[part], to: sources[part], is_reversed: true });
        inward.chain((first_forward..sources.len()).map(|part| Flow {
            from: sources[part],
            to: targets[part],
            is_reversed: false,
        }))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Table {
    /// Each type's constructor, and the bounds of its parts.
    nodes: Vec<(Constructor, u32, u32)>,
    parts: Vec<Type>,
    /// What each type has in it, at any depth.
    mentions: Vec<u8>,
}

const MENTIONS_DYN: u8 = 1;
const MENTIONS_MONOTONIC: u8 = 2;

impl Store for Table {
    type Id = Type;
    type Head = Constructor;

    fn count(&self) -> usize {
        self.nodes.len()
    }

    fn id(&self, index: usize) -> Type {
        Type(index as u32)
    }

    fn index(id: Type) -> usize {
        id.index()
    }

    fn head(&self, id: Type) -> Constructor {
        self.nodes[id.index()].0
    }

    fn parts(&self, id: Type) -> &[Type] {
        let (_, start, end) = self.nodes[id.index()];
        &self.parts[start as usize..end as usize]
    }

    fn add(&mut self, head: Constructor, parts: &[Type]) -> Type {
        let start = self.parts.len() as u32;
        let own = if self.nodes.is_empty() { MENTIONS_DYN } else { u8::from(head.is_monotonic()) * MENTIONS_MONOTONIC };
        self.mentions.push(parts.iter().filter_map(|part| self.mentions.get(part.index())).fold(own, BitOr::bitor));
        self.parts.extend(parts);
        self.nodes.push((head, start, self.parts.len() as u32));
        self.id(self.nodes.len() - 1)
    }

    fn add_cycle(&mut self, cycle: &TypeDraft) {
        let first = self.count();
        for node in 0..cycle.count() {
            let resolve = |link: &Link<Type>| match *link {
                Link::Old(id) => id,
                Link::New(member) => self.id(first + member),
            };
            let parts: Vec<Type> = cycle.parts(node).iter().map(resolve).collect();
            self.add(cycle.head(node), &parts);
        }
        let shared = self.mentions[first..].iter().fold(0, BitOr::bitor);
        self.mentions[first..].fill(shared);
    }
}
