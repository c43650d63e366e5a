//! The casts that wait for a frame's result.
//!
//! They are merged into one *total* coercion. That alone could hide a failure that the value would have met
//! half-way, so the sensitive prefixes of the total are kept beside it as *checkpoints*.

use super::Machine;
use super::stack::Frame;
use crate::api::outcome::LimitKind;
use crate::coercion::Coercion;
use crate::heap::memory::WORD;
use crate::heap::word::Word;
use crate::runtime::fault::{Result, limit};
use rustc_hash::FxHashSet;

/// Up to this many, searching a list for duplicates beats hashing.
const SHORT_LIST: usize = 16;

/// The lists of all frames that have one, the top frame's last. In each, the coercion to run first is last.
/// Without merging, they hold the pending casts themselves.
#[derive(Default)]
pub(super) struct Checkpoints {
    pub coercions: Vec<Coercion>,
    starts: Vec<usize>,
    seen: FxHashSet<Coercion>,
}

impl Checkpoints {
    fn start_of(&self, frame: Frame) -> usize {
        self.starts.last().copied().filter(|_| frame.has_checkpoints()).unwrap_or(self.coercions.len())
    }

    pub fn of(&self, frame: Frame) -> &[Coercion] {
        &self.coercions[self.start_of(frame)..]
    }

    fn push(&mut self, frame: Frame, coercion: Coercion, bytes_left: usize) -> Result<()> {
        if (self.coercions.len() + self.starts.len()) * WORD > bytes_left {
            return limit(LimitKind::Stack);
        }
        if self.coercions.try_reserve(1).is_err() || self.starts.try_reserve(1).is_err() {
            return limit(LimitKind::Memory);
        }
        if !frame.has_checkpoints() {
            frame.begin_checkpoints();
            self.starts.push(self.coercions.len());
        }
        self.coercions.push(coercion);
        Ok(())
    }

    /// Keeps the sensitive ones and, of equals, the one that runs first.
    fn prune(&mut self, start: usize) {
        let end = self.coercions.len();
        let mut first_kept = end;
        for index in (start..end).rev() {
            let checkpoint = self.coercions[index];
            let is_new = if end - start > SHORT_LIST {
                self.seen.insert(checkpoint)
            } else {
                !self.coercions[first_kept..].contains(&checkpoint)
            };
            if is_new && checkpoint.is_sensitive {
                first_kept -= 1;
                self.coercions[first_kept] = checkpoint;
            }
        }
        self.seen.clear();
        self.coercions.drain(start..first_kept);
    }
}

impl Machine<'_> {
    /// Adds a cast that will run before everything that is pending in the frame.
    pub fn add_pending(&mut self, frame: Frame, coercion: Coercion) -> Result<()> {
        let Some(total) = frame.pending() else {
            frame.begin_pending(coercion);
            return Ok(());
        };
        if !self.settings.merges {
            self.checkpoints.push(frame, total, self.stack.bytes_left_after(frame))?;
            frame.replace_pending(coercion);
            return Ok(());
        }
        let start = self.checkpoints.start_of(frame);
        for checkpoint in &mut self.checkpoints.coercions[start..] {
            *checkpoint = self.algebra.compose(coercion, *checkpoint)?;
        }
        if coercion.is_sensitive {
            self.checkpoints.push(frame, coercion, self.stack.bytes_left_after(frame))?;
        }
        self.checkpoints.prune(start);
        frame.replace_pending(self.algebra.compose(coercion, total)?);
        Ok(())
    }

    /// Passes a frame's result through what is pending. On a fault, the frame is left as it was.
    pub fn apply_pending(&mut self, frame: Frame, value: Word) -> Result<Word> {
        let Some(total) = frame.pending() else { return Ok(value) };
        let start = self.checkpoints.start_of(frame);
        let mut listed = (start..self.checkpoints.coercions.len()).rev();
        let result = if self.settings.merges {
            for index in listed {
                let checkpoint = self.checkpoints.coercions[index];
                // One that passes is no cast of the program. One that fails is, and a trace should show it.
                self.apply(checkpoint, value).or_else(|_| self.cast(checkpoint, value))?;
            }
            self.cast(total, value)?
        } else {
            self.count(|counters| counters.leave_frames(1 + listed.len() as u64));
            let first = self.cast(total, value)?;
            listed.try_fold(first, |value, index| self.cast(self.checkpoints.coercions[index], value))?
        };
        if frame.has_checkpoints() {
            self.checkpoints.coercions.truncate(start);
            self.checkpoints.starts.pop();
        }
        Ok(result)
    }
}
