//! Decides how far each class may be given new types, by a worklist that spreads out from the mixed classes.
//!
//! A class gets its one type if nothing is mixed in it, at any depth that a cast of it can reach. No cast on it can fail
//! in any mode, and each becomes ι. Any other cast stays exactly as it is written, with every type inside it, because
//! labels, dooms and messages all depend on those types.

use super::classes::{Classes, TypedPart};
use super::sharing;
use crate::flow::constraints::{Constraints, Node};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

/// What erasure does with a class. Each variant changes less than the one before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Treatment {
    /// All the nodes get the class's one type, and the casts on them are erased. A part that every static type
    /// leaves as `Dyn` may stay so.
    #[default]
    Retype,
    /// The class or one of its parts cannot be retyped. No cast is on the class, so its nodes all have one static type,
    /// and the other parts of that type can still be retyped. A data type is never treated so.
    RetypeParts,
    /// The nodes keep their static types, at every depth, and the casts on them stay.
    Freeze,
}

/// By the root of each class.
pub type Treatments = SecondaryMap<Node, Treatment>;

/// `late_globals` are the nodes of the globals that may be read before they are set. The nodes in `frozen` must keep
/// their static types.
pub fn choose(constraints: &Constraints, classes: &Classes, late_globals: &[Node], frozen: &[Node]) -> Treatments {
    let mut treatments = Treatments::new();
    let mut waiting = first_demands(classes, late_globals);
    waiting.extend(frozen.iter().map(|&node| Demand { root: classes.root(node), at_least: Treatment::Freeze }));
    if waiting.is_empty() {
        return treatments;
    }

    let wholes = wholes_by_part(classes);
    let shared_feeders = sharing::shared_feeders(constraints, classes);

    // A class's treatment only ever moves towards `Freeze`, so it changes at most twice.
    while let Some(Demand { root, at_least }) = waiting.pop() {
        let class = &classes.by_root[root];
        let is_data = class.shapes().iter().any(|shape| shape.constructor.data().is_some());
        let treatment = if class.is_cast || is_data { Treatment::Freeze } else { at_least };
        if treatment <= treatments[root] {
            continue;
        }
        treatments[root] = treatment;

        for &whole in wholes.get(&root).into_iter().flatten() {
            waiting.push(Demand { root: whole, at_least: Treatment::RetypeParts });
        }
        for &feeder in shared_feeders.get(&root).into_iter().flatten() {
            waiting.push(Demand { root: feeder, at_least: Treatment::Freeze });
        }
        if treatment == Treatment::Freeze {
            for part in class.parts() {
                waiting.push(Demand { root: classes.root(part), at_least: Treatment::Freeze });
            }
        }
    }
    treatments
}

/// A class that must be treated at least so cautiously.
struct Demand {
    root: Node,
    at_least: Treatment,
}

/// The classes that cannot be retyped for reasons of their own.
fn first_demands(classes: &Classes, late_globals: &[Node]) -> Vec<Demand> {
    let mut demands = Vec::new();
    for (root, class) in &classes.by_root {
        if class.is_mixed() {
            demands.push(Demand { root, at_least: Treatment::RetypeParts });
        }
    }

    // Reading an unset `Dyn` global is an error, but an unset global of a base type may read as zero.
    for &global in late_globals {
        let root = classes.root(global);
        if !classes.by_root[root].bases.is_empty() {
            demands.push(Demand { root, at_least: Treatment::Freeze });
        }
    }
    demands
}

/// For the root of each class, the roots of those that have it as a typed part.
fn wholes_by_part(classes: &Classes) -> FxHashMap<Node, Vec<Node>> {
    let mut wholes: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for &TypedPart { whole, part } in &classes.typed_parts {
        wholes.entry(classes.root(part)).or_default().push(classes.root(whole));
    }
    wholes
}
