//! A union-find over nodes, with what is known of the values in each class.
//!
//! A *class* is a set of nodes that would have to share one type if the program had no casts. Unlike a type variable in
//! ML, a class never fails to unify: it collects every base type and every shape that it meets, and is then *mixed*.

use crate::flow::constraints::Node;
use castvm_assembler::types::{Atom, Constructor, DataId, FieldId, Type, Types};
use cranelift_entity::{EntityList, EntityRef, ListPool, PrimaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A set of base types, with a bit for each by its number.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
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

    pub fn iter(self) -> impl Iterator<Item = Type> {
        (0..u8::BITS).filter(move |bit| self.0 & (1 << bit) != 0).map(Type)
    }

    /// The set's member, if it has exactly one.
    pub fn only(self) -> Option<Type> {
        self.0.is_power_of_two().then(|| Type(self.0.ilog2()))
    }
}

/// A type constructor applied to classes. Two shapes are alike if their constructors and numbers of parts are.
///
/// The parts of a data type's shape are its arguments. Its fields are in [`Structure::data_fields`].
pub struct Shape {
    pub constructor: Constructor,
    /// One of the types that have this shape.
    pub example: Type,
    pub parts: SmallVec<[Node; 4]>,
}

/// What shapes that are alike have in common: a constructor, and a number of parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ShapeKey {
    pub constructor: Constructor,
    pub part_count: usize,
}

impl ShapeKey {
    /// All the base types have one key.
    pub fn of(ty: Type, types: &Types) -> ShapeKey {
        ShapeKey { constructor: types.constructor(ty), part_count: types.parts(ty).len() }
    }
}

/// One part of one shape of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot {
    pub root: Node,
    pub shape: ShapeKey,
    pub index: usize,
}

impl Slot {
    /// The slot of a part of the type `whole`, in the class of `root`.
    pub fn new(root: Node, whole: Type, index: usize, types: &Types) -> Slot {
        Slot { root, shape: ShapeKey::of(whole, types), index }
    }
}

impl Shape {
    pub fn key(&self) -> ShapeKey {
        ShapeKey { constructor: self.constructor, part_count: self.parts.len() }
    }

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
    /// The fields of the class's data values. Only those that the code fills or takes are here.
    pub data_fields: FxHashMap<(DataId, FieldId), Node>,
}

#[derive(Default)]
pub struct Class {
    pub bases: BaseSet,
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

    pub fn data_field(&self, data: DataId, field: FieldId) -> Option<Node> {
        self.structure.as_ref()?.data_fields.get(&(data, field)).copied()
    }

    pub fn data_fields(&self) -> impl Iterator<Item = (FieldId, Node)> {
        let fields = self.structure.iter().flat_map(|structure| &structure.data_fields);
        fields.map(|(&(_, field), &node)| (field, node))
    }

    /// The number of items that would move if the class were absorbed, apart from its feeds.
    pub fn structure_size(&self) -> usize {
        let Some(structure) = &self.structure else { return 0 };
        structure.shapes.len() + structure.dyn_fields.len() + structure.data_fields.len()
    }

    /// Whether the class has neither a shape nor a base type. No value is ever in such a class.
    pub fn is_empty(&self) -> bool {
        self.bases.is_empty() && self.shapes().is_empty()
    }

    pub fn shape(&self, constructor: Constructor, part_count: usize) -> Option<&Shape> {
        self.shapes().iter().find(|shape| shape.constructor == constructor && shape.parts.len() == part_count)
    }

    /// The class's shape that is like the type.
    pub fn shape_like(&self, ty: Type, types: &Types) -> Option<&Shape> {
        self.shape(types.constructor(ty), types.parts(ty).len())
    }

    /// The parts of all the shapes, and the fields.
    pub fn parts(&self) -> impl Iterator<Item = Node> {
        let shaped = self.shapes().iter().flat_map(|shape| &shape.parts).copied();
        let taken = self.dyn_fields().iter().map(|field| field.node);
        shaped.chain(taken).chain(self.data_fields().map(|(_, node)| node))
    }

    /// Whether no one type fits all that is in the class and all that is asked of it.
    pub fn is_mixed(&self) -> bool {
        if self.is_empty() {
            return false;
        }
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
    pub typed_parts: Vec<TypedPart>,
}

/// A part to which some static type of the whole gives a type other than `Dyn`. A cast of the whole may cast such a
/// part. It leaves any other part alone, so what is in that part does not matter to it.
#[derive(Clone, Copy)]
pub struct TypedPart {
    pub whole: Node,
    pub part: Node,
    pub ty: Type,
    /// Which shape of the whole has the part, and at which index. It is `None` for a field of a data value.
    pub place: Option<(ShapeKey, usize)>,
}

impl Classes {
    /// Each node starts in a class of its own.
    pub fn new(node_count: usize) -> Classes {
        Classes {
            parents: (0..node_count).map(Node::new).collect(),
            by_root: (0..node_count).map(|_| Class::default()).collect(),
            feed_lists: ListPool::new(),
            typed_parts: Vec::new(),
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
    fn flatten(&mut self) {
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

    pub fn slot_of(&self, typed: &TypedPart) -> Option<Slot> {
        typed.place.map(|(shape, index)| Slot { root: self.root(typed.whole), shape, index })
    }

    /// Gives each class the base types of all those that feed it. A class is visited again only when it gains a base
    /// type, so this is linear.
    pub fn spread_bases(&mut self) {
        self.flatten();

        let mut waiting = Vec::new();
        let mut fed = Vec::new();
        for start in self.by_root.keys() {
            if self.by_root[start].feeds.is_empty() {
                continue;
            }
            waiting.push(start);
            while let Some(root) = waiting.pop() {
                let bases = self.by_root[root].bases;
                fed.extend(self.fed_by(root));
                for next in fed.drain(..) {
                    let known = &mut self.by_root[next].bases;
                    if known.union(bases) != *known {
                        *known = known.union(bases);
                        waiting.push(next);
                    }
                }
            }
        }
    }

    /// The roots of the classes that the class of `root` feeds.
    pub fn fed_by(&self, root: Node) -> impl Iterator<Item = Node> {
        self.by_root[root].feeds.as_slice(&self.feed_lists).iter().map(|&operand| self.root(operand))
    }
}
