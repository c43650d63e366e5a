//! A coercion made ready to meet values.

use super::cache::Cache;
use crate::coercion::{Algebra, Coercion, Head};
use crate::heap::{Access, Conversion, Description, Layout, Repr};
use castvm_assembler::types::{Constructor, Type};
use std::cell::Cell;
use std::mem::offset_of;

pub const SUMMARISED_PARTS: usize = 8;

/// It never moves, so code and wrappers can point to it. Once none does, it may be reused for another coercion.
#[repr(C)]
pub struct Coercer<'r> {
    /// Of the wrappers that hold it. It is first, so that a wrapper's header is also its coercer.
    pub layout: Layout<'r>,
    summary: Cell<Summary>,
    /// Those of its first parts, and `Keep` after the last, so that a wrapper's call need not follow each.
    part_conversions: Cell<[Conversion; SUMMARISED_PARTS]>,
    /// Each is set before the coercer is handed out.
    parts: &'r [Cell<Option<&'r Coercer<'r>>>],
    parts_address: usize,
    /// A function middle's result, unless that is ι.
    result: Cell<Option<&'r Coercer<'r>>>,
    /// What it gave when the coercers with these keys followed it.
    pub compositions: Cache<Option<&'r Coercer<'r>>>,
    /// How it applied to objects whose layouts have these keys.
    pub plans: Cache<Plan<'r>>,
}

/// What a coercion does to an object. That depends only on the object's layout, so it is worked out once.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Plan<'r> {
    Keep = Plan::KEEP,
    /// The coercion undoes the object's wrapper.
    Unwrap = Plan::UNWRAP,
    Wrap(&'r Coercer<'r>) = Plan::WRAP,
    /// Replace the object's wrapper by this one, into which it has been merged.
    Rewrap(&'r Coercer<'r>) = Plan::REWRAP,
    /// Copy the tuple through the coercer's parts, if it has any; then blame, if it ends in `Fail`.
    Rebuild(&'r Coercer<'r>, &'r Layout<'r>),
    /// Make the coercer's demands of the monotonic cell; then blame, if it ends in `Fail`.
    Sharpen(&'r Coercer<'r>),
}

/// A plan's first byte. Its coercer is in its second word.
impl Plan<'_> {
    pub const KEEP: u8 = 0;
    pub const UNWRAP: u8 = 1;
    pub const WRAP: u8 = 2;
    pub const REWRAP: u8 = 3;
}

/// All that a fast path needs of the coercion.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Summary {
    pub coercion: Coercion,
    pub conversion: Conversion,
    /// How the values that it takes are held. Not known for ι.
    pub input: Repr,
    pub ends_in_failure: bool,
    pub is_sensitive: bool,
}

fn conversion_of(head: Head) -> Conversion {
    let projecting = head.projection.map_or(Conversion::Keep, |projection| Conversion::projecting(projection.target));
    if head.middle.is_some() || head.failure().is_some() {
        return Conversion::General;
    }
    projecting.then(head.injection().map_or(Conversion::Keep, Conversion::injecting))
}

fn part_conversions(coercion: Coercion, algebra: &Algebra) -> [Conversion; SUMMARISED_PARTS] {
    let parts = algebra.parts(coercion);
    std::array::from_fn(|index| parts.get(index).map_or(Conversion::Keep, |&part| conversion_of(algebra.head(part))))
}

impl Summary {
    fn of(coercion: Coercion, algebra: &Algebra) -> Summary {
        let head = algebra.head(coercion);
        let source = head.injection().or(head.failure().map(|failure| failure.found));
        Summary {
            coercion,
            conversion: conversion_of(head),
            input: source.filter(|_| head.projection.is_none() && head.middle.is_none()).map_or(Repr::Tagged, Repr::of),
            ends_in_failure: head.failure().is_some(),
            is_sensitive: algebra.is_sensitive(coercion),
        }
    }

    fn describe_wrapper(self, algebra: &Algebra) -> Description {
        let head = algebra.head(self.coercion);
        let ty = head.middle.unwrap_or(Type::DYN);
        let constructor = algebra.types().constructor(ty);
        let [write, read, ..] = part_conversions(self.coercion, algebra);
        let access = match constructor {
            Constructor::Ref | Constructor::Vect => Access::new(algebra.types().parts(ty)[0], write, read),
            _ => Access::new(Type::DYN, Conversion::General, Conversion::General),
        };
        let tag = head.injection().unwrap_or(ty);
        Description { key: key_of(self.coercion), ty, tag, constructor, access, part_reprs: Default::default() }
    }
}

/// Even, where the key of a plain object's layout is odd.
fn key_of(coercion: Coercion) -> u64 {
    2 * (coercion.index() as u64 + 1)
}

/// The index of the coercion whose wrappers have this description.
pub(super) fn coercion_index(wrapper: Description) -> usize {
    wrapper.key as usize / 2 - 1
}

impl<'r> Coercer<'r> {
    pub const SUMMARY_OFFSET: usize = offset_of!(Coercer, summary);
    /// Of the address of the first part's key.
    pub const PARTS_OFFSET: usize = offset_of!(Coercer, parts_address);

    /// Its parts are still to be set.
    pub(super) fn new(coercion: Coercion, algebra: &Algebra, parts: &'r [Cell<Option<&'r Self>>]) -> Coercer<'r> {
        let summary = Summary::of(coercion, algebra);
        Coercer {
            layout: Layout::wrapper(summary.describe_wrapper(algebra)),
            summary: Cell::new(summary),
            part_conversions: Cell::new(part_conversions(coercion, algebra)),
            parts,
            parts_address: parts.as_ptr().expose_provenance(),
            result: Cell::new(None),
            compositions: Cache::new(None),
            plans: Cache::new(Plan::Keep),
        }
    }

    /// Makes it stand for a coercion with as many parts, and forgets what it has met.
    pub(super) fn reassign(&self, coercion: Coercion, algebra: &Algebra) {
        self.summary.set(Summary::of(coercion, algebra));
        self.part_conversions.set(part_conversions(coercion, algebra));
        self.layout.description.set(self.summary().describe_wrapper(algebra));
        self.compositions.clear();
        self.plans.clear();
    }

    /// The same after a compaction, which changes only the coercion's number.
    pub(super) fn renumber(&self, coercion: Coercion) {
        self.summary.set(Summary { coercion, ..self.summary() });
        self.layout.description.set(Description { key: key_of(coercion), ..self.layout.describe() });
        self.compositions.clear();
        self.plans.clear();
    }

    pub(super) fn set_part(&self, index: usize, part: &'r Coercer<'r>) {
        self.parts[index].set(Some(part));
        self.result.set(Some(part).filter(|part| !part.coercion().is_identity()));
    }

    #[inline(always)]
    pub fn summary(&self) -> Summary {
        self.summary.get()
    }

    #[inline(always)]
    pub fn coercion(&self) -> Coercion {
        self.summary().coercion
    }

    /// Its address, which is what code and other coercers' caches know it by.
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

    #[inline(always)]
    pub fn part_conversion(&self, index: usize) -> Conversion {
        self.part_conversions.as_array_of_cells()[index].get()
    }

    #[inline(always)]
    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    #[inline(always)]
    pub fn result(&self) -> Option<&'r Coercer<'r>> {
        self.result.get()
    }
}
