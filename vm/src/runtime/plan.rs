//! Planning a cast: working out what a coercion does to all the objects that have one layout.
//!
//! A layout names its objects' type and their wrapper's coercion, so all the algebra of a cast can be done once, and
//! its result kept as a [`Plan`]. A plan is looked for in the coercer's inline cache, then in a memo table, and only
//! then made. A cast that is sure to fail has no plan: it blames here.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Result, blame};
use crate::coercion::{Algebra, Coercion, Ending};
use crate::heap::{Description, Object};
use castvm_assembler::types::{CastAction, InstanceVariant, Type};

impl<'r> Runtime<'r> {
    /// What the coercer does to this object. Raises any blame that needs no look inside a record or a monotonic cell.
    #[inline(always)]
    pub(super) fn plan(&mut self, coercer: &'r Coercer<'r>, object: Object) -> Result<Plan<'r>> {
        match coercer.plans.get(object.layout().describe().key) {
            Some(plan) => Ok(plan),
            None => self.plan_after_miss(coercer, object),
        }
    }

    #[inline(never)]
    fn plan_after_miss(&mut self, coercer: &'r Coercer<'r>, object: Object) -> Result<Plan<'r>> {
        let layout_key = object.layout().describe().key;
        let memo_key = (coercer.coercion(), layout_key);

        let plan = match self.coercers.plans.get(&memo_key) {
            Some(&plan) => plan,
            None => {
                let plan = self.make_plan(coercer.coercion(), object)?;
                self.coercers.plans.insert(memo_key, plan);
                plan
            }
        };
        coercer.plans.insert(layout_key, plan);
        if let Some(shared) = &self.coercers.shared_caches {
            shared.plans.insert(coercer.key(), layout_key, plan);
        }
        Ok(plan)
    }

    fn make_plan(&mut self, coercion: Coercion, object: Object) -> Result<Plan<'r>> {
        // The object's tag stands for its injection, which cancels the coercion's projection or fails against it.
        let description = object.layout().describe();
        let rest = self.coercers.algebra.after_projection(coercion, description.tag)?;

        match description.constructor.cast_action() {
            CastAction::Copy => self.plan_for_record(rest, description),
            CastAction::Sharpen => self.plan_for_cell(rest, object),
            CastAction::Wrap => self.plan_for_wrapping(rest, object),
            CastAction::Keep => self.algebra().head(rest).failure().map_or(Ok(Plan::Keep), blame),
        }
    }

    fn plan_for_record(&mut self, coercion: Coercion, record: Description) -> Result<Plan<'r>> {
        let head = self.algebra().head(coercion);
        let ty = head.middle.unwrap_or(record.ty);
        let tag = head.injection().unwrap_or(ty);

        // With a middle, the parts are cast before the ending can fail. With none, only a new tag needs a copy.
        if head.middle.is_none() {
            if let Some(failure) = head.failure() {
                return blame(failure);
            }
            if tag == record.tag {
                return Ok(Plan::Keep);
            }
        }

        if record.constructor.data().is_some() {
            return self.plan_for_data(
                coercion,
                InstanceVariant { instance: record.ty, index: record.variant },
                ty,
                tag,
            );
        }
        let coercer = self.coercers.of(coercion);
        let layout = self.layouts.of_data(self.coercers.algebra.types(), ty, tag);
        Ok(Plan::Rebuild(coercer, layout))
    }

    /// Plans the copy of a data value as one of the tuple of its fields. The copy is to have this type and this tag.
    fn plan_for_data(&mut self, coercion: Coercion, source: InstanceVariant, ty: Type, tag: Type) -> Result<Plan<'r>> {
        let target = InstanceVariant { instance: ty, ..source };
        let layout = self.layouts.of_variant(self.coercers.algebra.types_mut(), target, tag);
        if layout.is_static() {
            return match self.algebra().head(coercion).failure() {
                Some(failure) => blame(failure),
                None => Ok(Plan::Replace(self.nullary(target, tag)?)),
            };
        }

        let on_fields = self.coercers.algebra.on_fields(coercion, source)?;
        Ok(Plan::Rebuild(self.coercers.of(on_fields), layout))
    }

    /// Plans a cast of a function, or of a box or a vector that is not monotonic.
    fn plan_for_wrapping(&mut self, coercion: Coercion, object: Object) -> Result<Plan<'r>> {
        // Even in a run that does not merge, a coercion with no middle adds no wrapper. It only changes the tag.
        let merges = self.settings.merges || self.algebra().head(coercion).middle.is_none();
        let old_wrapper = if merges { self.coercers.of_wrapper(object).map(Coercer::coercion) } else { None };

        let algebra = &mut self.coercers.algebra;
        let whole = match old_wrapper {
            Some(old_wrapper) => {
                // The wrapper's injection is the object's tag, which the projection has dealt with.
                let middle = algebra.with_ending(old_wrapper, None);
                algebra.compose(middle, coercion)?
            }
            None => coercion,
        };
        blame_if_doomed(algebra, whole)?;
        if let Some(failure) = algebra.head(whole).failure() {
            return blame(failure);
        }

        let new_wrapper = wrapper_for(algebra, whole);
        Ok(match (old_wrapper, new_wrapper) {
            (None, None) => Plan::Keep,
            (Some(old), Some(new)) if old == new => Plan::Keep,
            (Some(_), None) => Plan::Unwrap,
            (None, Some(new)) => Plan::Wrap(self.coercers.of(new)),
            (Some(_), Some(new)) => Plan::Rewrap(self.coercers.of(new)),
        })
    }
}

/// In an eager mode, blames a wrapper that has a failure in its middle, without waiting for the wrapper to be used.
fn blame_if_doomed(algebra: &mut Algebra, coercion: Coercion) -> Result<()> {
    let needs_search =
        algebra.rules().is_eager() && algebra.is_doomed(coercion) && algebra.head(coercion).middle.is_some();
    if !needs_search {
        return Ok(());
    }

    // The ending is dropped so that the search knows the wrapper when a cycle comes back to it.
    let middle = algebra.with_ending(coercion, None);
    let Some((failure, path)) = algebra.doom_despite_paths(middle) else { return Ok(()) };
    blame(failure).on_blame(|blamed| {
        blamed.path = path;
        blamed.is_doom = true;
    })
}

/// What a wrapper holds for a coercion that does not fail. A coercion with no middle needs no wrapper.
fn wrapper_for(algebra: &mut Algebra, coercion: Coercion) -> Option<Coercion> {
    let head = algebra.head(coercion);
    let middle_type = head.middle?;

    // The injection is kept only where the type of the middle does not already say it.
    let injection = head.injection().filter(|&source| source != middle_type);
    Some(algebra.with_ending(coercion, injection.map(Ending::Inject)))
}
