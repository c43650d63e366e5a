//! Casts of *records*, which are tuples and data values: the record is copied, and its fields are cast at once.
//!
//! The copy is a depth-first traversal from left to right, so the leftmost field that fails is the one that is blamed.
//! Records nest without bound, so the traversal has an explicit stack. It is in destination-passing style: a copy is
//! allocated, and linked into its parent, before its fields are cast. So the cast of a last field is a tail call, and a
//! list is copied from front to back with no stack at all. `sharing.rs` keeps a shared record from being copied for
//! each path that leads to it.

use super::Runtime;
use super::apply::{Applied, RecordCast};
use super::coercer::Coercer;
use super::fault::{Annotate, Blamed, Limit, Result, blame, limit};
use super::paths::{Hop, PathWriter};
use super::sharing::{Sharing, Visit};
use super::summary::SUMMARISED_PARTS;
use crate::heap::{ChainEnd, Conversion, Object, Value};
use castvm_assembler::types::Step;

/// A stack with room for more records than this is freed after its copy.
const MAX_KEPT_DEPTH: usize = 1024;

/// The buffers of a copy. They are kept between casts, so that a small copy needs no call to the allocator.
///
/// Their objects are not roots, so each copy clears them when it ends.
#[derive(Default)]
pub(super) struct Copier<'r> {
    /// The records around the one that is being copied that still have work to do, outermost first.
    enclosing: Vec<OpenRecord<'r>>,
    sharing: Sharing,
}

/// A record whose copy has been started.
#[derive(Clone, Copy)]
struct OpenRecord<'r> {
    original: Object,
    copy: Object,
    /// Has a part for each field, or no parts if the record is copied only to change its layout.
    coercer: &'r Coercer<'r>,
    /// The index of the field that is being cast.
    index: usize,
}

impl<'r> Copier<'r> {
    #[inline(always)]
    fn clear(&mut self) {
        self.enclosing.clear();
        if self.enclosing.capacity() > MAX_KEPT_DEPTH {
            self.enclosing = Vec::new();
        }
        self.sharing.clear();
    }

    #[inline(always)]
    fn push(&mut self, record: OpenRecord<'r>) -> Result<()> {
        self.enclosing.try_reserve(1).or_else(|_| limit(Limit::Memory))?;
        self.enclosing.push(record);
        Ok(())
    }
}

impl<'r> Runtime<'r> {
    /// Copies a record through a coercion, together with the records in it that the coercion changes.
    pub(super) fn copy_record(&mut self, outermost: RecordCast<'r>) -> Result<Value> {
        let mut result = self.traverse(outermost);
        if result.is_ok() && self.copier.sharing.has_copied_twice() {
            self.copier.sharing.start_again();
            result = self.traverse(outermost);
        }
        self.copier.clear();
        result
    }

    fn traverse(&mut self, outermost: RecordCast<'r>) -> Result<Value> {
        let root = outermost.original;
        let mut current = self.open(outermost)?;
        let result = current.copy.into();

        loop {
            if let Some(inner) = self.cast_fields(root, &mut current)? {
                let is_last = current.index + 1 == current.copy.fields().len();
                if !is_last || current.coercer.summary().ends_in_failure {
                    self.copier.push(current)?;
                }
                current = inner;
                continue;
            }

            if current.coercer.summary().ends_in_failure {
                return self.fail_after_fields(root, current);
            }
            let Some(outer) = self.copier.enclosing.pop() else { return Ok(result) };
            current = OpenRecord { index: outer.index + 1, ..outer };
        }
    }

    #[inline(always)]
    fn open(&mut self, RecordCast { original, coercer, layout }: RecordCast<'r>) -> Result<OpenRecord<'r>> {
        let copy = self.heap.blank_record(layout)?;
        if self.follows_origins() {
            self.heap.copy_part_origins(original, copy);
        }
        Ok(OpenRecord { original, copy, coercer, index: 0 })
    }

    /// Casts the record's remaining fields. Stops at one that needs a copy of its own, and gives that field's record.
    #[inline(always)]
    fn cast_fields(&mut self, root: Object, record: &mut OpenRecord<'r>) -> Result<Option<OpenRecord<'r>>> {
        while record.index < record.copy.fields().len() {
            let value = match self.cast_field(root, *record)? {
                Applied::Done(value) => value,
                Applied::NeedsCopy(cast) if self.follow_chain(record, cast)? => continue,
                Applied::NeedsCopy(cast) => match self.copier.sharing.visit(cast) {
                    Visit::Copied(copy) => copy.into(),
                    visit => {
                        let inner = self.open(cast)?;
                        if visit == Visit::Repeated {
                            self.copier.sharing.remember(cast, inner.copy);
                        }
                        self.heap.fill_field(record.copy, record.index, inner.copy.into());
                        return Ok(Some(inner));
                    }
                },
            };
            self.heap.fill_field(record.copy, record.index, value);
            record.index += 1;
        }
        Ok(None)
    }

    /// The fast path for lists and their like. If `next` is the record's last field and is cast just as the record is,
    /// and the other fields need only conversions, copies such records in a tight loop. Says whether `record` has moved on.
    #[inline(always)]
    fn follow_chain(&mut self, record: &mut OpenRecord<'r>, next: RecordCast<'r>) -> Result<bool> {
        let OpenRecord { original, copy, coercer, index } = *record;
        let is_chain = index + 1 == coercer.part_count()
            && next.coercer.key() == coercer.key()
            && next.layout.header() == copy.layout().header()
            && next.original.layout().header() == original.layout().header();
        if !is_chain || index > SUMMARISED_PARTS || coercer.summary().ends_in_failure || self.follows_origins() {
            return Ok(false);
        }

        let conversions: [Conversion; SUMMARISED_PARTS] = std::array::from_fn(|part| coercer.part_conversion(part));
        let conversions = &conversions[..index];
        if conversions.contains(&Conversion::General) {
            return Ok(false);
        }

        let sharing = &mut self.copier.sharing;
        let end = self.heap.extend_chain(ChainEnd { original, copy }, conversions, |next| sharing.visit_first(next))?;
        *record = OpenRecord { original: end.original, copy: end.copy, ..*record };
        Ok(end.original != original)
    }

    #[inline(always)]
    fn cast_field(&mut self, root: Object, record: OpenRecord<'r>) -> Result<Applied<'r>> {
        let field = record.original.field(record.index);
        let Some(coercer) = record.coercer.part(record.index) else { return Ok(Applied::Done(field)) };

        let applied = self.apply_outermost(coercer, field);
        applied.on_blame(|blamed| self.locate_blame(blamed, root, record.original, Some(record.index)))
    }

    /// A coercion that ends in `Fail` blames here, after its parts have run.
    #[cold]
    fn fail_after_fields(&self, root: Object, record: OpenRecord<'r>) -> Result<Value> {
        let failure = self.algebra().head(record.coercer.coercion()).failure().expect("the summary says so");
        blame(failure).on_blame(|blamed| self.locate_blame(blamed, root, record.original, None))
    }

    /// Records where a copy has failed: at the field of `record` with this index or, with none, at the record itself.
    #[cold]
    fn locate_blame(&self, blamed: &mut Blamed, root: Object, record: Object, index: Option<usize>) {
        self.find_offender(blamed, index.map_or(record.into(), |index| record.field(index)));

        let mut path = self.path_to(root, record, index);
        path.append(&mut blamed.path);
        blamed.path = path;
    }

    /// The steps from the outermost record to the innermost, and on to a field of that if there is an index.
    ///
    /// A record that is not on the stack was left through its last field. No record contains itself, so following last
    /// fields finds the next one that is on the stack.
    fn path_to(&self, root: Object, innermost: Object, index: Option<usize>) -> Vec<Step> {
        let mut path = PathWriter::new(self.types());
        let mut enclosing = self.copier.enclosing.iter().peekable();
        let mut record = root;
        while record != innermost {
            let open = enclosing.next_if(|open| open.original == record);
            let hop = Hop { record, index: open.map_or(record.fields().len() - 1, |open| open.index) };
            path.take(hop);
            record = hop.value().object().expect("the field is being copied");
        }

        if let Some(index) = index {
            path.take(Hop { record, index });
        }
        path.finish()
    }
}
