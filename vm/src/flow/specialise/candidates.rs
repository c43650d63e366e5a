//! Finds the functions that are worth copying.
//!
//! A function's uses meet only in its header: its parameters, its result and its captures. If each of those has one type
//! and one callee as it is, every copy would get the same.

use crate::flow::constraints::Node;
use crate::flow::inference::{Inference, Makers, ShapeKey, Treatment};
use castvm_assembler::types::Types;
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

/// By function: whether its header leads to an imprecise class. `None` if no class is imprecise.
pub fn find(inference: &Inference, types: &Types) -> Option<Vec<bool>> {
    let Inference { constraints, classes, .. } = inference;
    let mut waiting = imprecise_classes(inference, types);
    if waiting.is_empty() {
        return None;
    }

    let mut wholes: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for (root, class) in &classes.by_root {
        for part in class.parts() {
            wholes.entry(classes.root(part)).or_default().push(root);
        }
    }

    let mut reached = EntitySet::new();
    while let Some(root) = waiting.pop() {
        if reached.insert(root) {
            waiting.extend(wholes.remove(&root).into_iter().flatten());
        }
    }

    let is_reached = |node| reached.contains(classes.root(node));
    Some(constraints.functions.iter().map(|nodes| is_reached(nodes.closure) || is_reached(nodes.captures)).collect())
}

/// The roots of the classes that keep their casts, and of those whose calls may go to several functions.
fn imprecise_classes(inference: &Inference, types: &Types) -> Vec<Node> {
    let with_casts = inference.treatments.iter().filter(|&(_, &treatment)| treatment != Treatment::Retype);
    let mut roots: Vec<Node> = with_casts.map(|(root, _)| root).collect();

    for call in &inference.constraints.calls {
        let root = inference.classes.root(call.callee);
        let shape = ShapeKey::of(inference.constraints.types[call.callee], types);
        if inference.closures.makers(root, shape) == Makers::Several {
            roots.push(root);
        }
    }
    roots
}
