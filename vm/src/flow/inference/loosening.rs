//! Finds the fields of tuples that may be held as `Dyn`, although some static type gives them a base type.
//!
//! The end of a list is often a tuple of placeholders, such as `(tuple #t () ())`, whose type says `Unit` where every
//! other link has a `Dyn`. A cast between the two types cannot fail, since no cast ever demands a type of such a field.
//! So the placeholder may as well be injected when its tuple is made, and then all the links have one type.

use super::classes::{Classes, Slot};
use super::traffic::{Traffic, TypeSet};
use crate::flow::constraints::{Constraint, Constraints, Node};
use castvm_assembler::types::{Type, Types};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;

pub type LooseFields = FxHashSet<Slot>;

/// The fields that need not keep their tuples from having one type, even if what is in them is mixed.
pub fn loose_fields(constraints: &Constraints, classes: &Classes, traffic: &Traffic, types: &Types) -> LooseFields {
    let mut loose = LooseFields::default();
    let mut needed = FxHashSet::default();
    for typed in &classes.typed_parts {
        let Some(slot) = classes.slot_of(typed).filter(|slot| slot.shape.constructor.is_tuple()) else { continue };
        let is_unchecked = traffic.demands_on(slot) == Some(TypeSet::Empty) && traffic.of_class(slot.root).is_some();
        if is_unchecked && typed.ty.is_base() {
            loose.insert(slot);
        } else {
            needed.insert(slot);
        }
    }
    if loose.is_empty() {
        return loose;
    }

    let injectable = injectable_operands(constraints);
    for constraint in &constraints.list {
        let Constraint::Make { node, ref parts, .. } = *constraint else { continue };
        for (index, &part) in parts.iter().enumerate() {
            if constraints.types[part].is_base() && !injectable.contains(part) {
                needed.insert(Slot::new(classes.root(node), constraints.types[node], index, types));
            }
        }
    }

    loose.retain(|slot| !needed.contains(slot));
    loose
}

/// The operands before which an injection can be put, and for which it would never make a box.
fn injectable_operands(constraints: &Constraints) -> EntitySet<Node> {
    let mut injectable = EntitySet::new();
    for operand in constraints.operands() {
        let is_number = matches!(constraints.types[operand.from], Type::INT | Type::FLOAT);
        if !is_number || constraints.small_numbers.contains(operand.from) {
            injectable.insert(operand.to);
        }
    }
    injectable
}
