//! The interpreter's own stack, which grows by moving.
//!
//! ```text
//! | return address | closure | parameters ... | other slots ... |
//! ```
//!
//! A frame has no link to its caller's: the call site before the return address gives the distance. So nothing in the
//! stack points into it, and moving it is one `realloc`.
//!
//! Every frame starts at least a *margin* before the end of the stack, and the margin is as large as any frame of the
//! code so far. So only the start of a frame needs a check, and a tail call needs none.

use super::position::Cursor;
use super::slots::Slot;
use crate::heap::memory::Allocation;
use crate::heap::raw::Cell;
use crate::heap::{WORD, Word};
use crate::runtime::{FrameState, Limit, Result, limit};

const FIRST_BYTES: usize = 16 << 10;
/// Enough for the frames of most programs, whose stacks then never move for the margin's sake.
const FIRST_MARGIN: usize = 512;
/// The least that [`Stack::last_frame`] is raised by.
const LEAST_RISE: usize = 256;

/// This is the low bit of the return address, so that a call need not clear anything and a return tests one word.
const HAS_PENDING: u64 = 1;

/// The address of a frame. The unsafe methods need it to be a frame of a live stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame(pub usize);

impl Frame {
    #[inline(always)]
    pub fn cell(self, slot: Slot) -> Cell {
        Cell(self.0 + slot.0 as usize * WORD)
    }

    /// The frame that starts at one of this one's slots.
    pub fn above(self, start: Slot) -> Frame {
        Frame(self.cell(start).0)
    }

    #[inline(always)]
    pub unsafe fn get(self, slot: Slot) -> Word {
        self.cell(slot).get()
    }

    /// Sets consecutive slots.
    #[inline(always)]
    pub unsafe fn fill(self, first: Slot, values: &[Word]) {
        for (&value, slot) in values.iter().zip(first.onwards()) {
            self.cell(slot).set(value);
        }
    }

    /// The word with the return address and [`HAS_PENDING`].
    #[inline(always)]
    fn first_word(self) -> Cell {
        Cell(self.0)
    }

    /// Starts the frame with nothing pending.
    #[inline(always)]
    pub unsafe fn open(self, return_address: Cursor) {
        self.first_word().set(Word::address(return_address.0));
    }

    #[inline(always)]
    pub unsafe fn return_address(self) -> Cursor {
        Cursor((self.first_word().get().0 & !HAS_PENDING) as usize)
    }

    /// The return address, if nothing is pending.
    #[inline(always)]
    pub unsafe fn plain_return_address(self) -> Option<Cursor> {
        let word = self.first_word().get();
        (word.0 & HAS_PENDING == 0).then_some(Cursor(word.as_address()))
    }

    /// Whether the runtime's innermost pending casts are this frame's, when it is the one that runs.
    #[inline(always)]
    pub unsafe fn has_pending(self) -> bool {
        self.plain_return_address().is_none()
    }

    #[inline(always)]
    pub unsafe fn mark_pending(self) {
        let word = self.first_word().get();
        self.first_word().set(Word(word.0 | HAS_PENDING));
    }
}

pub struct Stack {
    /// The highest address at which a frame may start. It is raised only a little at a time, so it shows the peak.
    last_frame: usize,
    memory: Allocation,
    margin: usize,
    max_bytes: usize,
    /// What the frames of another engine take of the limit.
    pub bytes_elsewhere: usize,
}

impl Stack {
    pub fn new(max_bytes: usize) -> Result<Stack> {
        // The first frame starts where a callee's parameters would, however low the limit.
        let bytes = FIRST_BYTES.min(max_bytes).max(Slot::FIRST_PARAMETER.0 as usize * WORD);
        let memory = Allocation::new(bytes + FIRST_MARGIN)?;
        let last_frame = memory.start() + bytes.min(LEAST_RISE);
        Ok(Stack { last_frame, memory, margin: FIRST_MARGIN, max_bytes, bytes_elsewhere: 0 })
    }

    /// The stack may move, so a frame is remembered by its depth.
    pub fn depth_of(&self, frame: Frame) -> usize {
        frame.0 - self.memory.start()
    }

    pub fn frame_at(&self, depth: usize) -> Frame {
        Frame(self.memory.start() + depth)
    }

    /// What the program's frames take, up to the start of this one.
    pub fn bytes_below(&self, frame: Frame) -> usize {
        self.depth_of(frame) - Slot::FIRST_PARAMETER.0 as usize * WORD
    }

    /// The greatest depth so far. It is too high by at most a sixteenth, and a few hundred bytes.
    pub fn peak_bytes(&self) -> usize {
        self.last_frame - self.memory.start()
    }

    pub unsafe fn state_of(&self, frame: Frame) -> FrameState {
        FrameState {
            has_pending: frame.has_pending(),
            bytes_left: self.max_bytes.saturating_sub(self.depth_of(frame) + self.bytes_elsewhere),
        }
    }

    #[inline(always)]
    pub fn has_room_for(&self, frame: Frame) -> bool {
        frame.0 <= self.last_frame
    }

    /// Makes room for the frame, and gives the place that it may have moved to. Pending casts share the limit.
    pub fn make_room(&mut self, frame: Frame, pending_bytes: usize) -> Result<Frame> {
        if self.has_room_for(frame) {
            return Ok(frame);
        }
        let depth = self.depth_of(frame);
        let max_bytes = self.max_bytes.saturating_sub(pending_bytes + self.bytes_elsewhere);
        if depth > max_bytes {
            return limit(Limit::Stack);
        }

        let allowed = (depth + depth / 16 + LEAST_RISE).min(max_bytes);
        if allowed + self.margin > self.memory.bytes() {
            let doubled = (2 * depth).clamp(allowed, max_bytes);
            self.memory.resize(doubled + self.margin)?;
        }
        self.last_frame = self.memory.start() + allowed;
        Ok(self.frame_at(depth))
    }

    /// Widens the margin for frames of this many slots, and gives the place that `frame` may have moved to.
    pub fn allow_frames_of(&mut self, slots: u32, frame: Frame) -> Result<Frame> {
        let frame_bytes = slots as usize * WORD;
        if frame_bytes <= self.margin {
            return Ok(frame);
        }
        let depth = self.depth_of(frame);
        let allowed = self.peak_bytes();

        let margin = frame_bytes.next_power_of_two();
        self.memory.resize(self.memory.bytes() - self.margin + margin)?;
        self.margin = margin;
        self.last_frame = self.memory.start() + allowed;
        Ok(self.frame_at(depth))
    }
}
