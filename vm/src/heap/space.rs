//! The old generation: chunks that are filled in order, and large objects that never move.

use super::memory::{Allocation, Result, WORD};
use super::raw::{Cell, RawObject};
use super::word::Word;

pub const CHUNK_BYTES: usize = 64 << 10;
/// From this size on, an object gets an allocation of its own.
pub const LARGE_WORDS: usize = CHUNK_BYTES / WORD / 4;

pub struct Chunk {
    memory: Allocation,
    /// The end of the objects in it, once it is full.
    filled_to: usize,
}

pub struct Space {
    chunks: Vec<Chunk>,
    /// The chunks that a full collection is emptying.
    condemned: Vec<Chunk>,
    spare: Vec<Allocation>,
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
        let spare = vec![Allocation::new(CHUNK_BYTES)?, Allocation::new(CHUNK_BYTES)?];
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
        let memory = self.spare.pop().map_or_else(|| Allocation::new(CHUNK_BYTES), Ok)?;
        if let Some(full) = self.chunks.last_mut() {
            full.filled_to = self.next;
        }
        (self.next, self.end) = (memory.start(), memory.end());
        self.chunks.push(Chunk { filled_to: memory.end(), memory });
        Ok(())
    }

    pub fn start(&self) -> Walk {
        Walk { chunk: 0, address: self.chunks[0].memory.start() }
    }

    /// The next object, which may be one that was added during the walk.
    ///
    /// # Safety
    /// The walk must have started since the space was last condemned, and every object must have its header and length.
    #[inline(always)]
    pub unsafe fn advance(&self, walk: &mut Walk) -> Option<RawObject> {
        while walk.chunk + 1 < self.chunks.len() && walk.address == self.chunks[walk.chunk].filled_to {
            *walk = Walk { chunk: walk.chunk + 1, address: self.chunks[walk.chunk + 1].memory.start() };
        }
        if walk.address == self.next {
            return None;
        }
        let object = RawObject(Word::address(walk.address));
        // SAFETY: the caller's promise.
        walk.address += unsafe { object.words() } * WORD;
        Some(object)
    }

    /// Sets every object aside, and starts empty.
    pub fn condemn(&mut self) -> Result<()> {
        std::mem::swap(&mut self.chunks, &mut self.condemned);
        self.open_chunk()
    }

    /// Frees what was set aside, keeping up to `spare_bytes` for reuse.
    pub fn release(&mut self, spare_bytes: usize) {
        for Chunk { mut memory, filled_to } in self.condemned.drain(..) {
            memory.poison(filled_to);
            self.spare.push(memory);
        }
        self.spare.truncate(spare_bytes.div_ceil(CHUNK_BYTES));
    }
}

/// Each is in an allocation of its own, after a word that marks it as reached.
#[derive(Default)]
pub struct LargeObjects {
    allocations: Vec<Allocation>,
    bytes: usize,
}

impl LargeObjects {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn allocate(&mut self, words: usize) -> Result<usize> {
        let memory = Allocation::new((words + 1) * WORD)?;
        let mark = Cell(memory.start());
        // SAFETY: it is the allocation's first word.
        unsafe { mark.set(Word(0)) };
        self.bytes += memory.bytes();
        self.allocations.push(memory);
        Ok(mark.0 + WORD)
    }

    pub fn objects(&self) -> impl Iterator<Item = RawObject> {
        self.allocations.iter().map(|memory| RawObject(Word::address(memory.start() + WORD)))
    }

    /// Sets the object's mark, and gives what it was.
    ///
    /// # Safety
    /// The object must be live and large.
    pub unsafe fn mark(object: RawObject, is_reached: bool) -> bool {
        let mark = Cell(object.0.as_address() - WORD);
        // SAFETY: the caller's promise.
        unsafe {
            let was_reached = mark.get() != Word(0);
            mark.set(Word(is_reached.into()));
            was_reached
        }
    }

    /// Frees the objects that are not marked, and clears the marks.
    pub fn sweep(&mut self) {
        // SAFETY: each allocation holds a large object.
        self.allocations.retain(|memory| unsafe { Self::mark(RawObject(Word::address(memory.start() + WORD)), false) });
        self.bytes = self.allocations.iter().map(Allocation::bytes).sum();
    }
}
