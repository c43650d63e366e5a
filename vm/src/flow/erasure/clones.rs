//! Decides which classes of data values need a declaration of their own.
//!
//! A `(List Dyn)` that holds only `Int`s can become a `(List Int)`. But no instance says that a field which is declared
//! as `Dyn` holds an `Int`. Such a class gets a *clone*: a new declaration with the same names, and the classes' types
//! for its fields. A class whose declaration mentions the cloned type needs a clone in turn, so the answer is found by
//! reachability, in a graph of what each change leads to.

use super::shown::ShownLists;
use crate::flow::budget::{Budget, Result};
use crate::flow::constraints::Node;
use crate::flow::inference::{Classes, Treatment, Treatments};
use castvm_assembler::types::{Declaration, Type, Types};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

/// The roots of the classes that get clones. Clones count against a budget, since each is as large as its declaration.
pub fn needed(
    classes: &Classes,
    treatments: &Treatments,
    shown: &ShownLists,
    types: &Types,
) -> Result<EntitySet<Node>> {
    if types.declarations().is_empty() {
        return Ok(EntitySet::new());
    }
    let mut graph = Graph {
        classes,
        treatments,
        types,
        consequences: FxHashMap::default(),
        unexplored: Vec::new(),
        certain: Vec::new(),
        budget: Budget::for_nodes(classes.by_root.len()),
    };

    for (root, class) in &classes.by_root {
        if let (Treatment::Retype, [shape]) = (treatments[root], class.shapes())
            && let Some(declaration) = types.declaration_of(shape.example)
        {
            for (field, node) in class.data_fields() {
                let written = declaration.variants[field.variant as usize].fields[field.index as usize].ty;
                graph.add_part(written, node, Change::Cloned(root))?;
            }
            if let Some(&instance) = shown.get(&root) {
                graph.add_parts(instance, root, Change::Cloned(root))?;
            }
        }
    }
    graph.explore()?;
    graph.cloned()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    /// The class of this root gets a clone.
    Cloned(Node),
    /// The new type of the class of `root` is not `written`, whatever that type's parameters stand for.
    Differs { written: Type, root: Node },
}

struct Graph<'a> {
    classes: &'a Classes,
    treatments: &'a Treatments,
    types: &'a Types,
    /// The changes that each change leads to.
    consequences: FxHashMap<Change, Vec<Change>>,
    /// The written types and roots whose parts have not been compared yet.
    unexplored: Vec<(Type, Node)>,
    /// The changes that are known to happen, and whose consequences are still to be drawn.
    certain: Vec<Change>,
    budget: Budget,
}

impl Graph<'_> {
    /// Notes that `consequence` follows if the node's new type is not `written`.
    fn add_part(&mut self, written: Type, node: Node, consequence: Change) -> Result {
        self.budget.spend(1)?;
        let root = self.classes.root(node);
        if self.treatments[root] != Treatment::Retype || self.classes.by_root[root].is_empty() {
            return Ok(());
        }

        if written == Type::DYN {
            self.certain.push(consequence);
        } else if self.types.constructor(written).data().is_some() || !self.types.parts(written).is_empty() {
            let consequences = self.consequences.entry(Change::Differs { written, root }).or_default();
            if consequences.is_empty() {
                self.unexplored.push((written, root));
            }
            consequences.push(consequence);
        }
        Ok(())
    }

    fn add_parts(&mut self, written: Type, root: Node, consequence: Change) -> Result {
        let shape = &self.classes.by_root[root].shapes()[0];
        for (&part_type, &part) in self.types.parts(written).iter().zip(&shape.parts) {
            self.add_part(part_type, part, consequence)?;
        }
        Ok(())
    }

    fn explore(&mut self) -> Result {
        while let Some((written, root)) = self.unexplored.pop() {
            let change = Change::Differs { written, root };
            self.add_parts(written, root, change)?;
            if self.types.constructor(written).data().is_some() {
                self.consequences.entry(Change::Cloned(root)).or_default().push(change);
            }
        }
        Ok(())
    }

    fn cloned(mut self) -> Result<EntitySet<Node>> {
        let mut cloned = EntitySet::new();
        while let Some(change) = self.certain.pop() {
            self.certain.extend(self.consequences.remove(&change).into_iter().flatten());
            if let Change::Cloned(root) = change
                && cloned.insert(root)
            {
                let example = self.classes.by_root[root].shapes()[0].example;
                self.budget.spend(self.types.declaration_of(example).map_or(0, size))?;
            }
        }
        Ok(cloned)
    }
}

/// The work of copying the declaration.
fn size(declaration: &Declaration) -> usize {
    /// The bytes of a name that take about as long to copy as a step of the analysis.
    const BYTES_PER_STEP: usize = 32;

    names(declaration).map(|name| 1 + name.len() / BYTES_PER_STEP).sum()
}

/// The names of a type, and of its parameters, variants and fields.
pub fn names(declaration: &Declaration) -> impl Iterator<Item = &String> {
    let in_variants = declaration.variants.iter().flat_map(|variant| {
        let fields = variant.fields.iter().map(|field| &field.name);
        fields.chain([&variant.name])
    });
    in_variants.chain(&declaration.parameters).chain([&declaration.name])
}
