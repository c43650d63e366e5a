//! Finds the written types at which the values of each class go into `Dyn`, and those at which they come out.
//!
//! A cast fails only where an injection meets a projection, and its message names their two types. So these types say
//! which failures a class can have, and what erasure must keep for their sake. They are found by following each cast into
//! its parts, as `compile` does under UD. Under D a projection casts the parts later, but between the same types.

use super::classes::{Class, Classes, ShapeKey, Slot};
use crate::flow::budget::{Budget, Result};
use crate::flow::constraints::{Constraint, Constraints, Node};
use castvm_assembler::types::{Constructor, Type, Types};
use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

/// A set of types, of which only a single member is remembered.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum TypeSet {
    #[default]
    Empty,
    Only(Type),
    Several,
}

impl TypeSet {
    fn insert(&mut self, ty: Type) {
        let is_only = *self == TypeSet::Empty || *self == TypeSet::Only(ty);
        *self = if is_only { TypeSet::Only(ty) } else { TypeSet::Several };
    }

    pub fn only(self) -> Option<Type> {
        match self {
            TypeSet::Only(ty) => Some(ty),
            TypeSet::Empty | TypeSet::Several => None,
        }
    }
}

/// The types of one shape in one class. *Inside* means in a part of a cast, such as a wrapper's parameter.
#[derive(Clone, Copy, Default)]
pub struct ShapeTraffic {
    pub injected: TypeSet,
    pub is_injected_inside: bool,
    pub is_projected: bool,
    pub projected_inside: TypeSet,
}

/// All that the casts do to the values of one class.
#[derive(Default)]
pub struct ClassTraffic {
    shapes: FxHashMap<ShapeKey, ShapeTraffic>,
}

#[derive(Default)]
pub struct Traffic {
    /// By root. A class with no shape has no entry, and neither has one that no cast reaches.
    classes: FxHashMap<Node, ClassTraffic>,
    /// What casts demand of the values in each slot: base types, or the example of a shape.
    demands: FxHashMap<Slot, TypeSet>,
    /// The roots of the classes that the type of a data value or of a monotonic cell leads to. Casts are not followed
    /// into those, since erasure keeps all of them or none.
    hidden: EntitySet<Node>,
}

/// A cast of the program, or a part of one, on the values of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cast {
    root: Node,
    source: Type,
    target: Type,
    is_inside: bool,
}

impl Traffic {
    pub(super) fn of(constraints: &Constraints, classes: &Classes, types: &Types) -> Result<Traffic> {
        let mut traffic = Traffic { hidden: hidden_classes(classes), ..Traffic::default() };
        let mut waiting = Vec::new();
        for constraint in &constraints.list {
            match *constraint {
                Constraint::Cast { from, to, .. } => waiting.push(Cast {
                    root: classes.root(from),
                    source: constraints.types[from],
                    target: constraints.types[to],
                    is_inside: false,
                }),
                Constraint::DynField { holder, .. } => {
                    traffic.classes.entry(classes.root(holder)).or_default();
                }
                _ => {}
            }
        }

        let mut budget = Budget::for_nodes(classes.by_root.len());
        let mut seen = FxHashSet::default();
        while let Some(cast) = waiting.pop() {
            let class = &classes.by_root[cast.root];
            if !class.shapes().is_empty() && seen.insert(cast) {
                traffic.classes.entry(cast.root).or_default().note(cast, types);

                let count_before = waiting.len();
                traffic.push_parts(cast, classes, types, &mut waiting);
                budget.spend(class.shapes().len() + waiting.len() - count_before)?;
            }
        }
        Ok(traffic)
    }

    /// `None` if no cast reaches the class.
    pub fn of_class(&self, root: Node) -> Option<&ClassTraffic> {
        self.classes.get(&root)
    }

    /// `None` if that is not known.
    pub fn demands_on(&self, slot: Slot) -> Option<TypeSet> {
        (!self.hidden.contains(slot.root)).then(|| self.demands.get(&slot).copied().unwrap_or_default())
    }

    fn push_parts(&mut self, cast: Cast, classes: &Classes, types: &Types, waiting: &mut Vec<Cast>) {
        let typed_side = if cast.source == Type::DYN { cast.target } else { cast.source };
        let Some(shape) = classes.by_root[cast.root].shape_like(typed_side, types) else { return };
        if hides_parts(shape.constructor) {
            return;
        }

        let part_of = |whole: Type, index: usize| if whole == Type::DYN { whole } else { types.parts(whole)[index] };
        for (flow_index, flow) in types.flows(typed_side, typed_side).enumerate() {
            // A box or a vector has two flows for its one part.
            let index = flow_index % shape.parts.len();
            let (from, to) = if flow.is_reversed { (cast.target, cast.source) } else { (cast.source, cast.target) };
            let source = part_of(from, index);
            let target = part_of(to, index);
            if source == target {
                continue;
            }

            let root = classes.root(shape.parts[index]);
            waiting.push(Cast { root, source, target, is_inside: true });
            if source == Type::DYN {
                let demanded = classes.by_root[root].shape_like(target, types).map_or(target, |shape| shape.example);
                self.demands.entry(Slot { root: cast.root, shape: shape.key(), index }).or_default().insert(demanded);
            }
        }
    }
}

fn hides_parts(constructor: Constructor) -> bool {
    constructor.data().is_some() || constructor.is_monotonic()
}

fn hidden_classes(classes: &Classes) -> EntitySet<Node> {
    let mut parts: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    let mut waiting = Vec::new();
    for typed in &classes.typed_parts {
        let part = classes.root(typed.part);
        if typed.place.is_none_or(|(shape, _)| hides_parts(shape.constructor)) {
            waiting.push(part);
        } else if !typed.ty.is_base() {
            parts.entry(classes.root(typed.whole)).or_default().push(part);
        }
    }

    let mut hidden = EntitySet::new();
    while let Some(root) = waiting.pop() {
        hidden.insert(root);
        waiting.extend(parts.remove(&root).into_iter().flatten());
    }
    hidden
}

impl ClassTraffic {
    fn note(&mut self, Cast { source, target, is_inside, .. }: Cast, types: &Types) {
        if source != Type::DYN && target == Type::DYN {
            let shape = self.shapes.entry(ShapeKey::of(source, types)).or_default();
            shape.injected.insert(source);
            shape.is_injected_inside |= is_inside;
        }
        if source == Type::DYN && target != Type::DYN {
            let shape = self.shapes.entry(ShapeKey::of(target, types)).or_default();
            shape.is_projected = true;
            if is_inside {
                shape.projected_inside.insert(target);
            }
        }
    }

    pub fn of_shape(&self, shape: ShapeKey) -> ShapeTraffic {
        self.shapes.get(&shape).copied().unwrap_or_default()
    }

    /// Whether a message could not be rebuilt if the types of one shape became one. That is so if a value that may be
    /// refused has several written types, or a part of some cast may want any of several.
    pub(super) fn has_ambiguous_names(&self, class: &Class) -> bool {
        let projected_shapes = self.shapes.values().filter(|shape| shape.is_projected).count();
        let last_field = class.dyn_fields().iter().map(|field| field.index).max();

        class.shapes().iter().any(|shape| {
            let traffic = self.of_shape(shape.key());
            let lacks_field = last_field.is_some_and(|index| shape.field(index).is_none());
            let may_be_refused = lacks_field || projected_shapes > usize::from(traffic.is_projected);
            (may_be_refused && traffic.injected == TypeSet::Several) || traffic.projected_inside == TypeSet::Several
        })
    }

    /// Whether a value that has parts may be refused inside a wrapper. An eager mode finds such a failure early only if
    /// no middle comes before it, and erasure takes middles away.
    pub(super) fn may_hide_doom(&self, class: &Class) -> bool {
        let is_projected = |shape: &ShapeTraffic| shape.projected_inside != TypeSet::Empty;
        let projected_shapes = self.shapes.values().filter(|shape| is_projected(shape)).count();

        class.shapes().iter().any(|shape| {
            let traffic = self.of_shape(shape.key());
            traffic.is_injected_inside && projected_shapes > usize::from(is_projected(&traffic))
        })
    }
}
