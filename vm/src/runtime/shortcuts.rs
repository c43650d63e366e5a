//! The fast path for applying a coercion, on raw words. Both engines use it, and `apply.rs` is its slow path.
//!
//! It handles a first-order cast, and a cast of an object whose plan is in the coercer's inline cache. Each function
//! gives `None`, having changed nothing, where it would have to blame, to compose or to leave the nursery.
//! What both engines need to know to look into a data value inside `Dyn` is here too.
//!
//! # Safety
//!
//! For every unsafe function: the word is a valid value of the type that the coercer takes, and both are of this heap's run.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole file has one contract")]

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::summary::SUMMARISED_PARTS;
use crate::heap::processor::optimisation_barrier;
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Heap, Layout, Repr, VariantKey, VariantKeys, Word};
use castvm_assembler::bytecode::DynFieldId;
use castvm_assembler::types::{Constructor, DataId, Type};

/// The keys by which a fast path knows the variants of a data type, if they all have one.
pub fn variant_keys(runtime: &Runtime, data: DataId) -> Option<VariantKeys> {
    VariantKeys::of(data, runtime.types().declaration(data).variants.len())
}

/// How a fast path takes a field of a data value that is inside `Dyn`, and so may be of any instance.
#[derive(Clone, Copy)]
pub struct DynFieldAccess {
    pub key: VariantKey,
    /// How the field is held, if that is the same in every instance. Otherwise the value's layout says.
    #[cfg_attr(not(native), allow(dead_code, reason = "the interpreter always asks the layout"))]
    pub repr: Option<Repr>,
}

impl DynFieldAccess {
    /// Gives `None` if there is no fast path, as when the field needs more than a tag on its way into `Dyn`.
    pub fn of(runtime: &Runtime, DynFieldId { cast, field }: DynFieldId) -> Option<DynFieldAccess> {
        let types = runtime.types();
        let data = types.constructor(runtime.program.cast(cast).target).data()?;
        let declared = types.declaration(data).variants[field.variant as usize].fields[field.index as usize].ty;
        let is_parameter = |ty| matches!(types.constructor(ty), Constructor::Parameter(_));

        // Where injections are not all bare, a value inside `Dyn` is at its shape, whose arguments are all `Dyn`.
        let is_shape = types.parts(declared).iter().all(|&part| part == Type::DYN || is_parameter(part));
        if !is_shape && !runtime.settings.rules.is_bare_injection(types, declared) {
            return None;
        }
        let repr = (!is_parameter(declared)).then(|| Repr::of(declared));
        Some(DynFieldAccess { key: VariantKey::of(data, field.variant)?, repr })
    }
}

/// The coercer at an address, which must be a wrapper's header or a [`Coercer::key`].
#[inline(always)]
pub unsafe fn coercer_at<'r>(address: Word) -> &'r Coercer<'r> {
    &*std::ptr::with_exposed_provenance(address.as_address())
}

/// Applies a coercer if it is first-order, or if it has a cached plan that copies no tuple inside another.
#[inline(always)]
pub unsafe fn apply_at_once(heap: &mut Heap, coercer: &Coercer, value: Word) -> Option<Word> {
    if coercer.summary().conversion != Conversion::General {
        return coercer.summary().conversion.apply(value);
    }
    // A typed number can look like a pointer. A general coercion takes one only to fail.
    if coercer.summary().input != Repr::Tagged {
        return None;
    }

    match plan_for(coercer, value)? {
        Plan::Rebuild(coercer, layout) => copy_record::<false>(heap, coercer, layout, RawObject(value)),
        plan => wrap(heap, plan, RawObject(value)),
    }
}

/// The cached plan for a tagged word, if the word is an object and the cache hits.
#[inline(always)]
pub unsafe fn plan_for<'r>(coercer: &Coercer<'r>, value: Word) -> Option<Plan<'r>> {
    if !value.is_pointer() {
        return None;
    }
    coercer.plans.get(RawObject(value).layout().describe().key)
}

/// Carries out a plan that keeps the object, gives a static one for it, or adds, replaces or removes its wrapper.
#[inline(always)]
pub unsafe fn wrap(heap: &mut Heap, plan: Plan, object: RawObject) -> Option<Word> {
    // Tests in turn, commonest first, are faster than the jump table that one `match` becomes.
    if let Plan::Keep = plan {
        return Some(object.0);
    }
    optimisation_barrier();
    if let Plan::Wrap(wrapper) = plan {
        return new_wrapper(heap, wrapper, object);
    }
    optimisation_barrier();
    match plan {
        Plan::Rewrap(wrapper) => new_wrapper(heap, wrapper, object.inside()),
        Plan::Unwrap => Some(object.inside().0),
        Plan::Replace(replacement) => Some(replacement.word()),
        _ => None,
    }
}

#[inline(always)]
unsafe fn new_wrapper(heap: &mut Heap, coercer: &Coercer, inside: RawObject) -> Option<Word> {
    let wrapper = heap.try_allocate(coercer.layout.header(), RawObject::WRAPPER_WORDS)?;
    Some(wrapper.wrap(inside))
}

/// Copies a record whose fields need only conversions and wrappers.
///
/// With `MAY_NEST`, one field may also be a tuple of such fields. Two could be one tuple, which only the slow path would
/// keep shared. The interpreter's handlers do without, since they must stay simple enough to end in jumps.
///
/// A copy that is given up half-way has unset fields. It is garbage in the nursery, which nothing scans.
#[inline(always)]
pub unsafe fn copy_record<const MAY_NEST: bool>(
    heap: &mut Heap,
    coercer: &Coercer,
    layout: &Layout,
    record: RawObject,
) -> Option<Word> {
    let width = layout.fields().len();
    if width > SUMMARISED_PARTS || coercer.summary().ends_in_failure {
        return None;
    }

    let mut has_nested = false;
    let copy = heap.try_allocate(layout.header(), RawObject::HEADER_WORDS + width)?;
    for index in 0..width {
        let field = record.get(RawObject::HEADER_WORDS + index);
        let result = match coercer.part_conversion(index) {
            Conversion::General => {
                let part = coercer.part(index).filter(|part| part.summary().input == Repr::Tagged)?;
                match plan_for(part, field)? {
                    Plan::Rebuild(coercer, layout)
                        if MAY_NEST && !has_nested && layout.describe().constructor.is_tuple() =>
                    {
                        has_nested = true;
                        copy_record::<false>(heap, coercer, layout, RawObject(field))
                    }
                    plan => wrap(heap, plan, RawObject(field)),
                }
            }
            conversion => conversion.apply(field),
        };
        copy.set(RawObject::HEADER_WORDS + index, result?);
        optimisation_barrier();
    }
    Some(copy.0)
}
