//! Works out what a coercion does to the objects with one layout.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Result, blame};
use crate::coercion::{Coercion, Ending};
use crate::heap::{Description, Object};
use castvm_assembler::types::Constructor;

impl<'r> Runtime<'r> {
    /// Blame that needs no look inside a tuple is reported here.
    #[inline(always)]
    pub(super) fn plan(&mut self, coercer: &'r Coercer<'r>, object: Object) -> Result<Plan<'r>> {
        coercer.plans.get(object.layout().describe().key).map_or_else(|| self.look_up_plan(coercer, object), Ok)
    }

    #[inline(never)]
    fn look_up_plan(&mut self, coercer: &'r Coercer<'r>, object: Object) -> Result<Plan<'r>> {
        let (coercion, description) = (coercer.coercion(), object.layout().describe());
        let plan = match self.coercers.plans.get(&(coercion, description.key)) {
            Some(&plan) => plan,
            None => {
                let rest = self.coercers.algebra.after_projection(coercion, description.tag)?;
                let plan = match description.constructor {
                    Constructor::Tuple => self.plan_for_tuple(rest, description)?,
                    Constructor::MRef | Constructor::MVect => self.plan_for_cell(rest, object)?,
                    _ => self.plan_for_wrapping(rest, object)?,
                };
                *self.coercers.plans.entry((coercion, description.key)).or_insert(plan)
            }
        };
        Ok(coercer.plans.insert(description.key, plan))
    }

    fn plan_for_tuple(&mut self, coercion: Coercion, tuple: Description) -> Result<Plan<'r>> {
        let head = self.algebra().head(coercion);
        let ty = head.middle.unwrap_or(tuple.ty);
        let tag = head.injection().unwrap_or(ty);
        match (head.middle, head.failure()) {
            (None, Some(failure)) => blame(failure),
            (None, None) if tag == tuple.tag => Ok(Plan::Keep),
            _ => Ok(Plan::Rebuild(
                self.coercers.of(coercion),
                self.layouts.of_data(self.coercers.algebra.types(), ty, tag),
            )),
        }
    }

    fn plan_for_wrapping(&mut self, coercion: Coercion, object: Object) -> Result<Plan<'r>> {
        let merges = self.settings.merges || self.algebra().head(coercion).middle.is_none();
        let old = self.coercers.of_wrapper(object).filter(|_| merges).map(Coercer::coercion);
        let algebra = &mut self.coercers.algebra;
        let whole = match old {
            Some(old) => {
                let middle = algebra.with_ending(old, None);
                algebra.compose(middle, coercion)?
            }
            None => coercion,
        };
        let head = algebra.head(whole);
        if algebra.rules().is_eager() && algebra.is_doomed(whole) && head.middle.is_some() {
            // Without the ending, so that the search knows the wrapper when a cycle comes back to it.
            let middle = algebra.with_ending(whole, None);
            if let Some((failure, path)) = algebra.doom(middle) {
                return blame(failure).on_blame(|blamed| (blamed.path, blamed.is_doom) = (path, true));
            }
        }
        head.failure().map_or(Ok(()), blame)?;
        // A wrapper keeps its injection only where the type of its middle does not already say it.
        let ending = head.injection().filter(|&source| head.middle != Some(source)).map(Ending::Inject);
        Ok(match (old, head.middle.map(|_| algebra.with_ending(whole, ending))) {
            (old, wrapper) if old == wrapper => Plan::Keep,
            (_, None) => Plan::Unwrap,
            (None, Some(wrapper)) => Plan::Wrap(self.coercers.of(wrapper)),
            (Some(_), Some(wrapper)) => Plan::Rewrap(self.coercers.of(wrapper)),
        })
    }
}
