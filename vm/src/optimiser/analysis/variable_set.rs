//! Sets of variables that share what they have in common.
//!
//! A function can have as many variables live throughout as it has blocks, so a bit set for each block would be quadratic.

use crate::optimiser::operation::Variable;
use cranelift_entity::EntityRef;
use std::rc::Rc;

const LEAF_BITS: u32 = 6;
const BRANCH_BITS: u32 = 3;
const WIDTH: usize = 1 << BRANCH_BITS;

#[derive(Clone, Default)]
enum Node {
    #[default]
    Empty,
    Leaf(u64),
    Branch(Rc<[Node; WIDTH]>),
}

/// A trie of fixed height. Cloning takes constant time, and a union costs only as much as the sets differ.
#[derive(Clone, Default)]
pub struct VariableSet {
    root: Node,
    height: u32,
}

fn child_of(variable: Variable, height: u32) -> usize {
    (variable.index() >> (LEAF_BITS + (height - 1) * BRANCH_BITS)) % WIDTH
}

fn bit_of(variable: Variable) -> u64 {
    1 << (variable.index() % (1 << LEAF_BITS))
}

impl VariableSet {
    /// The empty set, for a graph with this many variables.
    pub fn new(variables: usize) -> VariableSet {
        let height = variables.next_power_of_two().ilog2().saturating_sub(LEAF_BITS).div_ceil(BRANCH_BITS);
        VariableSet { root: Node::Empty, height }
    }

    pub fn contains(&self, variable: Variable) -> bool {
        let (mut node, mut height) = (&self.root, self.height);
        while let Node::Branch(children) = node {
            (node, height) = (&children[child_of(variable, height)], height - 1);
        }
        matches!(node, Node::Leaf(bits) if bits & bit_of(variable) != 0)
    }

    pub fn set(&mut self, variable: Variable, is_member: bool) {
        if self.contains(variable) != is_member {
            self.root.toggle(variable, self.height);
        }
    }

    pub fn add_all(&mut self, other: &VariableSet) {
        self.root = self.root.union(&other.root);
    }

    /// In order.
    pub fn members(&self) -> Vec<Variable> {
        let mut members = Vec::new();
        self.root.collect(0, &mut members);
        members
    }
}

impl Node {
    fn toggle(&mut self, variable: Variable, height: u32) {
        if let Node::Empty = self {
            *self = if height == 0 { Node::Leaf(0) } else { Node::Branch(Rc::default()) };
        }
        let is_empty = match self {
            Node::Leaf(bits) => {
                *bits ^= bit_of(variable);
                *bits == 0
            }
            Node::Branch(children) => {
                Rc::make_mut(children)[child_of(variable, height)].toggle(variable, height - 1);
                children.iter().all(|child| matches!(child, Node::Empty))
            }
            Node::Empty => true,
        };
        if is_empty {
            *self = Node::Empty;
        }
    }

    fn is_shared_with(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Empty, Node::Empty) => true,
            (Node::Leaf(left), Node::Leaf(right)) => left == right,
            (Node::Branch(left), Node::Branch(right)) => Rc::ptr_eq(left, right),
            _ => false,
        }
    }

    fn union(&self, other: &Node) -> Node {
        match (self, other) {
            (Node::Empty, _) => other.clone(),
            (Node::Leaf(left), Node::Leaf(right)) => Node::Leaf(left | right),
            (Node::Branch(left), Node::Branch(right)) if !Rc::ptr_eq(left, right) => {
                let children: [Node; WIDTH] = std::array::from_fn(|child| left[child].union(&right[child]));
                let is_same =
                    |old: &&Rc<[Node; WIDTH]>| old.iter().zip(&children).all(|(old, new)| old.is_shared_with(new));
                Node::Branch([left, right].into_iter().find(is_same).cloned().unwrap_or_else(|| Rc::new(children)))
            }
            _ => self.clone(),
        }
    }

    fn collect(&self, prefix: usize, members: &mut Vec<Variable>) {
        match self {
            Node::Empty => {}
            Node::Leaf(bits) => {
                members.extend(
                    (0..64).filter(|bit| bits >> bit & 1 == 1).map(|bit| Variable::new(prefix << LEAF_BITS | bit)),
                );
            }
            Node::Branch(children) => {
                children.iter().zip(0..).for_each(|(child, index)| child.collect(prefix * WIDTH + index, members));
            }
        }
    }
}
