//! The machine's own stack. A frame is a return address, a pending coercion, and slots.
//!
//! A frame's slots exist because every frame starts at least `frame_slots` words before the end of the block.

use crate::api::outcome::LimitKind;
use crate::coercion::Coercion;
use crate::heap::Cell;
use crate::heap::memory::{Block, WORD};
use crate::heap::word::Word;
use crate::lower::ir::Register;
use crate::runtime::fault::{Result, limit};

const INITIAL_BYTES: usize = 16 << 10;

/// Low bits of the return address, so that a call need not clear the pending coercion and a return tests one word.
const IS_PENDING: u64 = 1;
const HAS_CHECKPOINTS: u64 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame(pub usize);

impl Frame {
    #[inline(always)]
    pub fn cell_at(self, bytes: usize) -> Cell {
        Cell(self.0 + bytes)
    }

    #[inline(always)]
    pub fn cell(self, slot: Register) -> Cell {
        self.cell_at(slot.index() * WORD)
    }

    #[inline(always)]
    pub fn get(self, slot: Register) -> Word {
        self.cell(slot).get()
    }

    /// Sets consecutive slots.
    #[inline(always)]
    pub fn fill(self, first: Register, values: &[Word]) {
        values.iter().zip(first.0..).for_each(|(&value, slot)| self.cell(Register(slot)).set(value));
    }

    /// Starts the frame with nothing pending.
    #[inline(always)]
    pub fn open(self, return_address: Word) {
        self.cell_at(0).set(return_address);
    }

    #[inline(always)]
    pub fn return_address(self) -> Word {
        Word(self.cell_at(0).get().0 & !(IS_PENDING | HAS_CHECKPOINTS))
    }

    /// The return address, if nothing is pending.
    #[inline(always)]
    pub fn plain_return_address(self) -> Option<Word> {
        Some(self.cell_at(0).get()).filter(|first| first.0 & IS_PENDING == 0)
    }

    #[inline(always)]
    pub fn pending(self) -> Option<Coercion> {
        self.plain_return_address().is_none().then(|| Coercion::from_word(self.cell_at(WORD).get()))
    }

    #[inline(always)]
    pub fn begin_pending(self, coercion: Coercion) {
        self.set_flag(IS_PENDING);
        self.replace_pending(coercion);
    }

    #[inline(always)]
    pub fn replace_pending(self, coercion: Coercion) {
        self.cell_at(WORD).set(coercion.to_word());
    }

    #[inline(always)]
    pub fn has_checkpoints(self) -> bool {
        self.cell_at(0).get().0 & HAS_CHECKPOINTS != 0
    }

    pub fn begin_checkpoints(self) {
        self.set_flag(HAS_CHECKPOINTS);
    }

    #[inline(always)]
    fn set_flag(self, flag: u64) {
        self.cell_at(0).set(Word(self.cell_at(0).get().0 | flag));
    }
}

pub struct Stack {
    /// The highest address at which a frame may start.
    last_frame: usize,
    block: Block,
    /// Room for the largest frame, so that only the start of a frame needs a check, and a tail call needs none.
    margin: usize,
    max_bytes: usize,
}

impl Stack {
    pub fn new(frame_slots: u32, max_bytes: usize) -> Result<Stack> {
        let margin = frame_slots as usize * WORD;
        let block = Block::new(INITIAL_BYTES.min(max_bytes).max(Register::FIRST_PARAMETER.index() * WORD) + margin)?;
        Ok(Stack { last_frame: block.end() - margin, block, margin, max_bytes })
    }

    /// The frame that the entry function returns to.
    pub fn bottom(&self) -> Frame {
        Frame(self.block.start())
    }

    #[inline(always)]
    pub fn has_room_for(&self, frame: Frame) -> bool {
        frame.0 <= self.last_frame
    }

    pub fn bytes_left_after(&self, frame: Frame) -> usize {
        self.max_bytes.saturating_sub(frame.0 - self.block.start())
    }

    /// Makes room for the frame, and gives the place that it has moved to.
    pub fn grow_for(&mut self, frame: Frame) -> Result<Frame> {
        let depth = frame.0 - self.block.start();
        if depth > self.max_bytes {
            return limit(LimitKind::Stack);
        }
        self.block.resize((2 * depth).min(self.max_bytes) + self.margin)?;
        self.last_frame = self.block.end() - self.margin;
        Ok(Frame(self.block.start() + depth))
    }
}
