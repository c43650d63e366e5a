//! Applying a coercion to a value, in full.
//!
//! There are three cases, from the cheapest:
//!
//! 1. a first-order cast of an unboxed value only tests or changes its tag, by the coercer's [`Conversion`];
//! 2. any other cast of such a value needs a box, opens one, or blames;
//! 3. a cast of an object, or of a string, follows the [`Plan`] that the coercer has for the object's layout.
//!
//! Only the fields of a *record*, a tuple or a data value, are cast at once, which `copying.rs` does. `shortcuts.rs` is
//! the fast path for all of this.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Blamed, Result, blame};
use super::paths::follow;
use super::snapshot::Snapshot;
use crate::coercion::{Coercion, Ending};
use crate::heap::{Conversion, Layout, Object, Value};

/// What comes of applying a coercion to everything but the inside of a record.
pub(super) enum Applied<'r> {
    Done(Value),
    NeedsCopy(RecordCast<'r>),
}

/// A record that is to be copied, with each field cast by the same part of the coercer.
#[derive(Clone, Copy)]
pub(super) struct RecordCast<'r> {
    pub original: Object,
    pub coercer: &'r Coercer<'r>,
    /// The layout of the copy.
    pub layout: &'r Layout<'r>,
}

impl<'r> Runtime<'r> {
    /// Applies a coercion, as one cast of the program: a profile counts it, and a trace shows it.
    #[inline(always)]
    pub fn cast(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        let result = self.apply(coercer, value);
        if self.observer.is_none() {
            return result;
        }
        self.observe_cast(coercer, value, result)
    }

    /// Applies a coercion, unseen by a profile's count of casts or by a trace.
    pub(super) fn apply(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        self.slow_casts += 1;
        let applied = self.apply_outermost(coercer, value);
        match applied.on_blame(|blamed| self.find_offender(blamed, value))? {
            Applied::Done(result) => Ok(result),
            Applied::NeedsCopy(record) => self.copy_record(record),
        }
    }

    #[inline(always)]
    pub(super) fn apply_outermost(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Applied<'r>> {
        if let Some(result) = value.convert(coercer.summary().conversion) {
            return Ok(Applied::Done(result));
        }
        let Some(object) = value.object().or_else(|| value.string()) else {
            return self.apply_to_base(coercer.coercion(), value).map(Applied::Done);
        };

        let (wrapper, inside) = match self.plan(coercer, object)? {
            Plan::Wrap(wrapper) => (wrapper, object),
            Plan::Rewrap(wrapper) => (wrapper, self.remove_merged_wrapper(object)),
            Plan::Keep => return Ok(Applied::Done(object.into())),
            Plan::Replace(replacement) => return Ok(Applied::Done(replacement)),
            Plan::Unwrap => return Ok(Applied::Done(self.remove_merged_wrapper(object).into())),
            Plan::Sharpen(coercer) => {
                self.make_demands(coercer, object)?;
                return Ok(Applied::Done(object.into()));
            }
            Plan::Rebuild(coercer, layout) => {
                return Ok(Applied::NeedsCopy(RecordCast { original: object, coercer, layout }));
            }
        };

        let wrapped = self.heap.wrapper(&wrapper.layout, inside)?;
        self.charge_for_wrapper(wrapped);
        Ok(Applied::Done(wrapped.into()))
    }

    /// Gives what is inside a wrapper whose coercion the plan has taken into account, and counts that as a merge.
    fn remove_merged_wrapper(&mut self, wrapper: Object) -> Object {
        self.count(|counts| counts.merges += 1);
        self.charge(|cost| cost.merged += 1);
        wrapper.wrapped().expect("the plan is for a wrapper")
    }

    /// Applies a coercion to a base value for which the conversion was not enough: there is a boxed number, or blame.
    #[cold]
    fn apply_to_base(&mut self, coercion: Coercion, value: Value) -> Result<Value> {
        let projection = self.algebra().head(coercion).projection;
        let rest = match projection {
            // The projection fails, and the algebra says with which label.
            Some(projection) if projection.target != value.tag() => {
                self.coercers.algebra.after_projection(coercion, value.tag())?
            }
            _ => coercion,
        };

        match self.algebra().head(rest).ending {
            Some(Ending::Fail(failure)) => blame(failure),
            // The value came from `Dyn` and goes back there, so a boxed number keeps its box.
            Some(Ending::Inject(_)) if projection.is_some() => Ok(value),
            Some(Ending::Inject(_)) => self.inject(value),
            None => Ok(value.content()),
        }
    }

    /// Turns a typed number into a `Dyn`, with a box if it needs one. Any other value is a `Dyn` already.
    #[inline]
    pub(super) fn inject(&mut self, value: Value) -> Result<Value> {
        if let Some(injected) = value.convert(Conversion::injecting_repr(value.repr())) {
            return Ok(injected);
        }
        let layout = self.layout_of(value.tag());
        Ok(self.heap.record(layout, &[value])?.into())
    }

    /// Records, for the message, which part of `value` a coercion has failed on, unless that is known already.
    ///
    /// A mode that compares whole types fails at the outside of a value, though the clash is further in. So this
    /// follows the path to the clash, for as long as it leads through tuples.
    #[cold]
    pub(super) fn find_offender(&self, blamed: &mut Blamed, value: Value) {
        if blamed.value.is_some() {
            return;
        }
        blamed.path.extend(self.types().way_to_clash(blamed.failure.found, blamed.failure.expected));

        let offender = follow(self.types(), value, &blamed.path, |_| {});
        blamed.value = Some(Snapshot::of(self.types(), offender));
    }
}
