//! Boxes and vectors: making them, and reading and writing them through wrappers or from inside `Dyn`.
//!
//! A box is a vector of one element. A wrapper is a proxy, whose coercion has two parts: one for what is written, and
//! one for what is read. Monotonic boxes and vectors have no wrappers, and `monotonic.rs` casts their elements.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Limit, Result, error, limit};
use super::monotonic::CellAccess;
use crate::coercion::Label;
use crate::heap::raw::RawObject;
use crate::heap::{Heap, Object, Value, WORD};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Step, Type};
use smallvec::SmallVec;

/// The two parts of a wrapper's coercion, by their indices.
#[derive(Clone, Copy)]
enum Direction {
    Write = 0,
    Read = 1,
}

/// A box or a vector as one access sees it.
///
/// An access to a `Dyn` first casts it to a container of `Dyn`. That would make a wrapper and drop it at once, so the
/// view holds the wrapper's coercer instead, and nothing is allocated.
#[derive(Clone, Copy)]
pub struct View<'r> {
    /// The container, with any wrappers that it really has.
    container: Object,
    /// The coercer of the wrapper that was not allocated. It is outside all the real ones.
    unallocated_wrapper: Option<&'r Coercer<'r>>,
    /// Present for a monotonic cell whose type may be sharper than the access expects.
    cell_access: Option<CellAccess>,
}

impl<'r> View<'r> {
    /// The view of an access that needs no cast.
    pub fn of(container: Value) -> View<'r> {
        let container = container.object().expect("the container was verified");
        View { container, unallocated_wrapper: None, cell_access: None }
    }

    pub fn length(self) -> usize {
        self.container.innermost().length()
    }

    fn checked_index(self, index: i64) -> Result<usize> {
        let length = self.length();
        match usize::try_from(index) {
            Ok(index) if index < length => Ok(index),
            _ => error(format!("the index {index} is out of range for a vector of length {length}")),
        }
    }
}

fn vector_bytes(length: usize) -> usize {
    length.saturating_add(RawObject::PREFIX).saturating_mul(WORD)
}

impl<'r> Runtime<'r> {
    /// Whether a vector is large, and would pass the heap's limit. A small one is left to the next collection.
    pub(super) fn lacks_room_for_vector(&self, length: usize) -> bool {
        let bytes = vector_bytes(length);
        Heap::is_large(bytes / WORD) && !self.heap.has_room_for(bytes)
    }

    pub(super) fn new_vector(&mut self, ty: Type, length: i64, element: Value) -> Result<Value> {
        if length < 0 {
            return error(format!("a vector cannot have the negative size {length}"));
        }
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        let max_bytes = self.settings.heap_bytes.min(isize::MAX as usize);
        if vector_bytes(length) > max_bytes || self.lacks_room_for_vector(length) {
            return limit(Limit::Heap);
        }

        let layout = self.layout_of(ty);
        Ok(self.heap.vector(layout, length, Some(element))?.into())
    }

    /// The view of an access whose operand must first pass a cast. Any blame of that cast is raised here.
    pub fn view(&mut self, cast: CastId, holder: Value) -> Result<View<'r>> {
        self.reach_cast(cast);
        let coercer = self.coercers.of_cast(cast)?;
        self.observe_access(coercer, holder)?;

        let Some(object) = holder.object() else {
            self.apply(coercer, holder)?;
            unreachable!("no value of a base type passes as a container");
        };

        let plan = self.plan(coercer, object).on_blame(|blamed| self.find_offender(blamed, holder))?;
        let inside = || object.wrapped().expect("the plan is for a wrapper");
        let (container, unallocated_wrapper) = match plan {
            Plan::Keep => (object, None),
            Plan::Wrap(wrapper) => (object, Some(wrapper)),
            Plan::Rewrap(wrapper) => (inside(), Some(wrapper)),
            Plan::Unwrap => (inside(), None),
            Plan::Sharpen(_) => {
                self.apply(coercer, holder)?;
                (object, None)
            }
            Plan::Rebuild(..) | Plan::Replace(_) => unreachable!("no record passes as a box or a vector"),
        };

        let target = self.program.cast(cast).target;
        let may_be_sharpened = self.types().may_be_sharpened(target);
        let cell_access =
            may_be_sharpened.then(|| CellAccess { ty: self.types().parts(target)[0], label: Label::positive(cast) });
        Ok(View { container, unallocated_wrapper, cell_access })
    }

    /// Reads an element, and casts it on its way out: by the innermost wrapper first.
    pub fn read(&mut self, view: View<'r>, index: i64) -> Result<Value> {
        let index = view.checked_index(index)?;
        let mut element = view.container.innermost().element(index).expect("the index was checked");
        self.charge_maker(view.container, |cost| cost.reads += 1);

        if let Some(access) = view.cell_access {
            return self.cast_out_of_cell(view.container, element, access).within(Step::Read);
        }
        for coercer in self.wrapper_coercers(view, Direction::Read).into_iter().rev() {
            element = self.cast(coercer, element).within(Step::Read)?;
        }
        Ok(element)
    }

    /// Casts a value on its way in, by the outermost wrapper first, and stores it. Blame comes before a bad index.
    pub fn write(&mut self, view: View<'r>, index: i64, mut value: Value) -> Result<Value> {
        self.charge_maker(view.container, |cost| cost.writes += 1);

        if let Some(access) = view.cell_access {
            value = self.cast_into_cell(view.container, value, access).within(Step::Write)?;
        } else {
            for coercer in self.wrapper_coercers(view, Direction::Write) {
                value = self.cast(coercer, value).within(Step::Write)?;
            }
        }

        let index = view.checked_index(index)?;
        self.heap.store(view.container.innermost(), index, value);
        Ok(Value::UNIT)
    }

    /// What each wrapper does in one direction, outermost first. There are several only in a run that does not merge.
    fn wrapper_coercers(&self, view: View<'r>, direction: Direction) -> SmallVec<[&'r Coercer<'r>; 2]> {
        let layers = std::iter::successors(Some(view.container), |layer| layer.wrapped());
        let allocated = layers.filter_map(|layer| self.coercers.of_wrapper(layer));
        let wrappers = view.unallocated_wrapper.into_iter().chain(allocated);
        wrappers.filter_map(|wrapper| wrapper.part(direction as usize)).collect()
    }
}
