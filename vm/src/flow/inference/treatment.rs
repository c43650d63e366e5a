//! Decides how far each class may be given new types, by a worklist that spreads out from the mixed classes.
//!
//! A class gets its one type if nothing is mixed in it, at any depth that a cast of it can reach. No cast on it can fail
//! in any mode, and each becomes ι. Any other class keeps `Dyn` wherever the program has it, so its casts keep their form
//! and their labels. They lose only the parts that have become ι.

use super::classes::{Class, Classes};
use super::loosening::LooseFields;
use super::sharing;
use super::traffic::{ClassTraffic, Traffic};
use crate::coercion::Rules;
use crate::flow::constraints::{Constraints, Node};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

/// What erasure does with a class. Each variant changes less than the one before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Treatment {
    /// All the nodes get the class's one type, and the casts on them are erased. A part that every static type
    /// leaves as `Dyn` may stay so.
    #[default]
    Retype,
    /// The class is mixed, but each of its shapes gets one type. A cast on it only adds or tests a tag.
    KeepTags,
    /// A part that a cast can reach is not retyped. The casts stay, and may wrap or copy for the sake of that part.
    KeepCasts,
    /// The nodes keep their static types, at every depth, and the casts on them stay as they are written.
    Freeze,
}

/// By the root of each class.
pub type Treatments = SecondaryMap<Node, Treatment>;

/// A class that must be treated at least so cautiously.
struct Demand {
    root: Node,
    at_least: Treatment,
}

/// The nodes in `frozen` must keep their static types.
pub fn choose(
    constraints: &Constraints,
    classes: &Classes,
    traffic: &Traffic,
    loose: &LooseFields,
    rules: Rules,
    frozen: &[Node],
) -> Treatments {
    let mut treatments = Treatments::new();
    let mixed = classes.by_root.iter().filter(|(_, class)| class.is_mixed());
    let mut waiting: Vec<Demand> = mixed.map(|(root, _)| Demand { root, at_least: Treatment::KeepTags }).collect();
    waiting.extend(frozen.iter().map(|&node| Demand { root: classes.root(node), at_least: Treatment::Freeze }));
    if waiting.is_empty() {
        return treatments;
    }

    let wholes = wholes_by_part(classes, loose);
    let shared_feeders = sharing::shared_feeders(constraints, classes);

    // A class's treatment only ever moves towards `Freeze`, so it changes at most three times.
    while let Some(Demand { root, at_least }) = waiting.pop() {
        if at_least <= treatments[root] {
            continue;
        }
        let class = &classes.by_root[root];
        let is_frozen = must_freeze(class, traffic.of_class(root), at_least, rules);
        treatments[root] = if is_frozen { Treatment::Freeze } else { at_least };

        for &whole in wholes.get(&root).into_iter().flatten() {
            waiting.push(Demand { root: whole, at_least: Treatment::KeepCasts });
        }
        for &feeder in shared_feeders.get(&root).into_iter().flatten() {
            waiting.push(Demand { root: feeder, at_least: Treatment::Freeze });
        }
        if treatments[root] == Treatment::Freeze {
            for part in class.parts() {
                waiting.push(Demand { root: classes.root(part), at_least: Treatment::Freeze });
            }
        }
    }
    treatments
}

/// Whether a class that cannot be retyped must keep its parts' types too, if it would otherwise get this treatment.
fn must_freeze(class: &Class, traffic: Option<&ClassTraffic>, treatment: Treatment, rules: Rules) -> bool {
    // The tests and the accessors that stay name a data type as it is written.
    if class.shapes().iter().any(|shape| shape.constructor.data().is_some()) {
        return true;
    }
    let Some(traffic) = traffic else { return false };

    // What a cell's type has become shows in messages.
    let has_cells = class.shapes().iter().any(|shape| shape.constructor.is_monotonic());
    // Such a mode may refuse a value for its whole type. Under UD it also hides the type that the value is held at.
    let needs_whole_types = rules.compares_whole_types() && (treatment == Treatment::KeepCasts || rules.blames_upcasts);
    let would_change_message = rules.names_whole_types() && class.is_mixed() && traffic.has_ambiguous_names(class);
    let would_show_doom = rules.is_eager() && traffic.may_hide_doom(class);
    has_cells || needs_whole_types || would_change_message || would_show_doom
}

/// For the root of each class, the roots of those that have it as a typed part which is not loose.
fn wholes_by_part(classes: &Classes, loose: &LooseFields) -> FxHashMap<Node, Vec<Node>> {
    let mut wholes: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for typed in &classes.typed_parts {
        if !classes.slot_of(typed).is_some_and(|slot| loose.contains(&slot)) {
            wholes.entry(classes.root(typed.part)).or_default().push(classes.root(typed.whole));
        }
    }
    wholes
}
