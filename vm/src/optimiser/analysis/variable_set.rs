//! A persistent set of variables: a bitmap trie of fixed height, with structural sharing.
//!
//! Liveness keeps a set for each block. A function can have as many variables live throughout as it has blocks, so
//! plain bit sets would be quadratic. Here a clone takes constant time, and a union costs only as much as the sets differ.

use crate::optimiser::operation::Variable;
use cranelift_entity::EntityRef;
use std::rc::Rc;

/// The low bits of a variable's number choose a bit of a leaf.
const LEAF_BITS: u32 = 6;
const LEAF_WIDTH: usize = 1 << LEAF_BITS;
/// Each group of this many higher bits chooses a child of a branch.
const BRANCH_BITS: u32 = 3;
const BRANCH_WIDTH: usize = 1 << BRANCH_BITS;

#[derive(Clone, Default)]
pub struct VariableSet {
    root: Node,
    /// The number of branches between the root and a leaf. All the sets of one graph have the same height.
    height: u32,
}

/// A subtree with no members is always `Empty`, never a zero leaf or a branch of empty children.
#[derive(Clone, Default)]
enum Node {
    #[default]
    Empty,
    Leaf(u64),
    Branch(Rc<Children>),
}

type Children = [Node; BRANCH_WIDTH];

impl VariableSet {
    /// The empty set, for a graph with this many variables.
    pub fn new(variables: usize) -> VariableSet {
        let bits = variables.next_power_of_two().ilog2();
        let height = bits.saturating_sub(LEAF_BITS).div_ceil(BRANCH_BITS);
        VariableSet { root: Node::Empty, height }
    }

    pub fn contains(&self, variable: Variable) -> bool {
        let mut node = &self.root;
        let mut height = self.height;
        loop {
            match node {
                Node::Empty => return false,
                Node::Leaf(bits) => return bits & bit_of(variable) != 0,
                Node::Branch(children) => node = &children[child_of(variable, height)],
            }
            height -= 1;
        }
    }

    /// Inserting a member changes nothing, and so keeps every node shared.
    pub fn insert(&mut self, variable: Variable) {
        if !self.contains(variable) {
            self.root.toggle(variable, self.height);
        }
    }

    pub fn remove(&mut self, variable: Variable) {
        if self.contains(variable) {
            self.root.toggle(variable, self.height);
        }
    }

    pub fn add_all(&mut self, other: &VariableSet) {
        self.root = self.root.union(&other.root);
    }

    /// The members, from the lowest number to the highest.
    pub fn members(&self) -> Vec<Variable> {
        let mut members = Vec::new();
        self.root.collect(0, &mut members);
        members
    }
}

impl Node {
    /// Flips the variable's bit. The shared branches on the way to it are copied first.
    fn toggle(&mut self, variable: Variable, height: u32) {
        if let Node::Empty = self {
            *self = if height == 0 { Node::Leaf(0) } else { Node::Branch(Rc::default()) };
        }

        let has_become_empty = match self {
            Node::Empty => unreachable!("an empty node has just been replaced"),
            Node::Leaf(bits) => {
                *bits ^= bit_of(variable);
                *bits == 0
            }
            Node::Branch(children) => {
                Rc::make_mut(children)[child_of(variable, height)].toggle(variable, height - 1);
                children.iter().all(|child| matches!(child, Node::Empty))
            }
        };
        if has_become_empty {
            *self = Node::Empty;
        }
    }

    fn union(&self, other: &Node) -> Node {
        match (self, other) {
            (Node::Empty, only) | (only, Node::Empty) => only.clone(),
            (Node::Leaf(left), Node::Leaf(right)) => Node::Leaf(left | right),
            (Node::Branch(left), Node::Branch(right)) => Node::Branch(union_of_branches(left, right)),
            (Node::Leaf(_), Node::Branch(_)) | (Node::Branch(_), Node::Leaf(_)) => {
                unreachable!("the sets of one graph have one height")
            }
        }
    }

    /// A test for equality that takes constant time. Equal branches that are not shared fail it.
    fn is_identical_to(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Empty, Node::Empty) => true,
            (Node::Leaf(left), Node::Leaf(right)) => left == right,
            (Node::Branch(left), Node::Branch(right)) => Rc::ptr_eq(left, right),
            _ => false,
        }
    }

    /// Adds this subtree's members to the list. `prefix` is the high bits that all their numbers share.
    fn collect(&self, prefix: usize, members: &mut Vec<Variable>) {
        match self {
            Node::Empty => {}
            Node::Leaf(bits) => {
                let mut rest = *bits;
                while rest != 0 {
                    let lowest = rest.trailing_zeros() as usize;
                    members.push(Variable::new(prefix * LEAF_WIDTH + lowest));
                    rest ^= 1 << lowest;
                }
            }
            Node::Branch(children) => {
                for (index, child) in children.iter().enumerate() {
                    child.collect(prefix * BRANCH_WIDTH + index, members);
                }
            }
        }
    }
}

/// Gives one of the two branches itself if the other adds nothing to it. That keeps sets shared, so later unions are cheap.
fn union_of_branches(left: &Rc<Children>, right: &Rc<Children>) -> Rc<Children> {
    if Rc::ptr_eq(left, right) {
        return Rc::clone(left);
    }

    let united: Children = std::array::from_fn(|index| left[index].union(&right[index]));
    for original in [left, right] {
        if original.iter().zip(&united).all(|(old, new)| old.is_identical_to(new)) {
            return Rc::clone(original);
        }
    }
    Rc::new(united)
}

/// Which child of a branch at this height holds the variable. The lowest branches are at height 1.
fn child_of(variable: Variable, height: u32) -> usize {
    let bits_below = LEAF_BITS + (height - 1) * BRANCH_BITS;
    (variable.index() >> bits_below) % BRANCH_WIDTH
}

fn bit_of(variable: Variable) -> u64 {
    1 << (variable.index() % LEAF_WIDTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Enough variables for three levels of branches.
    const COUNT: usize = 5000;

    fn variables_where(holds: impl Fn(usize) -> bool) -> Vec<Variable> {
        (0..COUNT).filter(|&number| holds(number)).map(Variable::new).collect()
    }

    fn multiples_of(factor: usize) -> VariableSet {
        let mut set = VariableSet::new(COUNT);
        for variable in variables_where(|number| number % factor == 0) {
            set.insert(variable);
        }
        set
    }

    #[test]
    fn changing_a_clone_leaves_the_original_alone() {
        let original = multiples_of(7);
        let mut changed = original.clone();
        changed.add_all(&multiples_of(300));
        for variable in variables_where(|number| number < 1000) {
            changed.remove(variable);
        }

        assert_eq!(original.members(), variables_where(|number| number % 7 == 0));
        assert_eq!(
            changed.members(),
            variables_where(|number| number >= 1000 && (number % 7 == 0 || number % 300 == 0))
        );
    }

    #[test]
    fn a_union_with_a_subset_shares_the_whole_trie() {
        let original = multiples_of(7);
        let mut united = original.clone();
        united.add_all(&multiples_of(14));
        assert!(united.root.is_identical_to(&original.root));
    }
}
