//! The old generation: chunks that are filled in order, and large objects that never move.

use super::object::{Cell, Object};
use crate::heap::memory::{Block, WORD};
use crate::heap::word::Word;
use crate::runtime::fault::Result;

pub const CHUNK_BYTES: usize = 64 << 10;
/// From this size on, an object gets a block of its own.
pub const LARGE_WORDS: usize = CHUNK_BYTES / WORD / 4;

pub struct Chunk {
    block: Block,
    /// The end of the objects in it, once it is full.
    filled_to: usize,
}

pub struct Space {
    chunks: Vec<Chunk>,
    /// The chunks that a full collection is emptying.
    condemned: Vec<Chunk>,
    spare: Vec<Block>,
    next: usize,
    end: usize,
}

/// A place in a walk over the objects of a [`Space`].
#[derive(Clone, Copy)]
pub struct Walk {
    chunk: usize,
    address: usize,
}

impl Space {
    /// Takes at once all that it needs while little survives, so that such a run's memory is constant from its start.
    pub fn new() -> Result<Space> {
        let spare = vec![Block::new(CHUNK_BYTES)?, Block::new(CHUNK_BYTES)?];
        let mut space =
            Space { chunks: Vec::with_capacity(4), condemned: Vec::with_capacity(4), spare, next: 0, end: 0 };
        space.open_chunk()?;
        Ok(space)
    }

    pub fn bytes(&self) -> usize {
        self.chunks.len() * CHUNK_BYTES - (self.end - self.next)
    }

    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> Result<usize> {
        if self.next + words * WORD > self.end {
            self.open_chunk()?;
        }
        self.next += words * WORD;
        Ok(self.next - words * WORD)
    }

    #[cold]
    fn open_chunk(&mut self) -> Result<()> {
        let block = self.spare.pop().map_or_else(|| Block::new(CHUNK_BYTES), Ok)?;
        if let Some(full) = self.chunks.last_mut() {
            full.filled_to = self.next;
        }
        (self.next, self.end) = (block.start(), block.end());
        self.chunks.push(Chunk { filled_to: block.end(), block });
        Ok(())
    }

    pub fn start(&self) -> Walk {
        Walk { chunk: 0, address: self.chunks[0].block.start() }
    }

    /// The next object, which may be one that was added during the walk.
    #[inline(always)]
    pub fn advance(&self, walk: &mut Walk) -> Option<Object> {
        while walk.chunk + 1 < self.chunks.len() && walk.address == self.chunks[walk.chunk].filled_to {
            *walk = Walk { chunk: walk.chunk + 1, address: self.chunks[walk.chunk + 1].block.start() };
        }
        if walk.address == self.next {
            return None;
        }
        let object = Object(Word::address(walk.address));
        walk.address += object.words() * WORD;
        Some(object)
    }

    /// Sets every object aside, and starts empty.
    pub fn condemn(&mut self) -> Result<()> {
        std::mem::swap(&mut self.chunks, &mut self.condemned);
        self.open_chunk()
    }

    /// Frees what was set aside, keeping up to `spare_bytes` for reuse.
    pub fn release(&mut self, spare_bytes: usize) {
        for Chunk { mut block, filled_to } in self.condemned.drain(..) {
            block.poison(filled_to);
            self.spare.push(block);
        }
        self.spare.truncate(spare_bytes.div_ceil(CHUNK_BYTES));
    }
}

/// Each is in a block of its own, after a word that marks it as reached.
#[derive(Default)]
pub struct LargeObjects {
    blocks: Vec<Block>,
    bytes: usize,
}

impl LargeObjects {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn allocate(&mut self, words: usize) -> Result<usize> {
        let block = Block::new((words + 1) * WORD)?;
        let mark = Cell(block.start());
        mark.set(Word(0));
        self.bytes += block.bytes();
        self.blocks.push(block);
        Ok(mark.0 + WORD)
    }

    /// Whether this is the first time that the object is reached.
    pub fn mark(object: Object) -> bool {
        let mark = Cell(object.0.as_address() - WORD);
        let is_new = mark.get() == Word(0);
        mark.set(Word(1));
        is_new
    }

    pub fn sweep(&mut self) {
        self.blocks.retain(|block| Cell(block.start()).get() != Word(0));
        self.blocks.iter().for_each(|block| Cell(block.start()).set(Word(0)));
        self.bytes = self.blocks.iter().map(Block::bytes).sum();
    }
}
