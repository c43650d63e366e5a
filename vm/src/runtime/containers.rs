//! Boxes and vectors, through their wrappers, and accesses to containers that are inside `Dyn`.

use super::Machine;
use crate::api::outcome::LimitKind;
use crate::coercion::{Coercion, Failure, Label, Plan};
use crate::heap::memory::WORD;
use crate::heap::word::{Repr, Word};
use crate::heap::{Cell, Heap, Object};
use crate::lower::ir::Op;
use crate::runtime::fault::{Result, blame, error, limit};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::{Span, quoted};
use castvm_assembler::types::{Constructor, Type};
use smallvec::SmallVec;

const WRITE: usize = 0;
const READ: usize = 1;

impl Machine<'_> {
    pub(super) fn new_vector(&mut self, ty: Type, op: &Op) -> Result<Word> {
        let length = self.value_of(op.operands[0]).as_int();
        let Ok(length) = usize::try_from(length) else {
            return error(format!("a vector cannot have the negative size {length}"));
        };
        let bytes = length.saturating_add(Object::PREFIX).saturating_mul(WORD);
        let is_large = Heap::is_large(bytes / WORD);
        if is_large && !self.heap.has_room_for(bytes) {
            self.collect(true)?;
        }
        if bytes > self.settings.limits.heap_bytes.min(isize::MAX as usize)
            || (is_large && !self.heap.has_room_for(bytes))
        {
            return limit(LimitKind::Heap);
        }
        let header = self.header_of(ty);
        Ok(self.heap.allocate(header, Object::PREFIX + length)?.fill(length, self.value_of(op.operands[1])))
    }

    /// Reads through the container's wrappers, and then through `outer`.
    pub fn read(&mut self, container: Object, outer: Option<Coercion>, index: Word) -> Result<Word> {
        let cell = element(container.innermost(), index)?;
        wrappers(container, outer)
            .collect::<SmallVec<[_; 2]>>()
            .iter()
            .rev()
            .try_fold(cell.get(), |value, wrapper| self.cast(wrapper.parts()[READ], value))
    }

    /// Writes through `outer`, and then through the container's wrappers. The value is coerced before the index is checked.
    pub fn write(&mut self, container: Object, outer: Option<Coercion>, index: Word, value: Word) -> Result<Word> {
        let value =
            wrappers(container, outer).try_fold(value, |value, wrapper| self.cast(wrapper.parts()[WRITE], value))?;
        let storage = container.innermost();
        let cell = element(storage, index)?;
        if storage.header().element.repr == Repr::Tagged {
            self.heap.store(cell, value)
        } else {
            cell.set(value)
        }
        Ok(Word::UNIT)
    }

    pub(super) fn read_too_early(&self, span: Span) -> Result<()> {
        error(format!(
            "the recursive variable {} is read before it has a value",
            quoted(&self.program.module().source.text[span.range()])
        ))
    }

    /// What the coercion would make of a `Dyn`, as a container and a wrapper for it that need not be allocated.
    pub(super) fn view(&mut self, coercion: Coercion, value: Word) -> Result<(Object, Option<Coercion>)> {
        let object = Object(value);
        if !value.is_pointer() || object.header().constructor == Constructor::Atom {
            return self.apply(coercion, value).map(|_| unreachable!("no value of a base type passes as a container"));
        }
        Ok(match self.algebra.plan(coercion, object.header(), &mut self.layouts, self.settings.merges)? {
            Plan::Keep => (object, None),
            Plan::Wrap(wrapper, _) => (object, Some(wrapper)),
            Plan::Rewrap(wrapper) => (object.inside(), Some(wrapper)),
            Plan::Unwrap => (object.inside(), None),
            Plan::Rebuild(..) => unreachable!("no tuple passes as a box or a vector"),
        })
    }

    pub fn dyn_read(&mut self, coercion: Coercion, container: Word, index: Word) -> Result<Word> {
        let (container, wrapper) = self.view(coercion, container)?;
        self.read(container, wrapper, index)
    }

    pub fn dyn_write(&mut self, coercion: Coercion, container: Word, index: Word, value: Word) -> Result<Word> {
        let (container, wrapper) = self.view(coercion, container)?;
        self.write(container, wrapper, index, value)
    }

    /// Any tuple that is wide enough will do, so this is a check and not a coercion.
    pub(super) fn dyn_field(&mut self, cast: CastId, value: Word) -> Result<Word> {
        self.count(|counters| counters.casts_applied += 1);
        let (found, expected) = (value.tag(), self.program.module().casts[cast.index()].target);
        let types = self.algebra.types();
        let index = types.parts(expected).len() - 1;
        if types.parts_if(Constructor::Tuple, found).is_none_or(|parts| parts.len() <= index) {
            return blame(Failure { label: Label::positive(cast), found, expected });
        }
        let tuple = Object(value);
        self.inject(tuple.get(1 + index), tuple.header().fields()[index])
    }
}

/// Outermost first.
fn wrappers(container: Object, outer: Option<Coercion>) -> impl Iterator<Item = Coercion> {
    let layers =
        std::iter::successors(Some(container), |layer| layer.wrapped()).filter(|layer| layer.wrapped().is_some());
    outer.into_iter().chain(layers.map(|wrapper| Coercion::from_word(wrapper.header().0)))
}

fn element(storage: Object, index: Word) -> Result<Cell> {
    let out_of_range =
        || error(format!("the index {} is out of range for a vector of length {}", index.as_int(), storage.length()));
    storage.element(index).map_or_else(out_of_range, Ok)
}
