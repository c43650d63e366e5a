//! Space-efficient casts of results: deferring a cast until its frame returns, and applying it then.
//!
//! A cast around a tail call must not need a frame of its own. So, as in the paper's Section 6, it is composed with the
//! casts that already wait for the frame's result, into one *total* coercion.
//!
//! The total alone could change the outcome, since a later cast can hide a failure that the value would have met
//! half-way. So a frame also keeps *checkpoints*: those prefixes of the total that are *sensitive*, which means that
//! they could fail in that way. A return tries each checkpoint on the result, shortest first, and then applies the
//! total. Duplicates are dropped, so the list does not grow with the number of calls. The lists are not interned,
//! because their orders are factorial in number. `docs/modes.md` has an example.

use super::Runtime;
use super::coercer::Coercer;
use super::fault::Result;
use crate::heap::Value;

/// What the runtime must know of the running frame.
#[derive(Clone, Copy)]
pub struct FrameState {
    /// Whether the innermost entry of pending casts belongs to this frame.
    pub has_pending: bool,
    /// What the frames so far leave of the stack's limit.
    pub bytes_left: usize,
}

impl<'r> Runtime<'r> {
    /// Adds a cast that will run before all those that are pending in the frame. Says whether the frame now has any.
    pub fn defer(&mut self, coercer: &'r Coercer<'r>, frame: FrameState) -> Result<bool> {
        if coercer.coercion().is_identity() {
            return Ok(frame.has_pending);
        }

        if frame.has_pending {
            self.pending.make_room(frame.bytes_left)?;
            self.add_to_innermost(coercer)?;
        } else {
            self.pending.begin(coercer, frame.bytes_left)?;
        }

        self.observe_deferral(coercer, frame.has_pending)?;
        Ok(true)
    }

    fn add_to_innermost(&mut self, coercer: &'r Coercer<'r>) -> Result<()> {
        let old_total = self.pending.innermost().total;
        if !self.settings.merges {
            self.pending.extend_innermost(coercer, old_total);
            return Ok(());
        }

        // Every checkpoint is a prefix of the total. The new cast runs first, so it goes in front of the total and of
        // each checkpoint, and is itself the new shortest prefix.
        let total = self.coercers.compose(coercer, old_total)?;
        for checkpoint in self.pending.innermost_checkpoints_mut() {
            *checkpoint = self.coercers.compose(coercer, checkpoint)?;
        }
        self.pending.extend_innermost(total, coercer);
        self.pending.prune_checkpoints();
        Ok(())
    }

    /// Passes a frame's result through the innermost pending casts, and pops them.
    ///
    /// After a fault they stay, so that the slow path can repeat what a fast path has attempted.
    pub fn apply_pending(&mut self, value: Value) -> Result<Value> {
        let result = if self.settings.merges { self.apply_merged(value)? } else { self.apply_in_turn(value)? };
        self.pending.end();
        Ok(result)
    }

    /// Tries each checkpoint, and drops its result. If none fails, applies the total.
    #[inline(always)]
    fn apply_merged(&mut self, value: Value) -> Result<Value> {
        let entry = self.pending.innermost();
        for index in (0..entry.checkpoints).rev() {
            let checkpoint = self.pending.innermost_checkpoints()[index];
            // A checkpoint that passes is no cast of the program. One that fails is, and a trace should show it.
            if let Err(fault) = self.apply(checkpoint, value) {
                return self.observe_cast(checkpoint, value, Err(fault));
            }
        }
        self.cast(entry.total, value)
    }

    /// Applies casts that were not merged, newest first, each to the result of the one before.
    #[inline(always)]
    fn apply_in_turn(&mut self, value: Value) -> Result<Value> {
        let entry = self.pending.innermost();
        // Each of these casts was counted as a frame.
        self.count(|counts| counts.frames -= 1 + entry.checkpoints as u64);

        let mut result = self.cast(entry.total, value)?;
        for index in (0..entry.checkpoints).rev() {
            let older = self.pending.innermost_checkpoints()[index];
            result = self.cast(older, result)?;
        }
        Ok(result)
    }
}
