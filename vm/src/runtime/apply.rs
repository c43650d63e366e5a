//! Applying a coercion to a value.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Blamed, Result, blame};
use super::snapshot::Snapshot;
use crate::coercion::{Coercion, Ending};
use crate::heap::{Conversion, Layout, Object, Value};
use castvm_assembler::types::{Constructor, Step};
use rustc_hash::FxHashMap;

/// Past this many tuples in one cast, results are remembered, since a shared tuple's tree can be exponential.
const UNSHARED_TUPLES: usize = 32;

/// The buffers of a copy, which are kept so that it needs no call to the allocator.
#[derive(Default)]
pub(super) struct Copier<'r> {
    /// The tuples around the one that is being copied.
    enclosing: Vec<Copying<'r>>,
    /// The finished parts of all of those.
    parts: Vec<Value>,
    copies: FxHashMap<(Object, Coercion), Value>,
}

#[derive(Clone, Copy)]
struct Copying<'r> {
    original: Object,
    coercer: &'r Coercer<'r>,
    layout: &'r Layout<'r>,
    /// Where its parts start among the finished ones.
    start: usize,
}

/// A coercion applied to everything but the inside of a tuple.
enum Applied<'r> {
    Value(Value),
    Tuple(Copying<'r>),
}

impl<'r> Runtime<'r> {
    pub(super) fn apply(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        match self.apply_outermost(coercer, value).on_blame(|blamed| self.find_offender(blamed, value))? {
            Applied::Value(result) => Ok(result),
            Applied::Tuple(copying) => self.rebuild(copying),
        }
    }

    #[inline(always)]
    fn apply_outermost(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Applied<'r>> {
        if let Some(result) = value.convert(coercer.summary().conversion) {
            return Ok(Applied::Value(result));
        }
        let Some(object) = value.object() else {
            return self.apply_to_base(coercer.coercion(), value).map(Applied::Value);
        };
        let (wrapper, inside) = match self.plan(coercer, object)? {
            Plan::Keep => (None, object),
            Plan::Wrap(wrapper) => (Some(wrapper), object),
            Plan::Rewrap(wrapper) => (Some(wrapper), self.merge_with_wrapper(object)),
            Plan::Unwrap => (None, self.merge_with_wrapper(object)),
            Plan::Sharpen(coercer) => self.demand(coercer, object).map(|()| (None, object))?,
            Plan::Rebuild(coercer, layout) => {
                return Ok(Applied::Tuple(Copying {
                    original: object,
                    coercer,
                    layout,
                    start: self.copier.parts.len(),
                }));
            }
        };
        let Some(wrapper) = wrapper else { return Ok(Applied::Value(inside.into())) };
        let wrapper = self.heap.wrapper(&wrapper.layout, inside)?;
        self.charge_for_wrapper(wrapper);
        Ok(Applied::Value(wrapper.into()))
    }

    /// A coercion has failed on the value. If whole types were compared, the fault is further in.
    #[cold]
    pub(super) fn find_offender(&self, blamed: &mut Blamed, mut value: Value) {
        if blamed.value.is_some() {
            return;
        }
        blamed.path.extend(self.algebra().types().way_to_clash(blamed.failure.found, blamed.failure.expected));
        for step in &blamed.path {
            match (step, value.object()) {
                (&Step::Part(index), Some(tuple))
                    if index < tuple.fields().len() && tuple.layout().describe().constructor == Constructor::Tuple =>
                {
                    value = tuple.field(index)
                }
                _ => break,
            }
        }
        blamed.value = Some(Snapshot::of(value));
    }

    /// The value is the tuple whose parts begin at `start`, or its part at `index`.
    #[cold]
    fn trace_through_tuples(&self, blamed: &mut Blamed, value: Value, start: usize, index: Option<usize>) {
        self.find_offender(blamed, value);
        let starts = || self.copier.enclosing.iter().map(|tuple| tuple.start).chain([start]);
        let indices = starts().zip(starts().skip(1)).map(|(outer, inner)| inner - outer).chain(index);
        blamed.path.splice(..0, indices.map(Step::Part));
    }

    fn merge_with_wrapper(&mut self, wrapper: Object) -> Object {
        self.count(|counts| counts.merges += 1);
        self.charge(|cost| cost.merged += 1);
        wrapper.wrapped().expect("the plan is for a wrapper")
    }

    /// What is left for values of base types: boxed numbers, and blame.
    #[cold]
    fn apply_to_base(&mut self, coercion: Coercion, value: Value) -> Result<Value> {
        let projection = self.algebra().head(coercion).projection;
        let rest = match projection {
            Some(projection) if projection.target != value.tag() => {
                self.coercers.algebra.after_projection(coercion, value.tag())?
            }
            _ => coercion,
        };
        match self.algebra().head(rest).ending {
            Some(Ending::Fail(failure)) => blame(failure),
            Some(Ending::Inject(_)) if projection.is_some() => Ok(value),
            Some(Ending::Inject(_)) => self.inject(value),
            None => Ok(value.content()),
        }
    }

    /// A number as a `Dyn`. Any other value is one already.
    #[inline]
    pub(super) fn inject(&mut self, value: Value) -> Result<Value> {
        if let Some(injected) = value.convert(Conversion::injecting_repr(value.repr())) {
            return Ok(injected);
        }
        let layout = self.layout_of(value.tag());
        Ok(self.heap.record(layout, &[value])?.into())
    }

    /// Copies a tuple through a coercion, left to right. Tuples inside `Dyn` nest without bound, so this does not recurse.
    fn rebuild(&mut self, outermost: Copying<'r>) -> Result<Value> {
        self.copier.enclosing.clear();
        self.copier.parts.clear();
        if !self.copier.copies.is_empty() {
            self.copier.copies = FxHashMap::default();
        }
        let (mut current, mut copied) = (Copying { start: 0, ..outermost }, 0);
        loop {
            let index = self.copier.parts.len() - current.start;
            let part = if index < current.layout.fields().len() {
                let field = current.original.field(index);
                let applied = current
                    .coercer
                    .part(index)
                    .map_or(Ok(Applied::Value(field)), |part| self.apply_outermost(part, field));
                match applied.on_blame(|blamed| self.trace_through_tuples(blamed, field, current.start, Some(index)))? {
                    Applied::Value(result) => result,
                    Applied::Tuple(inner) if let Some(&copy) = self.copier.copies.get(&inner.key()) => copy,
                    Applied::Tuple(inner) => {
                        self.copier.enclosing.push(std::mem::replace(&mut current, inner));
                        continue;
                    }
                }
            } else {
                if current.coercer.summary().ends_in_failure {
                    self.algebra().head(current.coercer.coercion()).failure().map_or(Ok(()), blame).on_blame(
                        |blamed| self.trace_through_tuples(blamed, current.original.into(), current.start, None),
                    )?;
                }
                let copy = self.heap.record(current.layout, &self.copier.parts[current.start..])?.into();
                self.copier.parts.truncate(current.start);
                let Some(outer) = self.copier.enclosing.pop() else { return Ok(copy) };
                copied += 1;
                if copied > UNSHARED_TUPLES {
                    self.copier.copies.insert(current.key(), copy);
                }
                current = outer;
                copy
            };
            self.copier.parts.push(part);
        }
    }
}

impl Copying<'_> {
    fn key(&self) -> (Object, Coercion) {
        (self.original, self.coercer.coercion())
    }
}
