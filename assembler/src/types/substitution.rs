//! Substitutes arguments for parameters, which gives the types of an instance's fields.
//!
//! This is done only for the variants that something asks about. The instances that a program's types lead to through
//! their fields are finitely many, but may be exponentially many.

use super::{Constructor, InstanceVariant, Type, TypeDraft, Types};
use crate::graph::Link;
use rustc_hash::FxHashMap;

/// The types of the fields of the variants that have been instantiated.
#[derive(Clone, Debug, Default)]
pub(super) struct Instantiations {
    fields: FxHashMap<InstanceVariant, Box<[Type]>>,
    /// The nodes and parts that substitution has visited. They count towards [`Types::size`], which has a limit.
    pub work: usize,
}

impl Types {
    /// The types of a variant's fields, which are interned if they are new.
    pub fn instantiate(&mut self, variant: InstanceVariant) -> &[Type] {
        if !self.instantiations.fields.contains_key(&variant) {
            let declared = self.variant(self.variant_id(variant)).fields.iter().map(|field| field.ty);
            let declared: Vec<Type> = declared.collect();
            let arguments = self.parts(variant.instance).to_vec();
            let fields = self.substitute_all(&declared, &arguments);
            self.instantiations.fields.insert(variant, fields.into());
        }
        &self.instantiations.fields[&variant]
    }

    /// The types of a variant's fields, if [`Types::instantiate`] has been asked for them. The verifier asks about
    /// every variant that code makes, or takes a field from at its own type.
    pub fn instantiated(&self, variant: InstanceVariant) -> Option<&[Type]> {
        self.instantiations.fields.get(&variant).map(|fields| &**fields)
    }

    /// The type `open`, with each parameter replaced by the argument of that index. The arguments may be open too.
    pub fn substitute(&mut self, open: Type, arguments: &[Type]) -> Type {
        self.substitute_all(&[open], arguments)[0]
    }

    /// An open type may be recursive, so the result is built as a draft, with a node for each open type that is reached.
    fn substitute_all(&mut self, open_types: &[Type], arguments: &[Type]) -> Vec<Type> {
        let mut copy = OpenTypes { types: self, arguments, reached: Vec::new(), nodes: FxHashMap::default() };
        let roots: Vec<Link<Type>> = open_types.iter().map(|&open| copy.link(open)).collect();

        let mut draft = TypeDraft::default();
        while let Some(&open) = copy.reached.get(draft.count()) {
            draft.push(self.constructor(open), self.parts(open).iter().map(|&part| copy.link(part)));
        }

        self.instantiations.work += roots.len() + arguments.len() + draft.size();
        let interned = self.intern_draft(&draft);
        let type_of = |root: &Link<Type>| match *root {
            Link::Old(ty) => ty,
            Link::New(node) => interned[node],
        };
        roots.iter().map(type_of).collect()
    }
}

/// The open types that a substitution has reached, numbered as the nodes of a draft.
struct OpenTypes<'a> {
    types: &'a Types,
    arguments: &'a [Type],
    reached: Vec<Type>,
    /// The position of each type in `reached`.
    nodes: FxHashMap<Type, usize>,
}

impl OpenTypes<'_> {
    fn link(&mut self, ty: Type) -> Link<Type> {
        if let Constructor::Parameter(index) = self.types.constructor(ty) {
            return Link::Old(self.arguments[index as usize]);
        }
        if !self.types.is_open(ty) {
            return Link::Old(ty);
        }

        let node = self.nodes.entry(ty).or_insert_with(|| {
            self.reached.push(ty);
            self.reached.len() - 1
        });
        Link::New(*node)
    }
}
