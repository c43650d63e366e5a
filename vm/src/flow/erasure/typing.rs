//! Reads the new type of each node off the classes: the most precise type that its class's treatment allows.
//!
//! Classes may form cycles, so the new types are built as one draft, and are interned together. A class of
//! data values gets an instance of its written declaration, or of a [clone](super::clones) of that.

use super::shown::{self, ShownLists};
use crate::flow::constraints::{Constraints, Node};
use crate::flow::inference::classes::Classes;
use crate::flow::inference::treatment::{Treatment, Treatments};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Constructor, DataId, FieldId, Type, TypeDraft, Types, Variant};
use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

pub struct Typing {
    /// The program's types under their old numbers, and then the new ones.
    pub table: Types,
    pub types: PrimaryMap<Node, Type>,
    /// The nodes whose casts stay. A cast on any other node is ι at the new types.
    pub keeps_casts: EntitySet<Node>,
    /// The written declaration of each clone.
    originals: FxHashMap<DataId, DataId>,
}

/// What has been decided about the classes.
#[derive(Clone, Copy)]
pub struct Decisions<'a> {
    pub classes: &'a Classes,
    pub treatments: &'a Treatments,
    pub shown: &'a ShownLists,
    /// The roots of the classes that get clones.
    pub cloned: &'a EntitySet<Node>,
}

impl Typing {
    pub fn new(constraints: &Constraints, decisions: Decisions, old_table: &Types) -> Typing {
        let Decisions { classes, treatments, .. } = decisions;
        let mut drafter = Drafter {
            types: old_table,
            decisions,
            table: old_table.clone(),
            goals: Vec::new(),
            numbers: FxHashMap::default(),
            clones: Vec::new(),
        };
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

        let draft = drafter.finish();
        let Drafter { mut table, clones, .. } = drafter;
        let interned = table.intern_draft(&draft).to_vec();
        for (node, number) in drafted {
            types[node] = interned[number];
        }

        let mut originals = FxHashMap::default();
        for clone in clones {
            originals.insert(clone.data, clone.original);
            let itself = table.data(clone.data, &[]);
            table.define(clone.data, clone.variants(old_table, itself, &interned));
        }
        Typing { table, types, keeps_casts, originals }
    }

    /// The declaration that the program wrote for a new type, if that is a data type.
    pub fn written_data(&self, ty: Type) -> Option<DataId> {
        let data = self.table.constructor(ty).data()?;
        Some(self.originals.get(&data).copied().unwrap_or(data))
    }
}

/// A clone that is declared, and that can be defined once the draft is interned.
struct DraftedClone {
    data: DataId,
    original: DataId,
    fields: Vec<(FieldId, Link<Type>)>,
}

impl DraftedClone {
    /// A field that the class does not have is never filled or taken, so any closed type will do for it. It gets the
    /// clone `itself`, which is what the tail of a list must be.
    fn variants(&self, old_table: &Types, itself: Type, interned: &[Type]) -> Vec<Variant> {
        let mut variants = old_table.declaration(self.original).variants.clone();
        for field in variants.iter_mut().flat_map(|variant| &mut variant.fields) {
            field.ty = itself;
        }
        for &(FieldId { variant, index }, link) in &self.fields {
            variants[variant as usize].fields[index as usize].ty = match link {
                Link::Old(ty) => ty,
                Link::New(number) => interned[number],
            };
        }
        variants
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
    decisions: Decisions<'a>,
    /// The new table, in which the clones are declared.
    table: Types,
    /// The goals in the order of their numbers in the draft.
    goals: Vec<Goal>,
    numbers: FxHashMap<Goal, usize>,
    clones: Vec<DraftedClone>,
}

impl Drafter<'_> {
    /// The new type of a node or a part that has this static type and is in the class of `root`.
    fn new_type(&mut self, static_type: Type, root: Node) -> Link<Type> {
        // A type with no `Dyn` in it can change only by mentioning a clone.
        if static_type.is_base() || (!self.types.has_dyn(static_type) && self.decisions.cloned.is_empty()) {
            return Link::Old(static_type);
        }

        let class = &self.decisions.classes.by_root[root];
        match self.decisions.treatments[root] {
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
    fn finish(&mut self) -> TypeDraft {
        let types = self.types;
        let classes = self.decisions.classes;

        let mut draft = TypeDraft::default();
        while let Some(&Goal { root, static_type }) = self.goals.get(draft.count()) {
            let shape = &classes.by_root[root].shapes()[0];
            if let Some(original) = shape.constructor.data().filter(|_| self.decisions.cloned.contains(root)) {
                let data = self.declare_clone(original, root);
                draft.push(Constructor::Data(data), []);
                continue;
            }

            let parts = shape.parts.iter().enumerate().map(|(index, &part)| {
                let static_part = static_type.map_or(Type::DYN, |whole| types.parts(whole)[index]);
                self.new_type(static_part, classes.root(part))
            });
            draft.push(shape.constructor, parts);
        }
        draft
    }

    fn declare_clone(&mut self, original: DataId, root: Node) -> DataId {
        let Decisions { classes, shown, .. } = self.decisions;
        let written = self.types.declaration(original);
        let shown_name = shown.get(&root).and_then(|&instance| shown::name_for(instance, self.types));
        let data = self.table.declare(shown_name.as_ref().unwrap_or(&written.name), written.role, Vec::new());

        let mut fields = Vec::new();
        for (field, node) in classes.by_root[root].data_fields() {
            fields.push((field, self.new_type(Type::DYN, classes.root(node))));
        }
        self.clones.push(DraftedClone { data, original, fields });
        data
    }
}
