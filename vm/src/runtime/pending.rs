//! The casts that wait for frames' results.
//!
//! A frame's are merged into one *total* coercion. That alone could hide a failure that the value would have met
//! half-way, so the sensitive prefixes of the total are kept beside it as *checkpoints*.

use super::Runtime;
use super::coercer::Coercer;
use super::fault::{Annotate, Limit, Result, limit};
use crate::heap::{Repr, Value, WORD};
use castvm_assembler::types::{Step, Type};
use rustc_hash::FxHashSet;

/// Up to this many, searching a list for duplicates beats hashing.
const SHORT_LIST: usize = 16;
/// The stack's limit is checked only when the spare entries run out, so there are few.
const SPARE_ENTRIES: usize = 16;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry<'r> {
    pub total: &'r Coercer<'r>,
    pub checkpoints: usize,
}

/// Where the entries are, for code that adds and drops them in line.
#[repr(C)]
pub struct Shelf {
    pub count: usize,
    pub room: usize,
    pub start: usize,
}

/// An entry for each frame that has casts pending, the innermost last. The engine knows which frames those are.
pub struct Pending<'r> {
    shelf: Shelf,
    /// Those past the count are spare.
    entries: Vec<Entry<'r>>,
    /// Of all entries. In each entry's, the one to run first is last. Without merging, they are the casts themselves.
    checkpoints: Vec<&'r Coercer<'r>>,
    seen: FxHashSet<u64>,
    identity: &'r Coercer<'r>,
}

impl<'r> Pending<'r> {
    pub(super) fn new(identity: &'r Coercer<'r>) -> Pending<'r> {
        let mut entries = vec![Entry { total: identity, checkpoints: 0 }; SPARE_ENTRIES];
        let shelf = Shelf { count: 0, room: entries.len(), start: entries.as_mut_ptr().expose_provenance() };
        Pending { shelf, entries, checkpoints: Vec::new(), seen: FxHashSet::default(), identity }
    }

    pub fn shelf_address(&mut self) -> usize {
        (&raw mut self.shelf).expose_provenance()
    }

    /// The total of an entry that has no casts yet. It lasts for the whole run.
    pub fn identity(&self) -> &'r Coercer<'r> {
        self.identity
    }

    /// The fast way to give a frame its first cast.
    #[inline(always)]
    pub fn try_begin(&mut self, total: &'r Coercer<'r>) -> Option<()> {
        *self.entries.get_mut(self.shelf.count)? = Entry { total, checkpoints: 0 };
        self.shelf.count += 1;
        Some(())
    }

    pub fn begin(&mut self, total: &'r Coercer<'r>, bytes_left: usize) -> Result<()> {
        self.make_room(bytes_left).map(|()| self.try_begin(total).expect("there is room"))
    }

    /// The fast way to add one: where that needs no checkpoint and no new composition.
    #[inline(always)]
    pub fn try_merge(&mut self, coercer: &'r Coercer<'r>) -> Option<()> {
        let entry = self.last().filter(|entry| entry.checkpoints == 0 && !coercer.summary().is_sensitive)?;
        entry.total = coercer.compositions.get(entry.total.key())??;
        Some(())
    }

    #[inline(always)]
    fn last(&mut self) -> Option<&mut Entry<'r>> {
        self.entries.get_mut(self.shelf.count.wrapping_sub(1))
    }

    /// The innermost total, if applying it is all that a return must do.
    #[inline(always)]
    pub fn lone_total(&mut self) -> Option<&'r Coercer<'r>> {
        self.last().filter(|entry| entry.checkpoints == 0).map(|entry| entry.total)
    }

    /// Drops the entry whose lone total has been applied.
    #[inline(always)]
    pub fn end_lone(&mut self) {
        self.shelf.count -= 1;
    }

    fn end(&mut self) {
        self.checkpoints.truncate(self.checkpoints.len() - self.innermost().1.len());
        self.end_lone();
    }

    /// How the value that the innermost casts take is held, unless they are only ι.
    pub fn input(&self) -> Repr {
        self.innermost().0.summary().input
    }

    /// The innermost total and its checkpoints.
    pub(super) fn innermost(&self) -> (&'r Coercer<'r>, &[&'r Coercer<'r>]) {
        let entry = self.entries[self.shelf.count - 1];
        (entry.total, &self.checkpoints[self.checkpoints.len() - entry.checkpoints..])
    }

    /// From the innermost outwards.
    pub(super) fn totals(&self) -> impl Iterator<Item = &'r Coercer<'r>> {
        self.entries[..self.shelf.count].iter().rev().map(|entry| entry.total)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &'r Coercer<'r>> {
        self.totals().chain(self.checkpoints.iter().copied()).chain([self.identity])
    }

    pub fn bytes(&self) -> usize {
        self.shelf.count * size_of::<Entry>() + self.checkpoints.len() * WORD
    }

    /// With the spare room.
    pub(super) fn peak_bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + self.checkpoints.capacity() * WORD
    }

    /// For one more entry and one more checkpoint.
    pub fn make_room(&mut self, bytes_left: usize) -> Result<()> {
        if self.bytes() > bytes_left {
            return limit(Limit::Stack);
        }
        if self.shelf.count == self.shelf.room {
            let more = SPARE_ENTRIES.max(self.shelf.count / 64);
            self.entries.try_reserve(more).or_else(|_| limit(Limit::Memory))?;
            self.entries.resize(self.shelf.count + more, Entry { total: self.identity, checkpoints: 0 });
            (self.shelf.room, self.shelf.start) = (self.entries.len(), self.entries.as_mut_ptr().expose_provenance());
        }
        self.checkpoints.try_reserve(1).or_else(|_| limit(Limit::Memory))
    }

    /// Keeps the sensitive ones and, of equals, the one that runs first.
    fn prune(&mut self, start: usize) {
        let end = self.checkpoints.len();
        let mut first_kept = end;
        for index in (start..end).rev() {
            let checkpoint = self.checkpoints[index];
            let is_new = if end - start > SHORT_LIST {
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
    }
}

/// What the runtime must know of the running frame.
#[derive(Clone, Copy)]
pub struct FrameState {
    /// Whether the innermost pending casts are its own.
    pub has_pending: bool,
    /// What the frames so far leave of the stack's limit.
    pub bytes_left: usize,
}

impl<'r> Runtime<'r> {
    /// Adds a cast that will run before everything that is pending in the frame. Says whether anything now is.
    pub fn defer(&mut self, coercer: &'r Coercer<'r>, frame: FrameState) -> Result<bool> {
        if coercer.coercion().is_identity() {
            return Ok(frame.has_pending);
        }
        if frame.has_pending {
            self.pending.make_room(frame.bytes_left)?;
            self.merge(coercer)?;
        } else {
            self.pending.begin(coercer, frame.bytes_left)?;
        }
        self.observe_deferral(coercer, frame.has_pending).map(|()| true)
    }

    fn merge(&mut self, coercer: &'r Coercer<'r>) -> Result<()> {
        let (pending, (old_total, old_checkpoints)) = (&self.pending, self.pending.innermost());
        let start = pending.checkpoints.len() - old_checkpoints.len();
        let total = if self.settings.merges {
            let total = self.coercers.compose(coercer, old_total)?;
            for checkpoint in &mut self.pending.checkpoints[start..] {
                *checkpoint = self.coercers.compose(coercer, checkpoint)?;
            }
            self.pending.checkpoints.push(coercer);
            self.pending.prune(start);
            total
        } else {
            self.pending.checkpoints.push(old_total);
            coercer
        };
        let last = self.pending.shelf.count - 1;
        self.pending.entries[last] = Entry { total, checkpoints: self.pending.checkpoints.len() - start };
        Ok(())
    }

    /// Passes a frame's result through the innermost pending casts, and drops them. On a fault they stay.
    pub fn apply_pending(&mut self, value: Value) -> Result<Value> {
        let (total, checkpoints) = self.pending.innermost();
        let end = self.pending.checkpoints.len();
        let mut listed = (end - checkpoints.len()..end).rev();
        let result = if self.settings.merges {
            for index in listed {
                let checkpoint = self.pending.checkpoints[index];
                // One that passes is no cast of the program. One that fails is, and a trace should show it.
                if let failed @ Err(_) = self.apply(checkpoint, value) {
                    return self.observe_cast(checkpoint, value, failed);
                }
            }
            self.cast(total, value)?
        } else {
            self.count(|counts| counts.frames -= 1 + listed.len() as u64);
            let first = self.cast(total, value)?;
            listed.try_fold(first, |value, index| self.cast(self.pending.checkpoints[index], value))?
        };
        self.pending.end();
        Ok(result)
    }

    /// The types at which a wrapper takes its arguments.
    pub fn parameters_of(&self, wrapper: Value) -> &[Type] {
        let signature =
            wrapper.object().and_then(|wrapper| self.algebra().types().signature(wrapper.layout().describe().ty));
        signature.expect("the callee is a function").0
    }

    /// Passes the arguments through a function's wrapper, and gives the coercer for its result and what it wraps.
    pub fn enter_wrapper(&mut self, wrapper: Value, arguments: &mut [Value]) -> Result<(&'r Coercer<'r>, Value)> {
        let parts = wrapper.object().and_then(|wrapper| Some((self.coercers.of_wrapper(wrapper)?, wrapper.wrapped()?)));
        let (coercer, function) = parts.expect("the callee is a wrapper");
        wrapper.object().into_iter().for_each(|wrapper| self.pass_through(wrapper, |cost| cost.calls += 1));
        for (index, (argument, parameter)) in arguments.iter_mut().zip(coercer.parts()).enumerate() {
            *argument = self.cast(parameter, *argument).within(Step::Argument(index))?;
        }
        Ok((coercer.part(arguments.len()).expect("a function coercion has a result"), function.into()))
    }
}
