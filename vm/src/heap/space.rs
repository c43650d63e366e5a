//! The old space: a list of chunks that are filled in order, by bump allocation.
//!
//! A full collection uses it as a pair of semispaces: the chunks in use become the from-space, and the survivors are
//! copied into fresh ones. Being made of chunks, the to-space takes only as much memory as survives.

use super::memory::{Allocation, Result, WORD};
use super::raw::RawObject;
use super::word::Word;

pub const CHUNK_BYTES: usize = 64 << 10;

struct Chunk {
    memory: Allocation,
    /// The end of the chunk's objects. For the chunk that is being filled, this is the end of its memory.
    filled_to: usize,
}

pub struct Space {
    /// In the order in which they were filled. The last is being filled now.
    chunks: Vec<Chunk>,
    /// The chunks that a full collection is emptying.
    from_space: Vec<Chunk>,
    /// Empty chunks, kept for reuse.
    spare: Vec<Allocation>,
    pub(super) room: Room,
}

/// The free part of the last chunk. The collector's inner loop keeps a copy of this in registers.
#[derive(Clone, Copy, Default)]
pub struct Room {
    pub next: usize,
    end: usize,
}

impl Room {
    /// Gives the address of so many bytes, if they fit.
    #[inline(always)]
    pub fn take(&mut self, bytes: usize) -> Option<usize> {
        let address = self.next;
        if address + bytes > self.end {
            return None;
        }
        self.next += bytes;
        Some(address)
    }
}

/// A place among the objects of a [`Space`], such as the scan pointer of Cheney's algorithm.
#[derive(Clone, Copy)]
pub struct Cursor {
    chunk: usize,
    pub(super) address: usize,
}

impl Space {
    /// Takes at once all that the space needs while little survives, which is one chunk for each semispace. So such a
    /// run's memory is constant from its start.
    pub fn new() -> Result<Space> {
        let spare = vec![Allocation::new(CHUNK_BYTES)?, Allocation::new(CHUNK_BYTES)?];
        let mut space =
            Space { chunks: Vec::with_capacity(4), from_space: Vec::with_capacity(4), spare, room: Room::default() };
        space.open_chunk()?;
        Ok(space)
    }

    /// The bytes in use, counting what was left over at the end of each full chunk.
    pub fn bytes(&self) -> usize {
        self.chunks.len() * CHUNK_BYTES - (self.room.end - self.room.next)
    }

    /// Gives the address of uninitialised room for an object that is not large.
    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> Result<usize> {
        loop {
            if let Some(address) = self.room.take(words * WORD) {
                return Ok(address);
            }
            self.open_chunk()?;
        }
    }

    #[cold]
    fn open_chunk(&mut self) -> Result<()> {
        let memory = match self.spare.pop() {
            Some(spare) => spare,
            None => Allocation::new(CHUNK_BYTES)?,
        };
        if let Some(full) = self.chunks.last_mut() {
            full.filled_to = self.room.next;
        }

        self.room = Room { next: memory.start(), end: memory.end() };
        self.chunks.push(Chunk { filled_to: memory.end(), memory });
        Ok(())
    }

    /// A cursor at the first object.
    pub fn start(&self) -> Cursor {
        self.start_of_chunk(0)
    }

    #[inline(always)]
    fn start_of_chunk(&self, chunk: usize) -> Cursor {
        Cursor { chunk, address: self.chunks[chunk].memory.start() }
    }

    /// Where the objects of the cursor's chunk end or, if that chunk is still being filled, where its memory does.
    #[inline(always)]
    pub fn end_of_chunk(&self, cursor: Cursor) -> usize {
        self.chunks[cursor.chunk].filled_to
    }

    /// Gives the object at the cursor, and moves past it. Objects that were added after the cursor was made count too.
    ///
    /// # Safety
    /// The cursor must have been made since the last [`Space::flip`], and every object must have its header and length.
    #[inline(always)]
    pub unsafe fn advance(&self, cursor: &mut Cursor) -> Option<RawObject> {
        while cursor.chunk + 1 < self.chunks.len() && cursor.address == self.chunks[cursor.chunk].filled_to {
            *cursor = self.start_of_chunk(cursor.chunk + 1);
        }
        if cursor.address == self.room.next {
            return None;
        }

        let object = RawObject(Word::address(cursor.address));
        // SAFETY: the caller's promise.
        cursor.address += unsafe { object.words() } * WORD;
        Some(object)
    }

    /// Swaps the semispaces: every object is now in the from-space, and the space starts again, empty.
    pub fn flip(&mut self) -> Result<()> {
        std::mem::swap(&mut self.chunks, &mut self.from_space);
        self.open_chunk()
    }

    /// Frees the from-space, except that enough chunks for `spare_bytes` are kept for reuse.
    pub fn release_from_space(&mut self, spare_bytes: usize) {
        for Chunk { mut memory, filled_to } in self.from_space.drain(..) {
            memory.poison(filled_to);
            self.spare.push(memory);
        }
        self.spare.truncate(spare_bytes.div_ceil(CHUNK_BYTES));
    }
}
