//! Reads the new type of each node off the classes: the most precise type that its class's treatment allows.
//!
//! Classes may form cycles, so the new types are built as one draft, and are interned together. A class of
//! data values gets an instance of its written declaration, or of a [clone](super::clones) of that.
//!
//! Each shape of a class that keeps its casts gets a brand. Its values then go into `Dyn` with their retyped parts as
//! they are, and a message can tell from the brand what the program called their type.

use super::shown::{self, ShownLists};
use crate::coercion::Rules;
use crate::flow::constraints::{Constraint, Node};
use crate::flow::inference::{Inference, Shape, ShapeKey, Slot, Treatment};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Brand, Constructor, DataId, Family, FieldId, Head, Type, TypeDraft, Types, Variant};
use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

pub struct Typing {
    /// The program's types under their old numbers, and then the new ones.
    pub table: Types,
    pub types: PrimaryMap<Node, Type>,
    /// What a message says in place of each brand's types.
    pub written_names: FxHashMap<Brand, WrittenNames>,
    /// The type at which each branded shape goes into `Dyn` under UD, by the root of its class.
    shapes: FxHashMap<(Node, ShapeKey), Type>,
    /// The written declaration of each clone.
    originals: FxHashMap<DataId, DataId>,
}

/// The written types that a brand's types stand for in a failure. One that no failure can name may be missing.
#[derive(Clone, Copy)]
pub struct WrittenNames {
    pub found: Option<Type>,
    /// For a failure in a part of a cast. At the top, the cast's own target says what was expected.
    pub expected: Option<Type>,
}

/// What has been decided about the classes.
#[derive(Clone, Copy)]
pub struct Decisions<'a> {
    pub inference: &'a Inference,
    pub rules: Rules,
    pub shown: &'a ShownLists,
    /// The roots of the classes that get clones.
    pub cloned: &'a EntitySet<Node>,
}

impl Typing {
    pub fn new(decisions: Decisions, old_table: &Types) -> Typing {
        let Inference { constraints, classes, treatments, .. } = decisions.inference;
        let retypes_all = treatments.values().all(|&treatment| treatment == Treatment::Retype);
        let mut drafter = Drafter {
            types: old_table,
            decisions,
            changes_only_dyn: retypes_all && decisions.cloned.is_empty(),
            table: old_table.clone(),
            goals: Vec::new(),
            numbers: FxHashMap::default(),
            clones: Vec::new(),
            brands: FxHashMap::default(),
        };
        let mut types = constraints.types.clone();

        // The nodes whose types are not known until the draft is interned, with the numbers of those types in it.
        let mut drafted = Vec::new();
        for (node, &static_type) in &constraints.types {
            match drafter.new_type(static_type, classes.root(node)) {
                Link::Old(ty) => types[node] = ty,
                Link::New(number) => drafted.push((node, number)),
            }
        }

        let draft = drafter.finish();
        let Drafter { mut table, clones, brands, .. } = drafter;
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

        let mut typing =
            Typing { table, types, written_names: FxHashMap::default(), shapes: FxHashMap::default(), originals };
        typing.define_brands(brands, &interned, decisions);
        typing.loosen_operands(decisions.inference);
        typing
    }

    fn define_brands(&mut self, brands: Brands, interned: &[Type], Decisions { inference, rules, .. }: Decisions) {
        for ((root, key), DraftedBrand { brand, shape, example }) in brands {
            let shape = interned[shape];
            let has_one_type = inference.treatments[root] == Treatment::KeepTags;
            self.table.define_brand(brand, Family { shape, has_one_type });
            self.shapes.insert((root, key), shape);

            let names = if rules.names_whole_types() {
                let traffic =
                    inference.traffic.of_class(root).expect("only a class that is cast has brands").of_shape(key);
                WrittenNames { found: traffic.injected.only(), expected: traffic.projected_inside.only() }
            } else {
                let written_shape = Some(self.table.shape(example));
                WrittenNames { found: written_shape, expected: written_shape }
            };
            self.written_names.insert(brand, names);
        }
    }

    /// An operand of a base type is injected if it goes into a loose field that has become `Dyn`.
    fn loosen_operands(&mut self, inference: &Inference) {
        if inference.loose_fields.is_empty() {
            return;
        }
        for constraint in &inference.constraints.list {
            if let Constraint::Make { node, ref parts, .. } = *constraint
                && let Some(fields) = self.table.tuple_parts(self.types[node])
            {
                for (&operand, &field) in parts.iter().zip(fields) {
                    self.types[operand] = field;
                }
            }
        }
    }

    /// The least precise of the new types of a shape, in a class that keeps its casts and is not frozen.
    pub fn shape_in(&self, root: Node, shape: ShapeKey) -> Option<Type> {
        self.shapes.get(&(root, shape)).copied()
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

/// A brand that can be defined once the draft is interned.
#[derive(Clone, Copy)]
struct DraftedBrand {
    brand: Brand,
    /// The number of its shape in the draft.
    shape: usize,
    /// One of the written types that it stands for.
    example: Type,
}

/// By the root of a class, and one of its shapes.
type Brands = FxHashMap<(Node, ShapeKey), DraftedBrand>;

/// A type that is to be drafted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Goal {
    root: Node,
    shape: ShapeKey,
    /// The static type, whose parts stay where they cannot be retyped. It is `None` for one with `Dyn` in every part, so
    /// that all the nodes of a shape that gets one type share one goal.
    static_type: Option<Type>,
}

struct Drafter<'a> {
    types: &'a Types,
    decisions: Decisions<'a>,
    /// Whether a type with no `Dyn` in it is sure to stay. That is so if there are no clones, brands or loose fields.
    changes_only_dyn: bool,
    /// The new table, in which the clones and the brands are declared.
    table: Types,
    /// The goals in the order of their numbers in the draft.
    goals: Vec<Goal>,
    numbers: FxHashMap<Goal, usize>,
    clones: Vec<DraftedClone>,
    brands: Brands,
}

impl Drafter<'_> {
    /// The new type of a node or a part that has this static type and is in the class of `root`.
    fn new_type(&mut self, static_type: Type, root: Node) -> Link<Type> {
        if static_type.is_base() || (self.changes_only_dyn && !self.types.has_dyn(static_type)) {
            return Link::Old(static_type);
        }

        let Inference { classes, treatments, .. } = self.decisions.inference;
        let class = &classes.by_root[root];
        let shape = ShapeKey::of(static_type, self.types);
        let goal = match treatments[root] {
            Treatment::Retype => match class.shapes() {
                // A class that has neither a shape nor a base type holds no value, and stays `Dyn`.
                [] => return Link::Old(class.bases.only().unwrap_or(Type::DYN)),
                [only, ..] => Goal { root, shape: only.key(), static_type: None },
            },
            Treatment::Freeze => return Link::Old(static_type),
            Treatment::KeepTags | Treatment::KeepCasts if static_type == Type::DYN => return Link::Old(Type::DYN),
            Treatment::KeepTags => Goal { root, shape, static_type: None },
            Treatment::KeepCasts => Goal { root, shape, static_type: Some(static_type) },
        };
        Link::New(self.draft(goal))
    }

    /// Gives the goal a number in the draft. [`Drafter::finish`] defines it later.
    fn draft(&mut self, goal: Goal) -> usize {
        let next = self.goals.len();
        let number = *self.numbers.entry(goal).or_insert(next);
        if number == next {
            self.goals.push(goal);
        }
        number
    }

    /// Defines each goal in turn. Its parts may add further goals.
    fn finish(&mut self) -> TypeDraft {
        let classes = &self.decisions.inference.classes;

        let mut draft = TypeDraft::default();
        while let Some(&goal) = self.goals.get(draft.count()) {
            let ShapeKey { constructor, part_count } = goal.shape;
            if let Some(original) = constructor.data().filter(|_| self.decisions.cloned.contains(goal.root)) {
                let data = self.declare_clone(original, goal.root);
                draft.push(Constructor::Data(data), []);
                continue;
            }

            let shape =
                classes.by_root[goal.root].shape(constructor, part_count).expect("a class fits its static types");
            let head = Head { constructor, brand: self.brand_of(goal.root, shape) };
            let parts = shape.parts.iter().enumerate();
            draft.push(
                head,
                parts.map(|(index, &part)| self.new_type(self.static_part(goal, index), classes.root(part))),
            );
        }
        draft
    }

    fn static_part(&self, Goal { root, shape, static_type }: Goal, index: usize) -> Type {
        let is_loose = self.decisions.inference.loose_fields.contains(&Slot { root, shape, index });
        static_type.filter(|_| !is_loose).map_or(Type::DYN, |whole| self.types.parts(whole)[index])
    }

    /// A shape needs a brand if casts stay on its class.
    fn brand_of(&mut self, root: Node, shape: &Shape) -> Option<Brand> {
        let Inference { treatments, traffic, .. } = self.decisions.inference;
        if treatments[root] == Treatment::Retype || traffic.of_class(root).is_none() {
            return None;
        }
        if let Some(known) = self.brands.get(&(root, shape.key())) {
            return Some(known.brand);
        }

        let brand = self.table.new_brand();
        let least_precise = self.draft(Goal { root, shape: shape.key(), static_type: None });
        self.brands.insert((root, shape.key()), DraftedBrand { brand, shape: least_precise, example: shape.example });
        Some(brand)
    }

    fn declare_clone(&mut self, original: DataId, root: Node) -> DataId {
        let Decisions { inference: Inference { classes, .. }, shown, .. } = self.decisions;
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
