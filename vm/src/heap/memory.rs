//! Raw memory: owned allocations, and reads and writes by address.
//!
//! The heap and the engines hold addresses as integers. They read and write through this file, so that the `checked`
//! feature can test each access against the live allocations.

use super::regions::{self, IS_CHECKED};
use std::alloc::{Layout, alloc, dealloc, realloc};
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

/// Why memory could not be had.
#[derive(Clone, Copy, Debug)]
pub enum Exhausted {
    /// The run has reached its own limit on the heap.
    HeapLimit,
    /// The global allocator has refused.
    System,
}

pub type Result<T> = std::result::Result<T, Exhausted>;

/// The bytes in a word.
pub const WORD: usize = 8;

/// What a checked build writes over dead objects: a word that is tagged as a pointer, and is in no allocation.
const POISON: u64 = 0xDEAD_0000_0000;

/// # Safety
/// A live [`Allocation`] must hold an initialised `T` at `address`.
#[inline(always)]
pub unsafe fn read<T: Copy>(address: usize) -> T {
    regions::check(address, size_of::<T>());
    // SAFETY: the caller's promise.
    unsafe { with_exposed_provenance::<T>(address).read_unaligned() }
}

/// # Safety
/// A live [`Allocation`] must have room for a `T` at `address`.
#[inline(always)]
pub unsafe fn write<T: Copy>(address: usize, value: T) {
    regions::check(address, size_of::<T>());
    // SAFETY: the caller's promise.
    unsafe { with_exposed_provenance_mut::<T>(address).write_unaligned(value) }
}

/// Words from the global allocator, which are freed on drop. They start uninitialised.
pub struct Allocation {
    start: usize,
    layout: Layout,
}

impl Allocation {
    pub fn new(bytes: usize) -> Result<Allocation> {
        let layout = Self::layout(bytes)?;
        // SAFETY: the size is not zero.
        let memory = unsafe { alloc(layout) };
        let start = Self::register(memory, layout)?;
        Ok(Allocation { start, layout })
    }

    /// Changes the size. The contents are kept, but may move. On failure the allocation stays as it was.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let layout = Self::layout(bytes)?;
        // SAFETY: the allocation was allocated with `self.layout`, and the new size is valid and not zero.
        let moved = unsafe { realloc(with_exposed_provenance_mut(self.start), self.layout, layout.size()) };
        if !moved.is_null() {
            regions::remove(self.start);
        }

        self.start = Self::register(moved, layout)?;
        self.layout = layout;
        Ok(())
    }

    fn layout(bytes: usize) -> Result<Layout> {
        Layout::from_size_align(bytes.max(WORD), WORD).map_err(|_| Exhausted::System)
    }

    /// Turns what the allocator returned into an address that may be accessed.
    fn register(memory: *mut u8, layout: Layout) -> Result<usize> {
        if memory.is_null() {
            return Err(Exhausted::System);
        }
        regions::add(memory.expose_provenance(), layout.size());
        Ok(memory.addr())
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.bytes()
    }

    pub fn bytes(&self) -> usize {
        self.layout.size()
    }

    /// In a checked build, overwrites the words below `end`, so that any use of a stale pointer to them is caught.
    pub fn poison(&mut self, end: usize) {
        if !IS_CHECKED {
            return;
        }
        for address in (self.start..end.min(self.end())).step_by(WORD) {
            // SAFETY: the address is inside the allocation.
            unsafe { write(address, POISON) };
        }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        regions::remove(self.start);
        // SAFETY: the allocation was allocated with this layout.
        unsafe { dealloc(with_exposed_provenance_mut(self.start), self.layout) }
    }
}
