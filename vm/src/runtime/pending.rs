//! The stack of pending casts: the casts that wait for frames' results.
//!
//! It runs beside the engine's own stack, with one entry for each frame that has casts pending. The engine knows which
//! frames those are. An entry is the *total* of the frame's casts, which is their composition, and some *checkpoints*.
//! `deferral.rs` says what those are for, and how casts are merged and applied. This file only stores them.

use super::coercer::Coercer;
use super::fault::{Limit, Result, limit};
use crate::heap::WORD;
use rustc_hash::FxHashSet;

/// Up to this many checkpoints, searching the list for duplicates beats hashing.
const MAX_CHECKPOINTS_TO_SEARCH: usize = 16;

/// The entries grow by this many at a time, or by the fraction below if that is more. The steps are small because a
/// fast path does not check the stack's limit, so that is checked only when the spare entries run out.
const MIN_GROWTH: usize = 16;
const GROWTH_DIVISOR: usize = 64;

/// The casts that are pending in one frame.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PendingEntry<'r> {
    pub total: &'r Coercer<'r>,
    /// How many checkpoints the frame has.
    pub checkpoints: usize,
}

/// The length, capacity and address of the stack of entries, in a form that machine code can use to push and pop them.
#[repr(C)]
pub struct PendingBounds {
    /// How many entries are in use.
    pub count: usize,
    /// How many entries there are, with the spare ones.
    pub capacity: usize,
    /// The address of the first entry.
    pub start: usize,
}

pub struct Pending<'r> {
    pub bounds: PendingBounds,
    /// The entries, outermost first. Those from `bounds.count` onwards are spare.
    entries: Vec<PendingEntry<'r>>,
    /// The checkpoints of all entries, outermost entry first. Among an entry's own, the one to run first is last.
    ///
    /// In a run that does not merge, an entry's total is only its newest cast, and its older casts are here.
    checkpoints: Vec<&'r Coercer<'r>>,
    /// The set in which [`Pending::prune_checkpoints`] finds duplicates. It is kept only to reuse its memory.
    seen: FxHashSet<u64>,
    identity: &'r Coercer<'r>,
}

impl<'r> Pending<'r> {
    pub(super) fn new(identity: &'r Coercer<'r>) -> Pending<'r> {
        let mut entries = vec![PendingEntry { total: identity, checkpoints: 0 }; MIN_GROWTH];
        let bounds =
            PendingBounds { count: 0, capacity: entries.len(), start: entries.as_mut_ptr().expose_provenance() };
        Pending { bounds, entries, checkpoints: Vec::new(), seen: FxHashSet::default(), identity }
    }

    /// The coercer of ι, which is the total of an entry that has no casts yet. It lasts for the whole run.
    pub fn identity(&self) -> &'r Coercer<'r> {
        self.identity
    }

    /// Pushes an entry for a frame's first cast. Gives `None` if there is no spare entry.
    #[inline(always)]
    pub fn try_begin(&mut self, total: &'r Coercer<'r>) -> Option<()> {
        let spare = self.entries.get_mut(self.bounds.count)?;
        *spare = PendingEntry { total, checkpoints: 0 };
        self.bounds.count += 1;
        Some(())
    }

    /// Pushes an entry for a frame's first cast. `bytes_left` is what the frames leave of the stack's limit.
    pub fn begin(&mut self, total: &'r Coercer<'r>, bytes_left: usize) -> Result<()> {
        self.make_room(bytes_left)?;
        self.try_begin(total).expect("there is room");
        Ok(())
    }

    /// The fast path for merging a cast into the innermost entry. Gives `None`, having changed nothing, if checkpoints
    /// are involved or the composition is not in the coercer's inline cache.
    #[inline(always)]
    pub fn try_merge(&mut self, coercer: &'r Coercer<'r>) -> Option<()> {
        let entry = self.innermost_mut()?;
        if entry.checkpoints != 0 || coercer.summary().is_sensitive {
            return None;
        }
        entry.total = coercer.compositions.get(entry.total.key()).flatten()?;
        Some(())
    }

    /// The innermost total, if it has no checkpoints, so that applying it is all that a return must do.
    #[inline(always)]
    pub fn lone_total(&mut self) -> Option<&'r Coercer<'r>> {
        let entry = self.innermost_mut()?;
        (entry.checkpoints == 0).then_some(entry.total)
    }

    /// Pops the innermost entry, which must have no checkpoints.
    #[inline(always)]
    pub fn end_lone(&mut self) {
        self.bounds.count -= 1;
    }

    /// Pops the innermost entry, with its checkpoints.
    pub(super) fn end(&mut self) {
        self.checkpoints.truncate(self.first_checkpoint());
        self.end_lone();
    }

    /// The innermost entry, for a fast path, which must hold no call that could panic.
    #[inline(always)]
    fn innermost_mut(&mut self) -> Option<&mut PendingEntry<'r>> {
        self.entries.get_mut(self.bounds.count.wrapping_sub(1))
    }

    pub fn innermost(&self) -> PendingEntry<'r> {
        self.entries[self.bounds.count - 1]
    }

    /// Where the innermost entry's checkpoints start among those of all entries.
    fn first_checkpoint(&self) -> usize {
        self.checkpoints.len() - self.innermost().checkpoints
    }

    /// The checkpoints of the innermost entry. The one to run first is last.
    pub(super) fn innermost_checkpoints(&self) -> &[&'r Coercer<'r>] {
        &self.checkpoints[self.first_checkpoint()..]
    }

    pub(super) fn innermost_checkpoints_mut(&mut self) -> &mut [&'r Coercer<'r>] {
        let first = self.first_checkpoint();
        &mut self.checkpoints[first..]
    }

    /// Gives the innermost entry a new total, and one more checkpoint, which will run before the others.
    pub(super) fn extend_innermost(&mut self, total: &'r Coercer<'r>, checkpoint: &'r Coercer<'r>) {
        let entry = &mut self.entries[self.bounds.count - 1];
        entry.total = total;
        entry.checkpoints += 1;
        self.checkpoints.push(checkpoint);
    }

    /// Drops the innermost entry's checkpoints that are not sensitive, and each that is equal to one that runs earlier.
    ///
    /// The checkpoints are visited in the order in which they run, from the end of the list. Those that are kept are
    /// packed towards the end, from `first_kept` onwards, and the gap is then closed.
    pub(super) fn prune_checkpoints(&mut self) {
        let start = self.first_checkpoint();
        let end = self.checkpoints.len();

        let mut first_kept = end;
        for index in (start..end).rev() {
            let checkpoint = self.checkpoints[index];
            let is_new = if end - start > MAX_CHECKPOINTS_TO_SEARCH {
                self.seen.insert(checkpoint.key())
            } else {
                self.checkpoints[first_kept..].iter().all(|kept| kept.key() != checkpoint.key())
            };
            if is_new && checkpoint.summary().is_sensitive {
                first_kept -= 1;
                self.checkpoints[first_kept] = checkpoint;
            }
        }

        self.seen.clear();
        self.checkpoints.drain(start..first_kept);
        self.entries[self.bounds.count - 1].checkpoints = end - first_kept;
    }

    /// The totals of the entries, from the innermost outwards.
    pub(super) fn totals(&self) -> impl Iterator<Item = &'r Coercer<'r>> {
        self.entries[..self.bounds.count].iter().rev().map(|entry| entry.total)
    }

    /// Every coercer that the stack holds, which are roots for a compaction.
    pub(super) fn coercers(&self) -> impl Iterator<Item = &'r Coercer<'r>> {
        self.totals().chain(self.checkpoints.iter().copied()).chain([self.identity])
    }

    /// The bytes in use, which count towards the stack's limit.
    pub fn bytes(&self) -> usize {
        self.bounds.count * size_of::<PendingEntry>() + self.checkpoints.len() * WORD
    }

    /// The bytes in use and spare. The stack never shrinks, so this is its peak, to within one step of growth.
    pub(super) fn peak_bytes(&self) -> usize {
        self.entries.len() * size_of::<PendingEntry>() + self.checkpoints.capacity() * WORD
    }

    /// Checks the stack's limit, and makes room for one more entry and one more checkpoint.
    pub fn make_room(&mut self, bytes_left: usize) -> Result<()> {
        if self.bytes() > bytes_left {
            return limit(Limit::Stack);
        }

        if self.bounds.count == self.bounds.capacity {
            let growth = MIN_GROWTH.max(self.bounds.count / GROWTH_DIVISOR);
            self.entries.try_reserve(growth).or_else(|_| limit(Limit::Memory))?;
            self.entries.resize(self.bounds.count + growth, PendingEntry { total: self.identity, checkpoints: 0 });
            self.bounds.capacity = self.entries.len();
            self.bounds.start = self.entries.as_mut_ptr().expose_provenance();
        }
        self.checkpoints.try_reserve(1).or_else(|_| limit(Limit::Memory))
    }
}
