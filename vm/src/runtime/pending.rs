//! The casts that wait for frames' results.
//!
//! A frame's are merged into one *total* coercion. That alone could hide a failure that the value would have met
//! half-way, so the sensitive prefixes of the total are kept beside it as *checkpoints*.

use super::Runtime;
use super::coercer::Coercer;
use super::fault::{Limit, Result, limit};
use crate::heap::{Value, WORD};
use castvm_assembler::types::Type;
use rustc_hash::FxHashSet;

/// Up to this many, searching a list for duplicates beats hashing.
const SHORT_LIST: usize = 16;

#[derive(Clone, Copy)]
struct Entry<'r> {
    total: &'r Coercer<'r>,
    checkpoints: usize,
}

/// An entry for each frame that has casts pending, the innermost last. The engine knows which frames those are.
pub struct Pending<'r> {
    entries: Vec<Entry<'r>>,
    /// Of all entries. In each entry's, the one to run first is last. Without merging, they are the casts themselves.
    checkpoints: Vec<&'r Coercer<'r>>,
    seen: FxHashSet<u64>,
}

impl<'r> Pending<'r> {
    pub(super) fn new() -> Pending<'r> {
        Pending { entries: Vec::with_capacity(16), checkpoints: Vec::new(), seen: FxHashSet::default() }
    }

    /// The fast way to give a frame its first cast.
    #[inline(always)]
    pub fn try_begin(&mut self, total: &'r Coercer<'r>) -> Option<()> {
        (self.entries.len() < self.entries.capacity()).then(|| self.entries.push(Entry { total, checkpoints: 0 }))
    }

    /// The fast way to add one: where that needs no checkpoint and no new composition.
    #[inline(always)]
    pub fn try_merge(&mut self, coercer: &'r Coercer<'r>) -> Option<()> {
        let entry =
            self.entries.last_mut().filter(|entry| entry.checkpoints == 0 && !coercer.summary().is_sensitive)?;
        entry.total = coercer.compositions.get(entry.total.key())??;
        Some(())
    }

    /// The innermost total, if applying it is all that a return must do.
    #[inline(always)]
    pub fn lone_total(&self) -> Option<&'r Coercer<'r>> {
        self.entries.last().filter(|entry| entry.checkpoints == 0).map(|entry| entry.total)
    }

    /// Drops the entry whose lone total has been applied.
    #[inline(always)]
    pub fn end_lone(&mut self) {
        self.entries.pop();
    }

    fn end(&mut self) {
        let dropped = self.entries.pop().map_or(0, |entry| entry.checkpoints);
        self.checkpoints.truncate(self.checkpoints.len() - dropped);
    }

    /// The innermost total and its checkpoints.
    pub(super) fn innermost(&self) -> (&'r Coercer<'r>, &[&'r Coercer<'r>]) {
        let entry = self.entries.last().expect("the frame has casts pending");
        (entry.total, &self.checkpoints[self.checkpoints.len() - entry.checkpoints..])
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &'r Coercer<'r>> {
        self.entries.iter().map(|entry| entry.total).chain(self.checkpoints.iter().copied())
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + self.checkpoints.len() * WORD
    }

    fn make_room(&mut self, bytes_left: usize) -> Result<()> {
        if self.bytes() > bytes_left {
            return limit(Limit::Stack);
        }
        self.entries.try_reserve(1).and_then(|()| self.checkpoints.try_reserve(1)).or_else(|_| limit(Limit::Memory))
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
        self.pending.make_room(frame.bytes_left)?;
        if frame.has_pending {
            self.merge(coercer)?;
        } else {
            self.pending.entries.push(Entry { total: coercer, checkpoints: 0 });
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
        let last = self.pending.entries.len() - 1;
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
                self.apply(checkpoint, value).or_else(|_| self.cast(checkpoint, value))?;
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
        for (argument, parameter) in arguments.iter_mut().zip(coercer.parts()) {
            *argument = self.cast(parameter, *argument)?;
        }
        Ok((coercer.part(arguments.len()).expect("a function coercion has a result"), function.into()))
    }
}
