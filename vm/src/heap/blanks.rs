//! Making a record first and filling in its fields later, so that a structure can be built from its root down.

use super::generations::Heap;
use super::layout::{Kind, Layout};
use super::memory::Result;
use super::raw::RawObject;
use super::value::{Object, Value};
use super::word::{Repr, Word};

impl<'r> Heap<'r> {
    /// Makes a record whose fields are to be set by [`Heap::fill_field`], before the program sees it.
    ///
    /// Until then each field has the bits of the unit value, which are no pointer. So the collector can scan a record
    /// that was given up half-way.
    #[inline(always)]
    pub fn blank_record(&mut self, layout: &'r Layout<'r>) -> Result<Object> {
        assert!(layout.kind() == Kind::Record);
        let words = RawObject::HEADER_WORDS + layout.fields().len();

        // SAFETY: the memory is fresh, and each field is set at once to a word that is valid however it is held.
        unsafe {
            let record = self.allocate(layout.header(), words)?;
            for index in RawObject::HEADER_WORDS..words {
                record.set(index, Word::UNIT);
                // Most records are a few words, too few for the vectorised loop that this would become.
                super::processor::optimisation_barrier();
            }
            Ok(Object(record))
        }
    }

    /// Sets a field of a record from [`Heap::blank_record`], through the write barrier.
    #[inline(always)]
    pub fn fill_field(&mut self, record: Object, index: usize, value: Value) {
        assert!(record.layout().kind() == Kind::Record && record.layout().fields()[index] == value.repr());

        // SAFETY: the field exists, the value fits it, and the barrier is passed.
        unsafe {
            let cell = record.0.cell(RawObject::HEADER_WORDS + index);
            if value.repr() == Repr::Tagged && self.needs_barrier(cell, value.word()) {
                self.remember(cell);
            }
            cell.set(value.word());
        }
    }
}
