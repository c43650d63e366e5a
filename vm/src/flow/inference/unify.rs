//! Solves the constraints by unification, as Hindley–Milner inference does without `let`-polymorphism, or as
//! Steensgaard's analysis does. A cast unifies its two sides. There is no occurs check, since types may be recursive.
//!
//! One kind of flow keeps its direction. While a class has no shape, its values are of base types, and can be injected
//! or projected on their way to an operand. So the class only *feeds* the operand's class: its base types go forwards,
//! and nothing comes back. One mixed class then does not spoil all those that feed it.

use super::classes::{Classes, DynField, Shape};
use crate::flow::budget::{Budget, Result};
use crate::flow::constraints::{Constraint, Constraints, Node, Operand, Part};
use castvm_assembler::types::{FieldId, Type, Types};
use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub fn solve(constraints: &Constraints, types: &Types) -> Result<Classes> {
    let node_count = constraints.types.len();
    let mut unifier = Unifier {
        types,
        static_types: &constraints.types,
        classes: Classes::new(node_count),
        pending: Vec::new(),
        declared: FxHashSet::default(),
        enclosing: FxHashMap::default(),
        budget: Budget::for_nodes(node_count),
    };

    for constraint in &constraints.list {
        unifier.add(constraint)?;
    }
    for (node, &ty) in &constraints.types {
        unifier.declare(node, ty)?;
    }

    unifier.join_narrowings(constraints.narrowings().collect())?;
    Ok(unifier.classes)
}

/// The methods for static types and for narrowings are in files of their own.
pub struct Unifier<'a> {
    pub types: &'a Types,
    static_types: &'a PrimaryMap<Node, Type>,
    pub classes: Classes,
    /// Pairs of nodes that are still to be unified. A list, since a chain of parts may be too long for recursion.
    pending: Vec<(Node, Node)>,
    /// The roots that are known to have all the shapes of a type, at every depth.
    pub declared: FxHashSet<(Node, Type)>,
    /// The types that [`Unifier::declare`] is inside, each with the node that is being given that type.
    pub enclosing: FxHashMap<Type, Node>,
    pub budget: Budget,
}

impl Unifier<'_> {
    fn add(&mut self, constraint: &Constraint) -> Result {
        match *constraint {
            // A node of a base type keeps that type, so it need not be unified with its uses.
            Constraint::Make { node, .. }
            | Constraint::Flow { from: node, .. }
            | Constraint::Operand(Operand { from: node, .. })
                if self.static_types[node].is_base() =>
            {
                Ok(())
            }
            Constraint::Make { node, ref parts, .. } => {
                let example = self.static_types[node];
                let constructor = self.types.constructor(example);
                let root = self.classes.find(node);
                self.add_shape(root, Shape { constructor, example, parts: SmallVec::from_slice(parts) })?;
                self.settle()
            }
            Constraint::Flow { from, to } => self.unify(from, to),
            Constraint::Operand(Operand { from, to, .. }) => self.feed(from, to),
            Constraint::Get { part: Part { whole, index, .. }, to: node }
            | Constraint::Put { part: Part { whole, index, .. }, from: node } => {
                let part = self.shape_of(whole, self.static_types[whole])?.parts[index];
                self.unify(part, node)
            }
            Constraint::Cast { from, to, .. } => self.unify(from, to),
            Constraint::DynField { holder, index, to, .. } => {
                let root = self.classes.find(holder);
                self.add_dyn_field(root, DynField { index, node: to })?;
                self.settle()
            }
            Constraint::Construct { node, variant, ref fields, .. } => {
                for (&from, index) in fields.iter().zip(0..) {
                    self.unify_field(node, FieldId { variant, index }.of_instance(self.static_types[node]), from)?;
                }
                Ok(())
            }
            Constraint::DataField { whole, field, to } => {
                self.unify_field(whole, field.of_instance(self.static_types[whole]), to)
            }
            Constraint::DynDataField { holder, field, to, .. } => self.unify_field(holder, field, to),
            // These wait until the classes show which of them a value may pass.
            Constraint::Narrow(_) => Ok(()),
        }
    }

    /// Keeps a flow's direction for as long as its values may all be of base types.
    fn feed(&mut self, from: Node, to: Node) -> Result {
        let root = self.classes.find(from);
        let class = &mut self.classes.by_root[root];
        if self.static_types[from] != Type::DYN || !class.shapes().is_empty() {
            return self.unify(from, to);
        }
        class.feeds.push(to, &mut self.classes.feed_lists);
        Ok(())
    }

    /// The shape of the node's class that is like the type. If there is none yet, one is added with new nodes as parts.
    pub fn shape_of(&mut self, node: Node, ty: Type) -> Result<&Shape> {
        let constructor = self.types.constructor(ty);
        let part_count = self.types.parts(ty).len();

        let mut root = self.classes.find(node);
        let class = &self.classes.by_root[root];
        self.budget.spend(1 + class.shapes().len())?;

        if class.shape(constructor, part_count).is_none() {
            self.budget.spend(part_count)?;
            let parts = (0..part_count).map(|_| self.classes.new_node()).collect();
            self.add_shape(root, Shape { constructor, example: ty, parts })?;
            self.settle()?;
            root = self.classes.find(node);
        }
        Ok(self.classes.by_root[root].shape(constructor, part_count).expect("a class never loses a shape"))
    }

    pub fn unify(&mut self, left: Node, right: Node) -> Result {
        self.merge(left, right)?;
        self.settle()
    }

    /// Unifies the pending pairs, and those that they lead to.
    fn settle(&mut self) -> Result {
        while let Some((left, right)) = self.pending.pop() {
            self.merge(left, right)?;
        }
        Ok(())
    }

    /// Makes two classes one. Their parts are left pending.
    fn merge(&mut self, left: Node, right: Node) -> Result {
        self.budget.spend(1)?;
        let left = self.classes.find(left);
        let right = self.classes.find(right);
        if left == right {
            return Ok(());
        }

        // The class with less in it is moved, so that each item moves only a logarithmic number of times.
        let (root, absorbed) = if self.weight(left) >= self.weight(right) { (left, right) } else { (right, left) };
        let mut absorbed = self.classes.link(absorbed, root);

        let class = &mut self.classes.by_root[root];
        class.bases = class.bases.union(absorbed.bases);

        if !absorbed.feeds.is_empty() {
            let lists = &mut self.classes.feed_lists;
            let end = class.feeds.len(lists);
            class.feeds.copy_from(&absorbed.feeds, .., end, lists);
            absorbed.feeds.clear(lists);
            self.unify_feeds_if_shaped(root);
        }

        let Some(structure) = absorbed.structure else { return Ok(()) };
        for shape in structure.shapes {
            self.add_shape(root, shape)?;
        }
        for field in structure.dyn_fields {
            self.add_dyn_field(root, field)?;
        }

        self.budget.spend(structure.data_fields.len())?;
        let fields = &mut self.classes.by_root[root].structure.get_or_insert_default().data_fields;
        for (field, node) in structure.data_fields {
            self.pending.push((*fields.entry(field).or_insert(node), node));
        }
        Ok(())
    }

    /// The number of items that would move if the class of `root` were absorbed.
    fn weight(&self, root: Node) -> usize {
        let class = &self.classes.by_root[root];
        class.feeds.len(&self.classes.feed_lists) + class.structure_size()
    }

    /// Adds the shape to the class, or matches it part by part with one that is like it. The parts are left pending.
    fn add_shape(&mut self, root: Node, shape: Shape) -> Result {
        let class = &mut self.classes.by_root[root];
        self.budget.spend(class.shapes().len() + class.dyn_fields().len())?;

        if let Some(known) = class.shape(shape.constructor, shape.parts.len()) {
            self.pending.extend(known.parts.iter().copied().zip(shape.parts));
            return Ok(());
        }

        for taken in class.dyn_fields() {
            if let Some(field) = shape.field(taken.index) {
                self.pending.push((field, taken.node));
            }
        }
        class.structure.get_or_insert_default().shapes.push(shape);
        self.unify_feeds_if_shaped(root);
        Ok(())
    }

    /// Matches a field that is taken with that field of each tuple in the class. The fields are left pending.
    fn add_dyn_field(&mut self, root: Node, taken: DynField) -> Result {
        let class = &mut self.classes.by_root[root];
        self.budget.spend(class.shapes().len() + class.dyn_fields().len())?;

        if let Some(known) = class.dyn_fields().iter().find(|known| known.index == taken.index) {
            self.pending.push((known.node, taken.node));
            return Ok(());
        }

        for shape in class.shapes() {
            if let Some(field) = shape.field(taken.index) {
                self.pending.push((field, taken.node));
            }
        }
        class.structure.get_or_insert_default().dyn_fields.push(taken);
        Ok(())
    }

    /// A value that has parts cannot be converted on its way without a wrapper or a copy. So once a class has a shape,
    /// the operands that it feeds must join it. They are left pending.
    fn unify_feeds_if_shaped(&mut self, root: Node) {
        let class = &mut self.classes.by_root[root];
        if class.shapes().is_empty() {
            return;
        }
        for &operand in class.feeds.as_slice(&self.classes.feed_lists) {
            self.pending.push((root, operand));
        }
        class.feeds.clear(&mut self.classes.feed_lists);
    }
}
