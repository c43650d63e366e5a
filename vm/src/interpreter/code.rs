//! The memory that threaded code is in. An instruction is its handler, the position that it is for, and operands.

use super::Interpreter;
use super::slots::Slot;
use super::stack::Frame;
use crate::heap::Word;
use crate::heap::memory::{self, Allocation};
use crate::heap::raw::Cell;
use crate::optimiser::{Block, Point};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};

const INSTRUCTION_HEADER_BYTES: usize = 12;

/// A handler as the code holds it. It says whether the loop that started it should go on.
pub type Entry = unsafe fn(Cursor, Frame, &mut Interpreter, Word, f64) -> bool;

/// Numbers the points of all graphs in order, after the few that belong to none.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position(u32);
entity_impl!(Position, "position");

impl Position {
    pub const HALT: Position = Position(0);

    pub fn next(self) -> Position {
        Position(self.0 + 1)
    }
}

#[derive(Clone, Copy)]
pub enum Purpose {
    /// A function that is called from outside returns to it.
    Halt,
    /// Where a call of a wrapper goes.
    EnterWrapper,
    /// Counts the passes into a function or a loop, and pauses the interpreter when they run out.
    Gate(FunctionId, Block),
    Point(FunctionId, Point),
}

/// Where the instructions for a position start. There may be several, or none.
#[derive(Clone, Copy)]
pub struct Start {
    pub purpose: Purpose,
    pub offset: usize,
    /// The slot whose value the handler expects in the registers.
    pub held: Option<Slot>,
}

/// The unsafe methods need it to be in live code, at what they read.
#[derive(Clone, Copy, Default)]
pub struct Cursor(pub usize);

impl Cursor {
    #[inline(always)]
    pub unsafe fn handler(self) -> Entry {
        memory::read(self.0)
    }

    pub unsafe fn position(self) -> Position {
        Position(Cursor(self.0 + 8).half_word() as u32)
    }

    #[inline(always)]
    pub fn operands(self) -> Cursor {
        Cursor(self.0 + INSTRUCTION_HEADER_BYTES)
    }

    /// From its operands back to the start of an instruction.
    pub fn instruction(self) -> Cursor {
        Cursor(self.0 - INSTRUCTION_HEADER_BYTES)
    }

    #[inline(always)]
    pub unsafe fn half_word(&mut self) -> usize {
        self.0 += 4;
        memory::read::<u32>(self.0 - 4) as usize
    }

    #[inline(always)]
    pub unsafe fn word(&mut self) -> Word {
        self.0 += 8;
        memory::read(self.0 - 8)
    }
}

/// The last three operands of a call, which are found from its return address.
pub struct CallSite {
    pub position: Position,
    pub caller: Frame,
    /// Where in the caller's frame the result goes, in bytes.
    pub result: usize,
}

impl CallSite {
    pub const BYTES: usize = 12;

    /// The call that opened the frame.
    #[inline(always)]
    pub unsafe fn of(frame: Frame, return_address: Word) -> CallSite {
        let mut operands = Cursor(return_address.as_address() - Self::BYTES);
        CallSite {
            position: Position(operands.half_word() as u32),
            caller: Frame(frame.0 - operands.half_word()),
            result: operands.half_word(),
        }
    }
}

/// Code whose addresses are not yet known.
#[derive(Default)]
pub struct Assembly {
    pub half_words: Vec<u32>,
    pub starts: PrimaryMap<Position, Start>,
    /// By function and block.
    pub blocks: Vec<Vec<Position>>,
    /// Where the operands that are to be addresses of blocks are, and which.
    pub destinations: Vec<(usize, FunctionId, Block)>,
}

pub struct Code {
    memory: Allocation,
    starts: PrimaryMap<Position, Start>,
    blocks: Vec<Vec<Position>>,
}

impl Code {
    /// Each handler comes with the offset of its instruction.
    pub fn new(assembly: Assembly, handlers: impl Iterator<Item = (usize, Entry)>) -> Result<Code> {
        let Assembly { half_words, starts, blocks, destinations } = assembly;
        let code = Code { memory: Allocation::new(half_words.len() * 4)?, starts, blocks };
        let word_at = |offset: usize| {
            assert!(offset + 8 <= code.memory.bytes());
            code.memory.start() + offset
        };
        // SAFETY: the memory has room for all the half words, and each other write is checked.
        unsafe {
            half_words
                .iter()
                .zip((code.memory.start()..).step_by(4))
                .for_each(|(&half, address)| memory::write(address, half));
            handlers.for_each(|(offset, handler)| memory::write(word_at(offset), handler));
            for (offset, function, block) in destinations {
                memory::write(word_at(offset), code.address(code.start_of(function, block)));
            }
        }
        Ok(code)
    }

    pub fn address(&self, position: Position) -> Word {
        Word::address(self.memory.start() + self.starts[position].offset)
    }

    /// Where a gate keeps the passes that it has left.
    pub fn passes_left(&self, gate: Position) -> Cell {
        Cell(Cursor(self.address(gate).as_address()).operands().0)
    }

    pub fn purpose(&self, position: Position) -> Purpose {
        self.starts[position].purpose
    }

    pub fn held_at(&self, position: Position) -> Option<Slot> {
        self.starts[position].held
    }

    pub fn start_of(&self, function: FunctionId, block: Block) -> Position {
        self.blocks[function.index()][block.index()]
    }

    pub fn entry(&self, function: FunctionId) -> Position {
        self.start_of(function, Block::ENTRY)
    }
}
