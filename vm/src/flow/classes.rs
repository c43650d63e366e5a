//! Unifies the nodes that would have to share a type if there were no casts.
//!
//! A class may come to have several shapes. Values of base types are followed with direction instead, wherever they
//! could be injected on the way, so that one mixed position does not spoil all those that feed it.

use super::budget::Budget;
use super::constraints::{Constraint, Constraints, Node, Part};
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Constructor, Type, Types};
use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Shape {
    pub constructor: Constructor,
    pub parts: Vec<Node>,
}

#[derive(Default)]
pub struct Class {
    /// A bit for each base type, by its number.
    pub bases: u8,
    pub shapes: Vec<Shape>,
    /// The parts that are taken from it while it is a `Dyn`, by index.
    pub dyn_parts: Vec<(usize, Node)>,
    pub is_cast: bool,
    /// The nodes that its values flow to, for as long as it has no shapes.
    feeds: Vec<Node>,
}

impl Class {
    /// Whether no one type fits all that is in it and all that is asked of it.
    pub fn is_mixed(&self) -> bool {
        let has_part = |index| {
            self.shapes.iter().any(|shape| shape.constructor == Constructor::Tuple && index < shape.parts.len())
        };
        self.bases.count_ones() as usize + self.shapes.len() > 1
            || !self.dyn_parts.iter().all(|&(index, _)| has_part(index))
    }

    pub fn parts(&self) -> impl Iterator<Item = Node> {
        let shaped = self.shapes.iter().flat_map(|shape| &shape.parts).copied();
        shaped.chain(self.dyn_parts.iter().map(|&(_, part)| part))
    }

    fn parts_of(&self, constructor: Constructor, count: usize) -> Option<&[Node]> {
        let shape = self.shapes.iter().find(|shape| (shape.constructor, shape.parts.len()) == (constructor, count));
        shape.map(|shape| &shape.parts[..])
    }
}

/// Each node's root, and each root's class.
pub type Solution = PrimaryMap<Node, (Node, Class)>;

enum Task {
    Unite(Node, Node),
    AddBases(Node, u8),
}

pub struct Classes<'t> {
    types: &'t Types,
    /// Only a root's class means anything.
    nodes: Solution,
    tasks: Vec<Task>,
    /// The classes that are known to have all the shapes of a type.
    declared: FxHashSet<(Node, Type)>,
    budget: Budget,
}

impl<'t> Classes<'t> {
    /// The parts of classes are roots. There are nodes for parts after the program's.
    pub fn solve(constraints: &Constraints, types: &'t Types) -> Option<Solution> {
        let mut classes = Classes {
            types,
            nodes: constraints.types.keys().map(|node| (node, Class::default())).collect(),
            tasks: Vec::new(),
            declared: FxHashSet::default(),
            budget: Budget::for_nodes(constraints.types.len()),
        };
        constraints.list.iter().try_for_each(|constraint| classes.add(constraint, &constraints.types))?;
        let mut enclosing = FxHashMap::default();
        constraints.types.iter().try_for_each(|(node, &ty)| classes.declare(node, ty, &mut enclosing))?;
        for node in classes.nodes.keys() {
            let mut class = std::mem::take(&mut classes.nodes[node].1);
            let parts = class.shapes.iter_mut().flat_map(|shape| &mut shape.parts);
            parts.chain(class.dyn_parts.iter_mut().map(|(_, part)| part)).for_each(|part| *part = classes.root(*part));
            classes.nodes[node] = (classes.root(node), class);
        }
        Some(classes.nodes)
    }

    fn add(&mut self, constraint: &Constraint, types: &PrimaryMap<Node, Type>) -> Option<()> {
        match *constraint {
            Constraint::Make { node, .. } | Constraint::Flow { from: node, .. } if types[node].is_base() => {}
            Constraint::Make { node, ref parts, .. } => self.add_shape(node, types[node], parts.clone()),
            Constraint::Flow { from, to, pushed_at } => match self.class(from) {
                class if class.shapes.is_empty() && pushed_at.is_some() => {
                    class.feeds.push(to);
                    let bases = class.bases;
                    self.tasks.push(Task::AddBases(to, bases));
                }
                _ => self.tasks.push(Task::Unite(from, to)),
            },
            Constraint::Get { part: Part { whole, index, .. }, to: node, .. }
            | Constraint::Put { part: Part { whole, index, .. }, from: node } => {
                let part = self.part(whole, types[whole], index)?;
                self.tasks.push(Task::Unite(node, part));
            }
            Constraint::Cast { from, to, .. } => {
                self.class(from).is_cast = true;
                self.tasks.push(Task::Unite(from, to));
            }
            Constraint::DynPart { holder, index, to, .. } => {
                self.add_class(holder, Class { dyn_parts: vec![(index, to)], is_cast: true, ..Class::default() });
            }
        }
        self.work()
    }

    /// Adds the shapes of a node's static type, which may have parts that nothing uses.
    fn declare(&mut self, node: Node, ty: Type, enclosing: &mut FxHashMap<Type, Node>) -> Option<()> {
        if ty.name().is_some() {
            self.tasks.push(Task::AddBases(node, u8::from(ty.is_base()) << ty.0));
            return self.work();
        }
        let root = self.root(node);
        if let Some(&outer) = enclosing.get(&ty) {
            self.tasks.push(Task::Unite(node, outer));
        } else if self.declared.insert((root, ty)) {
            enclosing.insert(ty, node);
            for (index, &part_type) in self.types.parts(ty).iter().enumerate() {
                let part = self.part(node, ty, index)?;
                with_stack(|| self.declare(part, part_type, enclosing))?;
            }
            enclosing.remove(&ty);
        }
        self.work()
    }

    /// Gives the node the type's shape, if it does not have it yet.
    fn part(&mut self, whole: Node, ty: Type, index: usize) -> Option<Node> {
        let (constructor, count) = (self.types.constructor(ty), self.types.parts(ty).len());
        let shapes = self.class(whole).shapes.len();
        self.budget.spend(1 + shapes)?;
        if let Some(parts) = self.class(whole).parts_of(constructor, count) {
            return Some(parts[index]);
        }
        self.budget.spend(count)?;
        let parts: Vec<Node> = (0..count).map(|_| self.fresh(Class::default())).collect();
        let part = parts[index];
        self.add_shape(whole, ty, parts);
        self.work().map(|()| part)
    }

    fn add_shape(&mut self, node: Node, ty: Type, parts: Vec<Node>) {
        let shapes = vec![Shape { constructor: self.types.constructor(ty), parts }];
        self.add_class(node, Class { shapes, ..Class::default() });
    }

    fn add_class(&mut self, node: Node, class: Class) {
        let other = self.fresh(class);
        self.tasks.push(Task::Unite(node, other));
    }

    fn fresh(&mut self, class: Class) -> Node {
        self.nodes.push((self.nodes.next_key(), class))
    }

    fn root(&mut self, mut node: Node) -> Node {
        while self.nodes[node].0 != node {
            self.nodes[node].0 = self.nodes[self.nodes[node].0].0;
            node = self.nodes[node].0;
        }
        node
    }

    fn class(&mut self, node: Node) -> &mut Class {
        let root = self.root(node);
        &mut self.nodes[root].1
    }

    fn work(&mut self) -> Option<()> {
        while let Some(task) = self.tasks.pop() {
            self.budget.spend(1)?;
            match task {
                Task::AddBases(node, bases) => self.add_bases(node, bases),
                Task::Unite(left, right) => self.unite(left, right)?,
            }
        }
        Some(())
    }

    fn add_bases(&mut self, node: Node, bases: u8) {
        let root = self.root(node);
        let class = &mut self.nodes[root].1;
        if bases & !class.bases != 0 {
            class.bases |= bases;
            self.tasks.extend(class.feeds.iter().map(|&fed| Task::AddBases(fed, bases)));
        }
    }

    fn unite(&mut self, left: Node, right: Node) -> Option<()> {
        let mut roots = [self.root(left), self.root(right)];
        if roots[0] == roots[1] {
            return Some(());
        }
        let bases = self.nodes[roots[0]].1.bases | self.nodes[roots[1]].1.bases;
        roots.into_iter().for_each(|root| self.add_bases(root, bases));
        roots
            .sort_by_key(|&root| [&self.nodes[root].1].map(|it| it.feeds.len() + it.shapes.len() + it.dyn_parts.len()));
        let [small, root] = roots;
        let (_, small) = std::mem::replace(&mut self.nodes[small], (root, Class::default()));
        let (class, tasks) = (&mut self.nodes[root].1, &mut self.tasks);
        let known = class.shapes.len() + class.dyn_parts.len();
        self.budget.spend(known * (small.shapes.len() + small.dyn_parts.len()))?;
        class.is_cast |= small.is_cast;
        class.feeds.extend(small.feeds);
        for shape in small.shapes {
            match class.parts_of(shape.constructor, shape.parts.len()) {
                Some(parts) => tasks.extend(parts.iter().zip(shape.parts).map(|(&old, new)| Task::Unite(old, new))),
                None => class.shapes.push(shape),
            }
        }
        for (index, new) in small.dyn_parts {
            match class.dyn_parts.iter().find(|known| known.0 == index) {
                Some(&(_, old)) => tasks.push(Task::Unite(old, new)),
                None => class.dyn_parts.push((index, new)),
            }
        }
        if class.shapes.len() + class.dyn_parts.len() > known {
            for tuple in class.shapes.iter().filter(|shape| shape.constructor == Constructor::Tuple) {
                tasks.extend(
                    class
                        .dyn_parts
                        .iter()
                        .filter_map(|&(index, taken)| Some(Task::Unite(*tuple.parts.get(index)?, taken))),
                );
            }
        }
        if !class.shapes.is_empty() {
            tasks.extend(class.feeds.drain(..).map(|fed| Task::Unite(root, fed)));
        }
        Some(())
    }
}
