//! Finds the numbers that erasure must not unbox, because it would box them again and again.
//!
//! Inside `Dyn`, a large `Int` or an unusual `Float` is a pointer to a box, and all copies of the value share that box.
//! If a class of such numbers gets their type, they are injected anew wherever they flow to a class that stays `Dyn`.
//! A number that is stored a million times would then have a million boxes, where the original program has one.
//!
//! So this is a usage analysis, as for affine types. A number that is passed on at most once at each step of its way is
//! injected at most once, and its new box replaces its old one. Any other number is *shared*, and must stay inside
//! `Dyn` for the whole way to a class that does.

use super::classes::{Class, Classes};
use crate::flow::constraints::{Constraints, Consumer, Node};
use castvm_assembler::types::{Atom, Type};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

/// For the root of each class, the roots of those that feed it shared numbers. If it stays `Dyn`, so must they.
pub fn shared_feeders(constraints: &Constraints, classes: &Classes) -> FxHashMap<Node, Vec<Node>> {
    let shared = shared_classes(constraints, classes);

    let mut feeders: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for operand in constraints.operands() {
        // A projection drops the new box at once. A node that was never `Dyn` had no box to share.
        if operand.consumer == Consumer::Projects || constraints.types[operand.from] != Type::DYN {
            continue;
        }
        let feeder = classes.root(operand.from);
        if shared.contains(feeder) && may_need_boxes(&classes.by_root[feeder]) {
            feeders.entry(classes.root(operand.to)).or_default().push(feeder);
        }
    }
    feeders
}

/// The roots of the classes in which a value is copied, and of all that those feed.
fn shared_classes(constraints: &Constraints, classes: &Classes) -> EntitySet<Node> {
    let mut shared = EntitySet::new();
    let mut waiting: Vec<Node> = constraints.copied.iter().map(|node| classes.root(node)).collect();
    while let Some(root) = waiting.pop() {
        if shared.insert(root) {
            waiting.extend(classes.fed_by(root));
        }
    }
    shared
}

/// Whether the class would get a base type of which some values are boxed inside `Dyn`.
fn may_need_boxes(class: &Class) -> bool {
    match class.bases.only().and_then(Type::atom) {
        Some(Atom::Int | Atom::Float) => true,
        Some(Atom::Bool | Atom::Char | Atom::Unit | Atom::String | Atom::Dyn) | None => false,
    }
}
