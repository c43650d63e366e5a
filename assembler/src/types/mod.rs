//! Types: hash-consed and equirecursive.
//!
//! A [`Type`] is an index into a [`Types`] table, which holds each type once, even a recursive one however it is
//! unrolled. So two types are equal exactly when their indices are, and a type whose tree is exponential stays small.
//! [`crate::graph`] does the hash-consing.

mod atom;
mod brand;
mod constructor;
mod data;
mod display;
mod paths;
mod relations;
mod shape_test;
mod substitution;
mod table;
mod variance;

pub use atom::Atom;
pub use brand::{Brand, Family, Head};
pub use constructor::{CastAction, Constructor, Container};
pub use data::{
    DataId, Declaration, Field, FieldId, InstanceField, InstanceVariant, List, Role, Sum, Variant, VariantId,
};
pub use display::TypeSpelling;
pub use paths::{Step, Trails};
pub use relations::{Relation, Relations, TooComplex};
pub use shape_test::ShapeTest;
pub use variance::{BadDeclaration, Flaw, Variance};

use crate::graph::{Draft, Interner, Store};
use serde::{Deserialize, Serialize};
use substitution::Instantiations;
use table::Table;

/// An index into a [`Types`] table. The atoms have the same indices in every table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Type(pub u32);

impl Type {
    pub const DYN: Type = Type(Atom::Dyn as u32);
    pub const INT: Type = Type(Atom::Int as u32);
    pub const BOOL: Type = Type(Atom::Bool as u32);
    pub const FLOAT: Type = Type(Atom::Float as u32);
    pub const CHAR: Type = Type(Atom::Char as u32);
    pub const UNIT: Type = Type(Atom::Unit as u32);
    pub const STRING: Type = Type(Atom::String as u32);

    /// The names of the atoms, in the order of [`Atom::ALL`].
    pub const ATOM_NAMES: [&str; Atom::ALL.len()] = ["Dyn", "Int", "Bool", "Float", "Char", "Unit", "String"];

    /// The atom that has this name.
    pub fn named(name: &str) -> Option<Type> {
        let index = Self::ATOM_NAMES.iter().position(|&atom| atom == name)?;
        Some(Type(index as u32))
    }

    /// The name of an atom, or `None` for a type that has a constructor.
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

    /// The paper's B: a type with no parts, other than `Dyn`. This is a question about typing and casts. For how a
    /// value is represented, ask [`Type::is_scalar`] or [`Type::may_be_pointer`].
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

/// One part of a cast between two types of the same shape: values of type `from` arrive where `to` is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub from: Type,
    pub to: Type,
    /// The part is contravariant, a parameter or a write: values travel from the context into the cast's operand.
    pub is_reversed: bool,
}

/// Types that are not interned yet, and so may refer to each other in a cycle.
pub type TypeDraft = Draft<Head, Type>;

/// The types of one program. Every table starts with the atoms.
#[derive(Clone, Debug)]
pub struct Types {
    table: Table,
    interner: Interner<Type>,
    declarations: Vec<Declaration>,
    /// For each declaration, the variance of each parameter.
    variances: Vec<Vec<Variance>>,
    built_in_list: Option<DataId>,
    built_in_sum: Option<DataId>,
    instantiations: Instantiations,
    /// By brand.
    families: Vec<Family>,
}

impl PartialEq for Types {
    /// Everything else follows from the table and the declarations, so it is not compared.
    fn eq(&self, other: &Types) -> bool {
        self.table == other.table && self.declarations == other.declarations
    }
}

impl Default for Types {
    fn default() -> Types {
        Types {
            table: Table::of_atoms(),
            interner: Interner::default(),
            declarations: Vec::new(),
            variances: Vec::new(),
            built_in_list: None,
            built_in_sum: None,
            instantiations: Instantiations::default(),
            families: Vec::new(),
        }
    }
}

impl Types {
    /// The type with this constructor and these parts, which is added if it is new.
    pub fn intern(&mut self, constructor: Constructor, parts: &[Type]) -> Type {
        self.interner.intern(&mut self.table, constructor.into(), parts)
    }

    /// The type of each node of `draft`, in the draft's order.
    pub fn intern_draft(&mut self, draft: &TypeDraft) -> &[Type] {
        self.interner.intern_draft(&mut self.table, draft)
    }

    /// Interns a function type.
    pub fn function(&mut self, parameters: impl IntoIterator<Item = Type>, result: Type) -> Type {
        let parts: Vec<Type> = parameters.into_iter().chain([result]).collect();
        self.intern(Constructor::Function, &parts)
    }

    /// Interns a tuple type.
    pub fn tuple(&mut self, fields: &[Type]) -> Type {
        self.intern(Constructor::Tuple, fields)
    }

    /// The type with all its parts replaced by `Dyn`: the ground type, in the paper's words. A brand has its own.
    pub fn shape(&mut self, of: Type) -> Type {
        if of.is_atom() {
            return of;
        }
        if let Some(family) = self.family(of) {
            return family.shape;
        }
        let parts = vec![Type::DYN; self.parts(of).len()];
        self.intern(self.constructor(of), &parts)
    }

    /// Whether the type is its own [shape](Types::shape).
    pub fn is_shape(&self, of: Type) -> bool {
        match self.family(of) {
            Some(family) => family.shape == of,
            None => self.parts(of).iter().all(|&part| part == Type::DYN),
        }
    }

    /// The number of types, atoms included.
    pub fn count(&self) -> usize {
        self.table.count()
    }

    /// The number of parts of all types together, with those that substitution has visited.
    pub fn size(&self) -> usize {
        self.table.part_count() + self.instantiations.work
    }

    /// Every type that has a constructor, oldest first.
    pub fn constructed(&self) -> impl Iterator<Item = Type> + use<> {
        (Atom::ALL.len() as u32..self.count() as u32).map(Type)
    }

    pub fn constructor(&self, of: Type) -> Constructor {
        self.table.head(of).constructor
    }

    /// The types directly inside `of`. [`Constructor`] says what they mean for each kind of type.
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
        if !self.constructor(of).is_function() {
            return None;
        }
        let (&result, parameters) = self.parts(of).split_last()?;
        Some((parameters, result))
    }

    /// Whether `Dyn` occurs in the type, at any depth. A data type's fields do not count. This takes constant time.
    pub fn has_dyn(&self, of: Type) -> bool {
        self.table.mentions(of).has_dyn
    }

    /// Whether a monotonic box or vector occurs in the type, at any depth. This takes constant time.
    pub fn has_monotonic(&self, of: Type) -> bool {
        self.table.mentions(of).has_monotonic
    }

    /// Whether `of` is the type of a monotonic cell that may hold a more precise type, so that an access must cast.
    pub fn may_be_sharpened(&self, of: Type) -> bool {
        self.constructor(of).is_monotonic() && self.has_dyn(of)
    }

    /// Whether two types are the same atom, or have the same constructor and the same number of parts.
    pub fn same_shape(&self, left: Type, right: Type) -> bool {
        if left == right {
            return true;
        }
        !left.is_atom()
            && self.constructor(left) == self.constructor(right)
            && self.parts(left).len() == self.parts(right).len()
    }

    /// The parts of a cast between two types of one shape: first the reversed ones, then the rest.
    ///
    /// A box or a vector that casts wrap has one part but two flows, the write and then the read. Likewise each
    /// argument of a data type has two, whatever its variance: all those that go *back* come before all that go *forth*.
    pub fn flows(&self, source: Type, target: Type) -> impl Iterator<Item = Flow> {
        let sources = self.parts(source);
        let targets = self.parts(target);
        let count = sources.len();

        let (contravariant, covariant) = match self.constructor(source) {
            Constructor::Function => (0..count - 1, count - 1..count),
            Constructor::Ref | Constructor::Vect | Constructor::Data(_) => (0..count, 0..count),
            Constructor::Tuple
            | Constructor::MRef
            | Constructor::MVect
            | Constructor::Atom
            | Constructor::Parameter(_) => (0..0, 0..count),
        };
        let inward = contravariant.map(|part| Flow { from: targets[part], to: sources[part], is_reversed: true });
        let outward = covariant.map(|part| Flow { from: sources[part], to: targets[part], is_reversed: false });
        inward.chain(outward)
    }

    /// Those of [`Types::flows`] that a value can take. An argument of a data type has only the ones of its variance.
    pub fn used_flows(&self, source: Type, target: Type) -> impl Iterator<Item = Flow> {
        let variances = self.constructor(source).data().map(|data| self.variances(data));
        let is_used = move |index: usize, flow: &Flow| {
            variances.is_none_or(|variances| {
                let variance = variances[index % variances.len()];
                if flow.is_reversed { variance.is_contravariant } else { variance.is_covariant }
            })
        };
        self.flows(source, target).enumerate().filter(move |(index, flow)| is_used(*index, flow)).map(|(_, flow)| flow)
    }
}
