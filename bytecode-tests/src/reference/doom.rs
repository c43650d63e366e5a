//! *Doom*: the failure that Fig. 10 (FAILFL and FAILFR) would lift to the top of a coercion.
//!
//! An eager mode is the same algebra as the others plus this one check, which is made on each new wrapper.
//!
//! Coercions may be infinite trees, so each search here is coinductive. It keeps a list of the parts that it has
//! met, and one that comes up again has nothing new to tell.

use super::coercion::{Algebra, Coercion, Ending, Middle, Part};
use super::failure::{Locate, Result};
use castvm_assembler::types::{Step, Type};

/// Blames the coercion's doom, if it has one.
pub fn check(algebra: &Algebra, coercion: &Coercion) -> Result<()> {
    check_inside(algebra, coercion, &[], &mut Vec::new())
}

/// `outer` holds the coercions that this one is a part of, at any depth.
fn check_inside(algebra: &Algebra, coercion: &Coercion, outer: &[&Coercion], seen: &mut Vec<Part>) -> Result<()> {
    // A coercion with a projection has no doom.
    if coercion.projection.is_some() {
        return Ok(());
    }

    // A bare `Fail l` has the doom l.
    let Some(middle) = proper_middle(algebra, coercion) else {
        return match coercion.ending {
            Some(Ending::Fail(clash)) => algebra.fail(clash),
            Some(Ending::Inject(_)) | None => Ok(()),
        };
    };

    // A data middle has no doom, since the value may hold nothing of the type that clashes.
    if middle.constructor.data().is_some() {
        return Ok(());
    }

    // A part that equals a coercion around it closes a cycle, whose dooms the search of that coercion will find.
    if outer.iter().any(|outer| are_equal(algebra, outer, coercion, &mut Vec::new())) {
        return Ok(());
    }

    // A middle has the first doom among its parts.
    let outer = [outer, &[coercion]].concat();
    for (index, part) in middle.parts.iter().enumerate() {
        if is_first_visit(part, seen) {
            let step = Step::to_flow(middle.constructor, index, middle.parts.len());
            check_inside(algebra, &algebra.normalise(part), &outer, seen).within(step)?;
        }
    }
    Ok(())
}

/// A middle whose parts are all ι is no middle.
fn proper_middle<'c>(algebra: &Algebra, coercion: &'c Coercion) -> Option<&'c Middle> {
    coercion.middle.as_ref().filter(|middle| !is_identity(algebra, middle, &mut Vec::new()))
}

/// Whether the middle has no demands, and only ι for parts.
fn is_identity(algebra: &Algebra, middle: &Middle, seen: &mut Vec<Part>) -> bool {
    if !middle.demands.is_empty() {
        return false;
    }
    for part in &middle.parts {
        if !is_first_visit(part, seen) {
            continue;
        }
        let part = algebra.normalise(part);
        if part.projection.is_some() || part.ending.is_some() {
            return false;
        }
        if part.middle.is_some_and(|middle| !is_identity(algebra, &middle, seen)) {
            return false;
        }
    }
    true
}

/// Whether two coercions unfold to the same tree, by bisimulation.
fn are_equal(algebra: &Algebra, left: &Coercion, right: &Coercion, seen: &mut Vec<[Part; 2]>) -> bool {
    let same_projection = match (left.projection, right.projection) {
        (Some(left), Some(right)) => is_same_tag(algebra, left.target, right.target) && left.label == right.label,
        (left, right) => left.is_none() && right.is_none(),
    };
    let same_ending = match (left.ending, right.ending) {
        (Some(Ending::Inject(left)), Some(Ending::Inject(right))) => is_same_tag(algebra, left, right),
        (Some(Ending::Fail(left)), Some(Ending::Fail(right))) => left.label == right.label,
        (left, right) => left.is_none() && right.is_none(),
    };
    if !same_projection || !same_ending {
        return false;
    }

    match (proper_middle(algebra, left), proper_middle(algebra, right)) {
        (Some(left), Some(right)) => are_equal_middles(algebra, left, right, seen),
        (left, right) => left.is_none() && right.is_none(),
    }
}

fn are_equal_middles(algebra: &Algebra, left: &Middle, right: &Middle, seen: &mut Vec<[Part; 2]>) -> bool {
    if left.constructor != right.constructor || left.parts.len() != right.parts.len() || left.demands != right.demands {
        return false;
    }
    for (left, right) in left.parts.iter().zip(&right.parts) {
        let is_new_pair = is_first_visit(&[left.clone(), right.clone()], seen);
        if is_new_pair && !are_equal(algebra, &algebra.normalise(left), &algebra.normalise(right), seen) {
            return false;
        }
    }
    true
}

/// Whether injections or projections of these two types are the same. In `eager-ud` only the shape counts.
fn is_same_tag(algebra: &Algebra, left: Type, right: Type) -> bool {
    if algebra.is_ud() { algebra.types.same_shape(left, right) } else { left == right }
}

/// Adds the item to `seen`, and says whether it was missing.
fn is_first_visit<T: Clone + PartialEq>(item: &T, seen: &mut Vec<T>) -> bool {
    if seen.contains(item) {
        return false;
    }
    seen.push(item.clone());
    true
}
