//! Making a record first and filling in its fields later, so that a structure can be built from its root down.

use super::conversion::Conversion;
use super::generations::Heap;
use super::layout::{Kind, Layout};
use super::memory::Result;
use super::processor::optimisation_barrier;
use super::raw::RawObject;
use super::value::{Object, Value};
use super::word::{Repr, Word};

/// The most fields that a record of a chain may have before its last.
const MAX_CONVERTED_FIELDS: usize = 8;

/// A record, and a copy of it whose last field is still to be set.
#[derive(Clone, Copy)]
pub struct ChainEnd {
    pub original: Object,
    pub copy: Object,
}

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
                optimisation_barrier();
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

    /// Goes on copying a *chain*, such as a list: records of one layout, each of which is the last field of the one
    /// before. Each other field passes through its conversion. The layouts are checked once, and not at each access.
    ///
    /// Stops before a record of another layout, one that a conversion fails on, or one that `may_copy` refuses.
    #[inline]
    pub fn extend_chain(
        &mut self,
        mut end: ChainEnd,
        conversions: &[Conversion],
        mut may_copy: impl FnMut(Object) -> bool,
    ) -> Result<ChainEnd> {
        let (source, target) = (end.original.layout(), end.copy.layout());
        assert!(conversions.len() <= MAX_CONVERTED_FIELDS && forms_chain(source, target, conversions));
        let (source_header, target_header) = (source.header(), target.header());
        let last = RawObject::HEADER_WORDS + conversions.len();
        let mut converted = [Word::UNIT; MAX_CONVERTED_FIELDS];

        // SAFETY: every record that is read has the layout `source`, and every one that is written has `target`. The
        // conversions fit those, each new record is filled at once, and its link passes the barrier.
        unsafe {
            loop {
                let next = RawObject(end.original.0.get(last));
                if !next.0.is_pointer() || next.header() != source_header {
                    return Ok(end);
                }
                for (index, conversion) in conversions.iter().enumerate() {
                    let Some(word) = conversion.apply(next.get(RawObject::HEADER_WORDS + index)) else {
                        return Ok(end);
                    };
                    converted[index] = word;
                }
                if !may_copy(Object(next)) {
                    return Ok(end);
                }

                let copy = self.allocate(target_header, last + 1)?;
                for (index, &word) in converted[..conversions.len()].iter().enumerate() {
                    copy.set(RawObject::HEADER_WORDS + index, word);
                    optimisation_barrier();
                }
                copy.set(last, Word::UNIT);

                let link = end.copy.0.cell(last);
                if self.needs_barrier(link, copy.0) {
                    self.remember(link);
                }
                link.set(copy.0);
                end = ChainEnd { original: Object(next), copy: Object(copy) };
            }
        }
    }
}

/// Whether both are layouts of records with a field for each conversion, which fits it, and then a tagged field.
fn forms_chain(source: &Layout, target: &Layout, conversions: &[Conversion]) -> bool {
    let has_link =
        |layout: &Layout| layout.kind() == Kind::Record && layout.fields()[conversions.len()..] == [Repr::Tagged];
    let reprs = source.fields().iter().copied().zip(target.fields().iter().copied());
    let fits = |((input, output), conversion): ((Repr, Repr), &Conversion)| {
        conversion.reprs().unwrap_or((input, input)) == (input, output)
    };
    has_link(source) && has_link(target) && reprs.zip(conversions).all(fits)
}
