//! A union-find over nodes, with what is known of the values in each class.
//!
//! A *class* is a set of nodes that would have to share one type if the program had no casts. Unlike a type variable in
//! ML, a class never fails to unify: it collects every base type and every shape that it meets, and is then *mixed*.

use crate::flow::constraints::Node;
use castvm_assembler::types::{Atom, Constructor, Type};
use cranelift_entity::{EntityList, EntityRef, ListPool, PrimaryMap};
use smallvec::SmallVec;

/// A set of base types, with a bit for each by its number.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BaseSet(u8);

const _: () = assert!(Atom::ALL.len() <= u8::BITS as usize);

impl BaseSet {
    pub fn insert(&mut self, base: Type) {
        self.0 |= 1 << base.0;
    }

    pub fn union(self, other: BaseSet) -> BaseSet {
        BaseSet(self.0 | other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The set's member, if it has exactly one.
    pub fn only(self) -> Option<Type> {
        self.0.is_power_of_two().then(|| Type(self.0.ilog2()))
    }
}

/// A type constructor applied to classes. Two shapes are alike if their constructors and numbers of parts are.
pub struct Shape {
    pub constructor: Constructor,
    pub parts: SmallVec<[Node; 4]>,
}

impl Shape {
    /// The field at this index, if the shape is a tuple that is wide enough.
    pub fn field(&self, index: usize) -> Option<Node> {
        self.parts.get(index).copied().filter(|_| self.constructor.is_tuple())
    }
}

/// A field that `dyn_field` takes from the values of a class. It asks for a tuple, but not for one of a given width.
#[derive(Clone, Copy)]
pub struct DynField {
    pub index: usize,
    pub node: Node,
}

/// What a class knows of its values' parts. No two shapes are alike, and no two fields have the same index.
#[derive(Default)]
pub struct Structure {
    pub shapes: SmallVec<[Shape; 1]>,
    pub dyn_fields: Vec<DynField>,
}

#[derive(Default)]
pub struct Class {
    pub bases: BaseSet,
    /// Whether some cast applies to the values of the class directly, and not only as parts of other values.
    pub is_cast: bool,
    /// Boxed, because there is a class for each node and most have no structure.
    pub structure: Option<Box<Structure>>,
    /// The operands that the values of the class flow to, and that are not unified with it. A class that has a shape
    /// has none. The list is in [`Classes::feed_lists`].
    pub feeds: EntityList<Node>,
}

impl Class {
    pub fn shapes(&self) -> &[Shape] {
        self.structure.as_ref().map_or(&[], |structure| &structure.shapes)
    }

    pub fn dyn_fields(&self) -> &[DynField] {
        self.structure.as_ref().map_or(&[], |structure| &structure.dyn_fields)
    }

    pub fn shape(&self, constructor: Constructor, part_count: usize) -> Option<&Shape> {
        self.shapes().iter().find(|shape| shape.constructor == constructor && shape.parts.len() == part_count)
    }

    /// The parts of all the shapes, and the fields that are taken.
    pub fn parts(&self) -> impl Iterator<Item = Node> {
        let shaped = self.shapes().iter().flat_map(|shape| &shape.parts).copied();
        shaped.chain(self.dyn_fields().iter().map(|field| field.node))
    }

    /// Whether no one type fits all that is in the class and all that is asked of it.
    pub fn is_mixed(&self) -> bool {
        let is_present = |field: &DynField| self.shapes().iter().any(|shape| shape.field(field.index).is_some());
        self.bases.len() + self.shapes().len() > 1 || !self.dyn_fields().iter().all(is_present)
    }
}

/// The classes of the constraints' nodes, and of further nodes that stand for parts which the program never names.
pub struct Classes {
    /// A node that is its own parent is the *root* of its class, and names the class.
    parents: PrimaryMap<Node, Node>,
    /// By root. Any other node's entry is empty.
    pub by_root: PrimaryMap<Node, Class>,
    pub feed_lists: ListPool<Node>,
}

impl Classes {
    /// Each node starts in a class of its own.
    pub fn new(node_count: usize) -> Classes {
        Classes {
            parents: (0..node_count).map(Node::new).collect(),
            by_root: (0..node_count).map(|_| Class::default()).collect(),
            feed_lists: ListPool::new(),
        }
    }

    pub fn new_node(&mut self) -> Node {
        let node = self.by_root.push(Class::default());
        self.parents.push(node)
    }

    /// The root of the node's class. Path halving makes later searches shorter.
    pub fn find(&mut self, mut node: Node) -> Node {
        while self.parents[node] != node {
            let grandparent = self.parents[self.parents[node]];
            self.parents[node] = grandparent;
            node = grandparent;
        }
        node
    }

    /// Puts the class of the root `absorbed` into that of `root`. Gives what was known of it, for the caller to merge.
    pub fn link(&mut self, absorbed: Node, root: Node) -> Class {
        self.parents[absorbed] = root;
        std::mem::take(&mut self.by_root[absorbed])
    }

    /// Points every node straight at its root, so that [`Classes::root`] is quick.
    pub fn flatten(&mut self) {
        for node in self.parents.keys() {
            self.parents[node] = self.find(node);
        }
    }

    /// The root of the node's class, for when the classes no longer change.
    pub fn root(&self, mut node: Node) -> Node {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    /// The roots of the classes that the class of `root` feeds.
    pub fn fed_by(&self, root: Node) -> impl Iterator<Item = Node> {
        self.by_root[root].feeds.as_slice(&self.feed_lists).iter().map(|&operand| self.root(operand))
    }
}
