//! Making and changing objects safely: each value is checked against the field that it goes into.

use super::generations::Heap;
use super::layout::{Kind, Layout};
use super::memory::{Allocation, Result, WORD};
use super::raw::{Cell, RawObject};
use super::value::{Object, Value};
use super::word::{Repr, Word};

impl<'r> Heap<'r> {
    /// A tuple, a closure or a boxed number. A static one takes memory until the heap is dropped.
    #[inline]
    pub fn record(&mut self, layout: &'r Layout<'r>, fields: &[Value]) -> Result<Object> {
        assert!(fields.iter().map(|field| field.repr()).eq(layout.fields().iter().copied()));
        // SAFETY: the memory is fresh, and each field is set at once to a value that fits it.
        unsafe {
            let record = match layout.kind() {
                Kind::Record => self.allocate(layout.header(), 1 + fields.len())?,
                Kind::Static => {
                    let memory = Allocation::new((1 + fields.len()) * WORD)?;
                    RawObject::create(self.statics.push_mut(memory).start(), layout.header())
                }
                kind => panic!("{kind:?} is no record"),
            };
            fields.iter().zip(1..).for_each(|(field, index)| record.set(index, field.word()));
            Ok(Object(record))
        }
    }

    /// The element may be absent if the length is zero.
    pub fn vector(&mut self, layout: &'r Layout<'r>, length: usize, element: Option<Value>) -> Result<Object> {
        assert!(layout.kind() == Kind::Elements && length < isize::MAX as usize / WORD);
        assert!(element.map_or(length == 0, |element| element.repr() == layout.fields()[0]));
        // SAFETY: the vector is filled at once with a value that fits it.
        unsafe {
            let vector = self.allocate(layout.header(), RawObject::PREFIX + length)?;
            vector.fill(length, element.map_or(Word(0), Value::word));
            Ok(Object(vector))
        }
    }

    #[inline]
    pub fn wrapper(&mut self, layout: &'r Layout<'r>, inside: Object) -> Result<Object> {
        assert_eq!(layout.kind(), Kind::Wrapper);
        // SAFETY: the wrapper is filled at once.
        unsafe {
            let wrapper = self.allocate(layout.header(), RawObject::WRAPPER_WORDS)?;
            wrapper.wrap(inside.0);
            Ok(Object(wrapper))
        }
    }

    pub fn store(&mut self, container: Object, index: usize, value: Value) {
        assert!(index < container.length() && value.repr() == container.layout().fields()[0]);
        // SAFETY: the element exists, the value fits it, and the barrier is passed.
        unsafe {
            let cell = container.0.cell(RawObject::PREFIX + index);
            if value.repr() == Repr::Tagged && self.needs_barrier(cell, value.word()) {
                self.remember(cell);
            }
            cell.set(value.word());
        }
    }

    /// Gives a box or a vector new elements, which may be held in another way.
    pub fn retype(&mut self, container: Object, layout: &'r Layout<'r>, elements: &[Value]) {
        assert!(layout.kind() == Kind::Elements && elements.len() == container.length());
        let (repr, start) = (layout.fields()[0], container.0.0.as_address());
        assert!(elements.iter().all(|element| element.repr() == repr));
        if repr == Repr::Tagged {
            assert_eq!(container.layout().fields()[0], repr);
        } else if !self.remembered.is_empty() && !self.is_young(container.0.0) {
            self.untagged.push(start..start + (RawObject::PREFIX + elements.len()) * WORD);
        }
        // SAFETY: the size stays the same, and no element is traced or read before it is stored.
        unsafe { RawObject::create(start, layout.header()) };
        elements.iter().enumerate().for_each(|(index, &element)| self.store(container, index, element));
    }

    /// It stays where it is for as long as the heap lives.
    pub fn global_cell(&self, index: usize) -> Cell {
        assert!(index < self.global_reprs.len());
        Cell(self.globals.start() + index * WORD)
    }

    /// `None` for a tagged global that has not been set. A number is zero until then.
    pub fn global(&self, index: usize) -> Option<Value> {
        // SAFETY: the cell was set when the heap was made, and since then only to values that fit it.
        unsafe {
            let (word, repr) = (self.global_cell(index).get(), self.global_reprs[index]);
            (repr != Repr::Tagged || word != Word(0)).then(|| Value::from_word(word, repr))
        }
    }

    pub fn set_global(&mut self, index: usize, value: Value) {
        assert_eq!(value.repr(), self.global_reprs[index]);
        // SAFETY: the value fits, and every collection traces the globals.
        unsafe { self.global_cell(index).set(value.word()) }
    }
}
