//! The common cases of applying a coercion, on raw words, for the engines' fast paths.
//!
//! Each gives `None`, having changed nothing, where it would have to blame, to compose or to leave the nursery.
//!
//! # Safety
//!
//! For every function: the word is a valid value of the type that the coercer takes, and both are of this heap's run.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole file has one contract")]

use super::coercer::{Coercer, Plan, SUMMARISED_PARTS};
use crate::heap::processor::optimisation_barrier;
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Heap, Layout, Repr, Word};

/// The word is a wrapper's header, or a coercer's key.
#[inline(always)]
pub unsafe fn coercer_at<'r>(address: Word) -> &'r Coercer<'r> {
    &*std::ptr::with_exposed_provenance(address.as_address())
}

/// Applies a coercer if it is first-order, or has just met an object like this one that has no tuple inside.
#[inline(always)]
pub unsafe fn apply_at_once(heap: &mut Heap, coercer: &Coercer, value: Word) -> Option<Word> {
    if coercer.summary().conversion != Conversion::General {
        return coercer.summary().conversion.apply(value);
    }
    if coercer.summary().input != Repr::Tagged {
        return None;
    }
    match plan_for(coercer, value)? {
        Plan::Rebuild(coercer, layout) => rebuild(heap, coercer, layout, RawObject(value)),
        plan => wrap(heap, plan, RawObject(value)),
    }
}

/// For a tagged word.
#[inline(always)]
pub unsafe fn plan_for<'r>(coercer: &Coercer<'r>, value: Word) -> Option<Plan<'r>> {
    if value.is_pointer() { coercer.plans.get(RawObject(value).layout().describe().key) } else { None }
}

#[inline(always)]
pub unsafe fn wrap(heap: &mut Heap, plan: Plan, object: RawObject) -> Option<Word> {
    let mut wrap = |wrapper: &Coercer, inside| {
        Some(heap.try_allocate(wrapper.layout.header(), RawObject::WRAPPER_WORDS)?.wrap(inside))
    };
    // Tests in turn are faster than the table that a `match` becomes.
    if let Plan::Keep = plan {
        return Some(object.0);
    }
    optimisation_barrier();
    if let Plan::Wrap(wrapper) = plan {
        return wrap(wrapper, object);
    }
    optimisation_barrier();
    match plan {
        Plan::Rewrap(wrapper) => wrap(wrapper, object.inside()),
        Plan::Unwrap => Some(object.inside().0),
        _ => None,
    }
}

/// A copy that is given up half-way is garbage in the nursery, which nothing scans.
#[inline(always)]
unsafe fn rebuild(heap: &mut Heap, coercer: &Coercer, layout: &Layout, tuple: RawObject) -> Option<Word> {
    let width = layout.fields().len();
    if width > SUMMARISED_PARTS || coercer.summary().ends_in_failure {
        return None;
    }
    let copy = heap.try_allocate(layout.header(), 1 + width)?;
    for index in 0..width {
        let field = tuple.get(1 + index);
        let result = match coercer.part_conversion(index) {
            Conversion::General => {
                let part = coercer.part(index).filter(|part| part.summary().input == Repr::Tagged)?;
                wrap(heap, plan_for(part, field)?, RawObject(field))
            }
            conversion => conversion.apply(field),
        };
        copy.set(1 + index, result?);
        optimisation_barrier();
    }
    Some(copy.0)
}
