//! Snapshots: copies of values that can outlive the heap, for a run's result, its top-level lines, blame and traces.
//!
//! A snapshot is a tree that is flattened in preorder, with the size of each subtree at its root. So a value of any
//! depth is copied, compared, printed and dropped in a loop, and a part of it is a slice.
//!
//! | file | holds |
//! |---|---|
//! | `walk` | the traversal of a value in the heap, which decides what is left out |
//! | `copy` | making a snapshot from that traversal |
//! | `print` | its text, in either notation |

mod copy;
mod print;
mod walk;

pub use walk::Containers;

use castvm_assembler::core::Literal;
use rustc_hash::FxHashMap;

/// A value as the program would see it after a projection: a snapshot does not show whether it was inside `Dyn`.
#[derive(Debug, Default)]
pub struct Snapshot {
    nodes: Vec<Node>,
    /// All the strings, one after another.
    text: String,
    /// Where each string ends in `text`.
    string_ends: Vec<usize>,
    variants: Vec<VariantName>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    Literal(Literal),
    /// An index for [`Snapshot::string`].
    String(usize),
    /// The next `descendants` nodes are its parts, and their parts.
    Compound {
        head: Head,
        descendants: u32,
    },
    Opaque(Opaque),
    /// Stands for the parts that are left out, and for a container that is met again inside itself.
    Omitted,
}

/// What kind of value has parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Head {
    Tuple,
    /// The parts are the elements. The tails have no nodes.
    List,
    /// Any other data value. This is an index for [`Snapshot::variant`].
    Variant(u32),
    Box,
    Vector,
}

/// A value whose contents are not copied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opaque {
    Function,
    Box,
    Vector,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VariantName {
    pub data_type: String,
    pub constructor: String,
}

/// One value of a snapshot, with all its parts.
#[derive(Clone, Copy)]
pub struct Subtree<'s> {
    pub snapshot: &'s Snapshot,
    /// The position of its first node. The whole value is at 0.
    pub position: usize,
}

impl Snapshot {
    pub fn root(&self) -> Subtree<'_> {
        Subtree { snapshot: self, position: 0 }
    }

    pub fn string(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |previous| self.string_ends[previous]);
        &self.text[start..self.string_ends[index]]
    }

    pub fn variant(&self, index: u32) -> &VariantName {
        &self.variants[index as usize]
    }

    pub fn push(&mut self, node: Node) {
        self.nodes.push(node);
    }

    pub fn push_string(&mut self, characters: impl Iterator<Item = char>) {
        self.nodes.push(Node::String(self.string_ends.len()));
        self.text.extend(characters);
        self.string_ends.push(self.text.len());
    }

    /// Starts a value whose parts are the nodes that follow. Gives its position, for [`Snapshot::close`].
    pub fn open(&mut self, head: Head) -> usize {
        self.nodes.push(Node::Compound { head, descendants: 0 });
        self.nodes.len() - 1
    }

    pub fn close(&mut self, position: usize) {
        let count = self.nodes.len() - position - 1;
        let Node::Compound { descendants, .. } = &mut self.nodes[position] else {
            unreachable!("only a value with parts is opened")
        };
        *descendants = count.try_into().expect("a snapshot has fewer than 2³² nodes");
    }

    /// Appends a copy of a value from another snapshot.
    pub fn push_subtree(&mut self, value: Subtree) {
        let mut heads = FxHashMap::default();
        for &node in value.nodes() {
            match node {
                Node::String(index) => self.push_string(value.snapshot.string(index).chars()),
                Node::Compound { head: Head::Variant(index), descendants } => {
                    let name = value.snapshot.variant(index);
                    let head = *heads.entry(index).or_insert_with(|| self.add_variant(name.clone()));
                    self.push(Node::Compound { head, descendants });
                }
                Node::Literal(_) | Node::Compound { .. } | Node::Opaque(_) | Node::Omitted => self.push(node),
            }
        }
    }

    fn add_variant(&mut self, name: VariantName) -> Head {
        self.variants.push(name);
        Head::Variant(self.variants.len() as u32 - 1)
    }
}

impl Node {
    /// How many nodes the value has, with this one.
    fn size(self) -> usize {
        match self {
            Node::Compound { descendants, .. } => 1 + descendants as usize,
            Node::Literal(_) | Node::String(_) | Node::Opaque(_) | Node::Omitted => 1,
        }
    }
}

impl<'s> Subtree<'s> {
    pub fn node(self) -> Node {
        self.snapshot.nodes[self.position]
    }

    fn nodes(self) -> &'s [Node] {
        &self.snapshot.nodes[self.position..][..self.node().size()]
    }

    /// The value's own parts, each in constant time.
    pub fn parts(self) -> impl Iterator<Item = Subtree<'s>> {
        let end = self.position + self.node().size();
        let at = move |position| (position < end).then_some(Subtree { position, ..self });
        std::iter::successors(at(self.position + 1), move |part| at(part.position + part.node().size()))
    }
}

/// Strings and variants are compared by their text, since each snapshot numbers its own.
impl PartialEq for Subtree<'_> {
    fn eq(&self, other: &Subtree) -> bool {
        let are_alike = |(&left, &right): (&Node, &Node)| match (left, right) {
            (Node::String(ours), Node::String(theirs)) => self.snapshot.string(ours) == other.snapshot.string(theirs),
            (Node::Compound { head: Head::Variant(ours), .. }, Node::Compound { head: Head::Variant(theirs), .. }) => {
                left.size() == right.size() && self.snapshot.variant(ours) == other.snapshot.variant(theirs)
            }
            _ => left == right,
        };
        // The first pair of nodes compares the sizes.
        self.nodes().iter().zip(other.nodes()).all(are_alike)
    }
}
