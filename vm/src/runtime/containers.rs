//! Boxes and vectors, through their wrappers, and accesses to containers that are inside `Dyn`.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Limit, Result, blame, error, limit};
use crate::coercion::{Failure, Label};
use crate::heap::raw::RawObject;
use crate::heap::{Heap, Object, Value, WORD};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Constructor, Step, Type};
use smallvec::SmallVec;

const WRITE: usize = 0;
const READ: usize = 1;

/// A container, and a wrapper for it that need not be allocated.
#[derive(Clone, Copy)]
pub struct View<'r> {
    container: Object,
    outer: Option<&'r Coercer<'r>>,
    /// For a monotonic cell whose type may have been sharpened: the type of the access, and its label.
    access: Option<(Type, Label)>,
}

impl<'r> View<'r> {
    pub fn of(container: Value) -> View<'r> {
        View { container: container.object().expect("the container was verified"), outer: None, access: None }
    }

    pub fn length(self) -> usize {
        self.container.innermost().length()
    }

    fn checked_index(self, index: i64) -> Result<usize> {
        let length = self.length();
        let out_of_range = || error(format!("the index {index} is out of range for a vector of length {length}"));
        usize::try_from(index).ok().filter(|&index| index < length).map_or_else(out_of_range, Ok)
    }
}

fn vector_bytes(length: usize) -> usize {
    length.saturating_add(RawObject::PREFIX).saturating_mul(WORD)
}

impl<'r> Runtime<'r> {
    /// Whether a vector is one that the heap's limit must be checked for before it is made, and fails that check.
    pub(super) fn lacks_room_for_vector(&self, length: usize) -> bool {
        Heap::is_large(vector_bytes(length) / WORD) && !self.heap.has_room_for(vector_bytes(length))
    }

    pub(super) fn new_vector(&mut self, ty: Type, length: i64, element: Value) -> Result<Value> {
        let Ok(length) = usize::try_from(length) else {
            return error(format!("a vector cannot have the negative size {length}"));
        };
        if vector_bytes(length) > self.settings.heap_bytes.min(isize::MAX as usize)
            || self.lacks_room_for_vector(length)
        {
            return limit(Limit::Heap);
        }
        let layout = self.layout_of(ty);
        Ok(self.heap.vector(layout, length, Some(element))?.into())
    }

    /// One side of each wrapper, outermost first.
    fn sides(&self, view: View<'r>, side: usize) -> SmallVec<[&'r Coercer<'r>; 2]> {
        let layers = std::iter::successors(Some(view.container), |layer| layer.wrapped());
        let wrappers = view.outer.into_iter().chain(layers.filter_map(|layer| self.coercers.of_wrapper(layer)));
        wrappers.filter_map(|wrapper| wrapper.part(side)).collect()
    }

    pub fn read(&mut self, view: View<'r>, index: i64) -> Result<Value> {
        let element = view.container.innermost().element(view.checked_index(index)?).expect("the index was checked");
        self.pass_through(view.container, |cost| cost.reads += 1);
        let read = match view.access {
            Some((ty, label)) => self.out_of_cell(view.container, element, ty, label),
            None => self.sides(view, READ).into_iter().rev().try_fold(element, |value, read| self.cast(read, value)),
        };
        read.within(Step::Read)
    }

    /// The value is coerced before the index is checked.
    pub fn write(&mut self, view: View<'r>, index: i64, value: Value) -> Result<Value> {
        self.pass_through(view.container, |cost| cost.writes += 1);
        let value = match view.access {
            Some((ty, label)) => self.for_cell(view.container, value, ty, label),
            None => self.sides(view, WRITE).into_iter().try_fold(value, |value, write| self.cast(write, value)),
        }
        .within(Step::Write)?;
        self.heap.store(view.container.innermost(), view.checked_index(index)?, value);
        Ok(Value::UNIT)
    }

    /// What the cast of an access would make of its operand.
    pub fn view(&mut self, cast: CastId, holder: Value) -> Result<View<'r>> {
        self.reach_cast(cast);
        let coercer = self.coercers.of_cast(cast)?;
        self.observe_access(coercer, holder)?;
        let Some(object) = holder.object() else {
            return self.apply(coercer, holder).map(|_| unreachable!("no value of a base type passes as a container"));
        };
        let inside = || object.wrapped().expect("the plan is for a wrapper");
        let (container, outer) =
            match self.plan(coercer, object).on_blame(|blamed| self.find_offender(blamed, holder))? {
                Plan::Keep => (object, None),
                Plan::Wrap(wrapper) => (object, Some(wrapper)),
                Plan::Rewrap(wrapper) => (inside(), Some(wrapper)),
                Plan::Unwrap => (inside(), None),
                Plan::Sharpen(_) => self.apply(coercer, holder).map(|_| (object, None))?,
                Plan::Rebuild(..) => unreachable!("no tuple passes as a box or a vector"),
            };
        let (types, target) = (self.algebra().types(), self.program.cast(cast).target);
        let access = types.may_be_sharpened(target).then(|| (types.parts(target)[0], Label::positive(cast)));
        Ok(View { container, outer, access })
    }

    /// Any tuple that is wide enough will do, so this is a check and not a coercion.
    pub(super) fn dyn_part(&mut self, cast: CastId, holder: Value) -> Result<Value> {
        self.reach_cast(cast);
        self.count(|counts| counts.casts_applied += 1);
        let (found, expected, types) = (holder.tag(), self.program.cast(cast).target, self.algebra().types());
        let index = types.parts(expected).len() - 1;
        match holder.object() {
            Some(tuple) if types.parts_if(Constructor::Tuple, found).is_some_and(|parts| index < parts.len()) => {
                self.inject(tuple.field(index))
            }
            _ => blame(Failure { label: Label::positive(cast), found, expected })
                .on_blame(|blamed| self.find_offender(blamed, holder)),
        }
    }
}
