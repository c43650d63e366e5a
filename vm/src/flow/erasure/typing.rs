//! Reads the new type of each node off the classes: the most precise type that its class's treatment allows.
//!
//! Classes may form cycles, so the new types are built as one draft, and are interned together.

use super::classes::Classes;
use super::treatment::{Treatment, Treatments};
use crate::flow::constraints::{Constraints, Node};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Type, TypeDraft, Types};
use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

pub struct Typing {
    /// The program's types under their old numbers, and then the new ones.
    pub table: Types,
    pub types: PrimaryMap<Node, Type>,
    /// The nodes whose casts stay. A cast on any other node is ι at the new types.
    pub keeps_casts: EntitySet<Node>,
}

impl Typing {
    pub fn new(constraints: &Constraints, classes: &Classes, treatments: &Treatments, old_table: &Types) -> Typing {
        let mut drafter =
            Drafter { types: old_table, classes, treatments, goals: Vec::new(), numbers: FxHashMap::default() };
        let mut types = constraints.types.clone();
        let mut keeps_casts = EntitySet::new();

        // The nodes whose types are not known until the draft is interned, with the numbers of those types in it.
        let mut drafted = Vec::new();
        for (node, &static_type) in &constraints.types {
            let root = classes.root(node);
            match drafter.new_type(static_type, root) {
                Link::Old(ty) => types[node] = ty,
                Link::New(number) => drafted.push((node, number)),
            }
            if treatments[root] != Treatment::Retype {
                keeps_casts.insert(node);
            }
        }

        let mut table = old_table.clone();
        let interned = table.intern_draft(&drafter.finish());
        for (node, number) in drafted {
            types[node] = interned[number];
        }
        Typing { table, types, keeps_casts }
    }
}

/// A type that is to be drafted. It has the one shape of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Goal {
    root: Node,
    /// The static type, whose parts stay where they cannot be retyped. It is `None` if the whole class is retyped, so
    /// that all the nodes of the class share one goal.
    static_type: Option<Type>,
}

struct Drafter<'a> {
    types: &'a Types,
    classes: &'a Classes,
    treatments: &'a Treatments,
    /// The goals in the order of their numbers in the draft.
    goals: Vec<Goal>,
    numbers: FxHashMap<Goal, usize>,
}

impl Drafter<'_> {
    /// The new type of a node or a part that has this static type and is in the class of `root`.
    fn new_type(&mut self, static_type: Type, root: Node) -> Link<Type> {
        if !self.types.has_dyn(static_type) {
            return Link::Old(static_type);
        }

        let class = &self.classes.by_root[root];
        match self.treatments[root] {
            // A class that has neither a shape nor a base type holds no value, and stays `Dyn`.
            Treatment::Retype if class.shapes().is_empty() => Link::Old(class.bases.only().unwrap_or(Type::DYN)),
            Treatment::Retype => self.draft(Goal { root, static_type: None }),
            Treatment::RetypeParts if static_type == Type::DYN => Link::Old(Type::DYN),
            Treatment::RetypeParts => self.draft(Goal { root, static_type: Some(static_type) }),
            Treatment::Freeze => Link::Old(static_type),
        }
    }

    /// Gives the goal a number in the draft. [`Drafter::finish`] defines it later.
    fn draft(&mut self, goal: Goal) -> Link<Type> {
        let next = self.goals.len();
        let number = *self.numbers.entry(goal).or_insert(next);
        if number == next {
            self.goals.push(goal);
        }
        Link::New(number)
    }

    /// Defines each goal in turn. Its parts may add further goals.
    fn finish(mut self) -> TypeDraft {
        let types = self.types;
        let classes = self.classes;

        let mut draft = TypeDraft::default();
        while let Some(&Goal { root, static_type }) = self.goals.get(draft.count()) {
            let shape = &classes.by_root[root].shapes()[0];
            let parts = shape.parts.iter().enumerate().map(|(index, &part)| {
                let static_part = static_type.map_or(Type::DYN, |whole| types.parts(whole)[index]);
                self.new_type(static_part, classes.root(part))
            });
            draft.push(shape.constructor, parts);
        }
        draft
    }
}
