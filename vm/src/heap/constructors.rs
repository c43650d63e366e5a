//! Making and changing objects safely: each value is checked against the field that it goes into.
//!
//! None of these methods collects, so the values that the caller holds stay valid.

use super::generations::Heap;
use super::layout::{Kind, Layout};
use super::memory::{Allocation, Result, WORD};
use super::raw::RawObject;
use super::value::{Object, Value};
use super::word::{Repr, Word};
use castvm_assembler::bytecode::CastId;

impl<'r> Heap<'r> {
    /// Makes a tuple, a data value, a closure or a boxed number. With a static layout, the object lasts until the heap
    /// is dropped.
    #[inline]
    pub fn record(&mut self, layout: &'r Layout<'r>, fields: &[Value]) -> Result<Object> {
        let reprs = fields.iter().map(|field| field.repr());
        assert!(reprs.eq(layout.fields().iter().copied()));
        let words = RawObject::HEADER_WORDS + fields.len();

        // SAFETY: the memory is fresh, and each field is set at once to a value that fits it.
        unsafe {
            let record = match layout.kind() {
                Kind::Record => self.allocate(layout.header(), words)?,
                Kind::Static => {
                    let mut parts = fields.iter().filter_map(|field| field.pointer());
                    assert!(
                        parts.all(|part| part.layout().is_static()),
                        "the collector does not trace a static object"
                    );
                    let memory = self.statics.push_mut(Allocation::new(words * WORD)?);
                    RawObject::create(memory.start(), layout.header())
                }
                kind @ (Kind::Elements | Kind::Wrapper | Kind::Text | Kind::StaticText) => {
                    panic!("{kind:?} is no record")
                }
            };
            for (index, field) in fields.iter().enumerate() {
                record.set(RawObject::HEADER_WORDS + index, field.word());
            }
            Ok(Object(record))
        }
    }

    /// Makes a box or a vector that holds `length` copies of the element. The element may be absent if that is zero.
    pub fn vector(&mut self, layout: &'r Layout<'r>, length: usize, element: Option<Value>) -> Result<Object> {
        assert!(layout.kind() == Kind::Elements && length < isize::MAX as usize / WORD);
        match element {
            Some(element) => assert!(element.repr() == layout.element_repr()),
            None => assert!(length == 0),
        }

        // SAFETY: the vector is filled at once with a value that fits it.
        unsafe {
            let vector = self.allocate(layout.header(), RawObject::PREFIX + length)?;
            vector.fill(length, element.map_or(Word::NULL, Value::word));
            Ok(Object(vector))
        }
    }

    /// Makes a wrapper around a function, a box or a vector.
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

    /// Records, for a profile, which cast made a wrapper. The record adds nothing to the heap's size.
    pub fn set_maker(&mut self, wrapper: Object, cast: CastId) {
        assert_eq!(wrapper.layout().kind(), Kind::Wrapper);
        if self.is_young(wrapper.word()) {
            self.wrapper_makers.insert_young(wrapper.0, cast);
        } else {
            self.wrapper_makers.insert_old(wrapper.0, cast);
        }
    }

    /// The cast that [`Heap::set_maker`] recorded for a wrapper.
    pub fn maker_of(&self, wrapper: Object) -> Option<CastId> {
        self.wrapper_makers.get(wrapper.0).copied()
    }

    /// Sets an element of a box or a vector that is not wrapped, through the write barrier.
    pub fn store(&mut self, container: Object, index: usize, value: Value) {
        assert!(index < container.length() && value.repr() == container.layout().element_repr());

        // SAFETY: the element exists, the value fits it, and the barrier is passed.
        unsafe {
            let cell = container.0.cell(RawObject::PREFIX + index);
            if value.repr() == Repr::Tagged && self.needs_barrier(cell, value.word()) {
                self.remember(cell);
            }
            cell.set(value.word());
        }
    }

    /// Gives a box or a vector a new layout and new elements, in place. This is how a monotonic cell is sharpened.
    ///
    /// Tagged elements may become typed numbers. The reverse is refused, because the write barrier would take the old
    /// numbers for pointers.
    pub fn retype(&mut self, container: Object, layout: &'r Layout<'r>, elements: &[Value]) {
        assert!(layout.kind() == Kind::Elements && elements.len() == container.length());
        let repr = layout.element_repr();
        assert!(elements.iter().all(|element| element.repr() == repr));

        if repr == Repr::Tagged {
            assert_eq!(container.layout().element_repr(), Repr::Tagged);
        } else {
            self.note_untagged(container);
        }

        // SAFETY: the size stays the same, and no element is traced or read before it is stored.
        unsafe { container.0.set_header(layout.header()) };
        for (index, &element) in elements.iter().enumerate() {
            self.store(container, index, element);
        }
    }
}
