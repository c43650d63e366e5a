//! Coercers: coercions in the form that meets values.
//!
//! The algebra knows a coercion by a number, which changes when its arena is compacted. A *coercer* stands for one
//! coercion at an address that never changes, so code and wrappers can point to it. It holds what a fast path needs: a
//! summary, the coercers of the parts, and two inline caches.

use super::cache::InlineCache;
use super::keys;
use super::summary::{SUMMARISED_PARTS, Summary, describe_wrapper, part_conversions};
use crate::coercion::{Algebra, Coercion};
use crate::heap::{Conversion, Description, Layout, Value};
use std::cell::Cell;

/// A coercion that is ready to meet values. Once nothing points to a coercer, it may be reused for another coercion.
#[repr(C)]
pub struct Coercer<'r> {
    /// The layout of the wrappers that hold this coercion. It is the first field, so a wrapper's header is its coercer.
    pub layout: Layout<'r>,
    pub summary: Cell<Summary>,
    /// The conversions of the first parts, and `Keep` after the last, so that a call need not follow each part.
    part_conversions: Cell<[Conversion; SUMMARISED_PARTS]>,
    /// The coercers of the middle's parts. They may form a cycle, so each starts as `None`, and is set before the
    /// coercer is handed out.
    parts: &'r [Cell<Option<&'r Coercer<'r>>>],
    /// Where `parts` starts, for machine code, which cannot rely on how Rust lays out a slice.
    pub parts_address: usize,
    /// The last part, unless that is ι. For a function's wrapper, this is the coercer of the result.
    result: Cell<Option<&'r Coercer<'r>>>,
    /// This coercer followed by another, by the other's [`Coercer::key`]. An answer is never `None`.
    pub compositions: InlineCache<Option<&'r Coercer<'r>>>,
    /// What this coercer does to an object, by the key of the object's layout.
    pub plans: InlineCache<Plan<'r>>,
}

/// What a coercion does to an object. That depends only on the object's layout, so it is worked out once for each.
///
/// Machine code reads plans: the variant is the first byte, and the coercer is the second word.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Plan<'r> {
    /// Leave the object as it is.
    Keep = Plan::KEEP,
    /// Remove the object's wrapper, which the coercion undoes.
    Unwrap = Plan::UNWRAP,
    /// Put a wrapper with this coercer around the object.
    Wrap(&'r Coercer<'r>) = Plan::WRAP,
    /// Replace the object's wrapper by one with this coercer, into which the old one has been merged.
    Rewrap(&'r Coercer<'r>) = Plan::REWRAP,
    /// Copy the tuple or the data value into this layout, each field through the coercer's part of that index if it has
    /// parts. Then blame, if it ends in `Fail`.
    Rebuild(&'r Coercer<'r>, &'r Layout<'r>) = Plan::REBUILD,
    /// Make the coercer's demands of the monotonic cell. Then blame, if it ends in `Fail`.
    Sharpen(&'r Coercer<'r>),
    /// Give this static object in place of a data value with no fields.
    Replace(Value),
}

/// The values of a plan's first byte.
impl Plan<'_> {
    pub const KEEP: u8 = 0;
    pub const UNWRAP: u8 = 1;
    pub const WRAP: u8 = 2;
    pub const REWRAP: u8 = 3;
    pub const REBUILD: u8 = 4;
}

impl<'r> Coercer<'r> {
    /// Makes a coercer whose parts are still to be set, by [`Coercer::set_part`].
    pub(super) fn new(coercion: Coercion, algebra: &Algebra, parts: &'r [Cell<Option<&'r Self>>]) -> Coercer<'r> {
        Coercer {
            layout: Layout::wrapper(describe_wrapper(coercion, algebra)),
            summary: Cell::new(Summary::of(coercion, algebra)),
            part_conversions: Cell::new(part_conversions(coercion, algebra)),
            parts,
            parts_address: parts.as_ptr().expose_provenance(),
            result: Cell::new(None),
            compositions: InlineCache::new(None),
            plans: InlineCache::new(Plan::Keep),
        }
    }

    /// Reuses the coercer for another coercion that has as many parts. The parts are still to be set.
    pub(super) fn reassign(&self, coercion: Coercion, algebra: &Algebra) {
        self.summary.set(Summary::of(coercion, algebra));
        self.part_conversions.set(part_conversions(coercion, algebra));
        self.layout.description.set(describe_wrapper(coercion, algebra));
        self.clear_caches();
    }

    /// Gives the coercion the number that it has after a compaction.
    ///
    /// The caches are cleared, because their keys may be old numbers, and their answers may be about to be reused.
    pub(super) fn renumber(&self, coercion: Coercion) {
        self.summary.set(Summary { coercion, ..self.summary() });
        self.layout.description.set(Description { key: keys::of_wrapper(coercion), ..self.layout.describe() });
        self.clear_caches();
    }

    pub(super) fn clear_caches(&self) {
        self.compositions.clear();
        self.plans.clear();
    }

    /// Sets a part. Parts must be set in order, so that the one that is left in `result` is the last.
    pub(super) fn set_part(&self, index: usize, part: &'r Coercer<'r>) {
        self.parts[index].set(Some(part));
        self.result.set(if part.coercion().is_identity() { None } else { Some(part) });
    }

    #[inline(always)]
    pub fn summary(&self) -> Summary {
        self.summary.get()
    }

    #[inline(always)]
    pub fn coercion(&self) -> Coercion {
        self.summary().coercion
    }

    /// The coercer's address, which is what code and other coercers' caches know it by.
    #[inline(always)]
    pub fn key(&self) -> u64 {
        std::ptr::from_ref(self).expose_provenance() as u64
    }

    #[inline(always)]
    pub fn part(&self, index: usize) -> Option<&'r Coercer<'r>> {
        self.parts.get(index)?.get()
    }

    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &'r Coercer<'r>> + use<'r> {
        self.parts.iter().filter_map(Cell::get)
    }

    /// The conversion of a part. The index must be less than [`SUMMARISED_PARTS`].
    #[inline(always)]
    pub fn part_conversion(&self, index: usize) -> Conversion {
        self.part_conversions.as_array_of_cells()[index].get()
    }

    #[inline(always)]
    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// The coercer that a function's wrapper applies to the result, or `None` if that is ι.
    #[inline(always)]
    pub fn result(&self) -> Option<&'r Coercer<'r>> {
        self.result.get()
    }
}
