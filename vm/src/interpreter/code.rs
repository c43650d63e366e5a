//! The memory that threaded code is in. An operation is its handler, its index among the lowered ones, and operands.
//!
//! # Safety
//!
//! A [`Cursor`] starts at an operation and only ever moves to another, and each handler reads exactly the
//! operands that `encode` wrote for it.
#![allow(unsafe_code)]

use super::Entry;
use crate::coercion::Coercion;
use crate::heap::Cell;
use crate::heap::memory::{self, Block};
use crate::heap::word::Word;
use crate::lower::ir::Register;
use crate::runtime::fault::Result;

const OPERATION_HEADER_BYTES: usize = 12;

#[derive(Clone, Copy, Default)]
pub(super) struct Cursor(usize);

impl Cursor {
    #[inline(always)]
    pub fn at(address: Word) -> Cursor {
        Cursor(address.as_address())
    }

    #[inline(always)]
    pub fn address(self) -> Word {
        Word::address(self.0)
    }

    #[inline(always)]
    pub fn handler(self) -> Entry {
        // SAFETY: an operation starts with its handler.
        unsafe { memory::read(self.0) }
    }

    pub fn position(self) -> u32 {
        Cursor(self.0 + 8).half_word() as u32
    }

    #[inline(always)]
    pub fn operands(self) -> Cursor {
        Cursor(self.0 + OPERATION_HEADER_BYTES)
    }

    /// From a return address, the last two operands of the call before it.
    #[inline(always)]
    pub fn end_of_call(self) -> Cursor {
        Cursor(self.0 - 8)
    }

    #[inline(always)]
    pub fn half_word(&mut self) -> usize {
        self.0 += 4;
        // SAFETY: `encode` wrote this operand.
        unsafe { memory::read::<u32>(self.0 - 4) as usize }
    }

    #[inline(always)]
    pub fn word(&mut self) -> Word {
        self.0 += 8;
        // SAFETY: `encode` wrote this operand.
        unsafe { memory::read(self.0 - 8) }
    }
}

pub struct Code {
    block: Block,
    /// For each operation, where it starts, and the slot whose value its handler expects in the registers.
    operations: Vec<(usize, Option<Register>)>,
    /// Where the operands that are coercions are.
    coercions: Vec<usize>,
}

/// Code whose addresses are not yet known.
#[derive(Default)]
pub(super) struct Assembly {
    pub half_words: Vec<u32>,
    pub operations: Vec<(usize, Option<Register>)>,
    pub handlers: Vec<Entry>,
    pub coercions: Vec<usize>,
    /// Where the operands that are to be addresses of operations are, and which.
    pub targets: Vec<(usize, u32)>,
}

impl Code {
    pub fn empty() -> Result<Code> {
        Code::new(Assembly::default())
    }

    pub(super) fn new(Assembly { half_words, operations, handlers, coercions, targets }: Assembly) -> Result<Code> {
        let code = Code { block: Block::new(half_words.len() * 4)?, operations, coercions };
        let start = code.block.start();
        // SAFETY: the block has room for all the half words, and each operation starts with room for its handler.
        unsafe {
            half_words
                .into_iter()
                .enumerate()
                .for_each(|(index, half_word)| memory::write(start + 4 * index, half_word));
            code.operations
                .iter()
                .zip(handlers)
                .for_each(|(&(offset, _), handler)| memory::write(start + offset, handler));
        }
        targets.into_iter().for_each(|(offset, target)| Cell(start + offset).set(code.address(target)));
        Ok(code)
    }

    pub fn address(&self, position: u32) -> Word {
        Word::address(self.block.start() + self.operations[position as usize].0)
    }

    pub fn position(&self, address: Word) -> u32 {
        Cursor::at(address).position()
    }

    pub(super) fn slot_in_registers(&self, position: u32) -> Option<Register> {
        self.operations[position as usize].1
    }

    pub fn relocate_coercions(&mut self, relocate: &mut dyn FnMut(Coercion) -> Coercion) {
        for cell in self.coercions.iter().map(|offset| Cell(self.block.start() + offset)) {
            cell.set(relocate(Coercion::from_word(cell.get())).to_word());
        }
    }
}
