//! The memory that holds a run's machine code: a bump allocator over mapped chunks, under a W^X policy.
//!
//! No page is ever writable and executable at once. Chunks are mapped as they are needed, so a run takes little of a
//! capped address space, and all are freed with the run.

use region::Protection;

/// The least size of a chunk. One is enough for most programs.
const CHUNK_BYTES: usize = 256 << 10;
/// Once a run has mapped this much, nothing more is compiled.
const MAX_BYTES: usize = 64 << 20;
/// Each function starts a cache line.
const FUNCTION_ALIGNMENT: usize = 64;
/// At least this much is left free before each function, for its [detour](super::detours).
pub const BYTES_BEFORE_FUNCTION: usize = 22;

/// Whether the system lets this process make memory executable.
pub fn is_allowed() -> bool {
    let Ok(page) = region::alloc(1, Protection::READ_WRITE) else { return false };
    // SAFETY: nothing uses the page.
    unsafe { region::protect(page.as_ptr::<u8>(), 1, Protection::READ_EXECUTE).is_ok() }
}

#[derive(Default)]
pub struct ExecutableMemory {
    chunks: Vec<region::Allocation>,
    /// The first free address of the last chunk.
    next: usize,
    /// The end of the last chunk.
    end: usize,
}

impl ExecutableMemory {
    /// Finds room for a function of this size, and gives its address. `None` if there is no more memory for code.
    pub fn allocate(&mut self, bytes: usize) -> Option<usize> {
        if self.next_function() + bytes > self.end {
            self.add_chunk(FUNCTION_ALIGNMENT + bytes)?;
        }
        let address = self.next_function();
        self.next = address + bytes;
        Some(address)
    }

    fn next_function(&self) -> usize {
        (self.next + BYTES_BEFORE_FUNCTION).next_multiple_of(FUNCTION_ALIGNMENT)
    }

    fn add_chunk(&mut self, least_bytes: usize) -> Option<()> {
        let bytes = least_bytes.max(CHUNK_BYTES);
        let mapped_bytes: usize = self.chunks.iter().map(region::Allocation::len).sum();
        if mapped_bytes + bytes > MAX_BYTES {
            return None;
        }

        let mut chunk = region::alloc(bytes, Protection::NONE).ok()?;
        self.next = chunk.as_mut_ptr::<u8>().expose_provenance();
        self.end = self.next + chunk.len();
        self.chunks.push(chunk);
        Some(())
    }

    /// Copies machine code to the address. `None`, with nothing changed, if the system refuses.
    ///
    /// # Safety
    /// The bytes must lie in what [`ExecutableMemory::allocate`] has given, or in the free bytes just before that. No
    /// native code may be running.
    pub unsafe fn write(&mut self, address: usize, code: &[u8]) -> Option<()> {
        let place = std::ptr::with_exposed_provenance_mut::<u8>(address);
        region::protect(place, code.len(), Protection::READ_WRITE).ok()?;
        place.copy_from_nonoverlapping(code.as_ptr(), code.len());
        // Earlier code may share the first page, and the run cannot go on without that code.
        region::protect(place, code.len(), Protection::READ_EXECUTE).expect("executable memory was allowed before");
        Some(())
    }
}
