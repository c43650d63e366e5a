//! The interpreter's own stack. A frame is a return address and slots.
//!
//! A frame's slots exist because every frame starts at least the largest frame's size before the end of the stack.

use super::slots::Slot;
use crate::heap::memory::Allocation;
use crate::heap::raw::Cell;
use crate::heap::{WORD, Word};
use crate::runtime::{FrameState, Limit, Result, limit};

const INITIAL_BYTES: usize = 16 << 10;
const LEAST_RISE: usize = 256;

/// The low bit of the return address, so that a call need not clear anything and a return tests one word.
const HAS_PENDING: u64 = 1;

/// The unsafe methods need it to be a frame of a live stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame(pub usize);

impl Frame {
    #[inline(always)]
    pub fn cell_at(self, bytes: usize) -> Cell {
        Cell(self.0 + bytes)
    }

    #[inline(always)]
    pub fn cell(self, slot: Slot) -> Cell {
        self.cell_at(slot.0 as usize * WORD)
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
        values.iter().zip(first.onwards()).for_each(|(&value, slot)| self.cell(slot).set(value));
    }

    /// Starts the frame with nothing pending.
    #[inline(always)]
    pub unsafe fn open(self, return_address: Word) {
        self.cell_at(0).set(return_address);
    }

    #[inline(always)]
    pub unsafe fn return_address(self) -> Word {
        Word(self.cell_at(0).get().0 & !HAS_PENDING)
    }

    /// The return address, if nothing is pending.
    #[inline(always)]
    pub unsafe fn plain_return_address(self) -> Option<Word> {
        Some(self.cell_at(0).get()).filter(|first| first.0 & HAS_PENDING == 0)
    }

    /// Whether the runtime's innermost pending casts are this frame's, when it is the one that runs.
    #[inline(always)]
    pub unsafe fn has_pending(self) -> bool {
        self.plain_return_address().is_none()
    }

    #[inline(always)]
    pub unsafe fn mark_pending(self) {
        self.cell_at(0).set(Word(self.cell_at(0).get().0 | HAS_PENDING));
    }
}

pub struct Stack {
    /// The highest address at which a frame may start. It is raised only a little at a time, so it shows the peak.
    last_frame: usize,
    memory: Allocation,
    /// Room for the largest frame, so that only the start of a frame needs a check, and a tail call needs none.
    margin: usize,
    max_bytes: usize,
    /// What the frames of another engine take of the limit.
    pub bytes_elsewhere: usize,
}

impl Stack {
    pub fn new(frame_slots: u32, max_bytes: usize) -> Result<Stack> {
        let margin = frame_slots as usize * WORD;
        let memory =
            Allocation::new(INITIAL_BYTES.min(max_bytes).max(Slot::FIRST_PARAMETER.0 as usize * WORD) + margin)?;
        Ok(Stack {
            last_frame: (memory.end() - margin).min(memory.start() + LEAST_RISE),
            memory,
            margin,
            max_bytes,
            bytes_elsewhere: 0,
        })
    }

    /// The stack may move, so a frame is remembered by its depth.
    pub fn depth_of(&self, frame: Frame) -> usize {
        frame.0 - self.memory.start()
    }

    /// Of the program's frames. The first starts where a callee's parameters would.
    pub fn bytes_below(&self, frame: Frame) -> usize {
        self.depth_of(frame) - Slot::FIRST_PARAMETER.0 as usize * WORD
    }

    /// It is too high by at most a sixteenth, and a few hundred bytes.
    pub fn peak_bytes(&self) -> usize {
        self.last_frame - self.memory.start()
    }

    pub fn frame_at(&self, depth: usize) -> Frame {
        Frame(self.memory.start() + depth)
    }

    #[inline(always)]
    pub fn has_room_for(&self, frame: Frame) -> bool {
        frame.0 <= self.last_frame
    }

    pub unsafe fn state_of(&self, frame: Frame) -> FrameState {
        FrameState {
            has_pending: frame.has_pending(),
            bytes_left: self.max_bytes.saturating_sub(self.depth_of(frame) + self.bytes_elsewhere),
        }
    }

    /// Makes room for the frame, and gives the place that it may have moved to. Pending casts share the limit.
    pub fn make_room(&mut self, frame: Frame, pending_bytes: usize) -> Result<Frame> {
        if self.has_room_for(frame) {
            return Ok(frame);
        }
        let (depth, max_bytes) =
            (self.depth_of(frame), self.max_bytes.saturating_sub(pending_bytes + self.bytes_elsewhere));
        if depth > max_bytes {
            return limit(Limit::Stack);
        }
        let allowed = (depth + depth / 16 + LEAST_RISE).min(max_bytes);
        if allowed + self.margin > self.memory.bytes() {
            self.memory.resize((2 * depth).clamp(allowed, max_bytes) + self.margin)?;
        }
        self.last_frame = self.memory.start() + allowed;
        Ok(self.frame_at(depth))
    }
}
