//! Raw memory. Every access that the verifier vouches for passes through here, so that the `checked`
//! feature can test each one.

use std::alloc::{Layout, alloc, dealloc, realloc};
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

/// What ran out.
#[derive(Clone, Copy, Debug)]
pub enum Exhausted {
    HeapLimit,
    System,
}

pub type Result<T> = std::result::Result<T, Exhausted>;

pub const WORD: usize = 8;
pub const IS_CHECKED: bool = cfg!(feature = "checked");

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

/// # Safety
/// Two different live [`Allocation`]s must have the bytes at these addresses.
pub unsafe fn copy(from: usize, to: usize, bytes: usize) {
    [from, to].into_iter().for_each(|address| regions::check(address, bytes));
    // SAFETY: the caller's promise.
    unsafe { with_exposed_provenance::<u8>(from).copy_to_nonoverlapping(with_exposed_provenance_mut(to), bytes) }
}

/// Uninitialised words from the global allocator, where dhat sees them.
pub struct Allocation {
    start: usize,
    layout: Layout,
}

impl Allocation {
    pub fn new(bytes: usize) -> Result<Allocation> {
        let layout = Self::layout(bytes)?;
        // SAFETY: the size is not zero.
        Ok(Allocation { start: Self::adopt(unsafe { alloc(layout) }, layout)?, layout })
    }

    /// Keeps the contents, but may move them.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let layout = Self::layout(bytes)?;
        // SAFETY: the allocation was allocated with `self.layout`, and the new size is valid and not zero.
        let moved = unsafe { realloc(with_exposed_provenance_mut(self.start), self.layout, layout.size()) };
        if !moved.is_null() {
            regions::remove(self.start);
        }
        (self.start, self.layout) = (Self::adopt(moved, layout)?, layout);
        Ok(())
    }

    fn layout(bytes: usize) -> Result<Layout> {
        Layout::from_size_align(bytes.max(WORD), WORD).map_err(|_| Exhausted::System)
    }

    fn adopt(memory: *mut u8, layout: Layout) -> Result<usize> {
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

    /// In a checked build, overwrites the words below `end` with a pointer that fails every check.
    pub fn poison(&mut self, end: usize) {
        if IS_CHECKED {
            // SAFETY: the addresses are inside the allocation.
            (self.start..end.min(self.end()))
                .step_by(WORD)
                .for_each(|address| unsafe { write(address, 0xDEAD_0000_u64 << 16) });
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

/// The ranges of addresses that may be accessed. Without the `checked` feature these functions do nothing.
mod regions {
    use super::IS_CHECKED;
    use std::cell::RefCell;
    use std::collections::BTreeMap;

    const RECENT: usize = 61;

    struct Regions {
        end_by_start: BTreeMap<usize, usize>,
        recent: [(usize, usize); RECENT],
    }

    thread_local! {
        static LIVE: RefCell<Regions> = const { RefCell::new(Regions { end_by_start: BTreeMap::new(), recent: [(0, 0); RECENT] }) };
    }

    pub fn add(start: usize, bytes: usize) {
        if IS_CHECKED {
            LIVE.with_borrow_mut(|live| live.end_by_start.insert(start, start + bytes));
        }
    }

    pub fn remove(start: usize) {
        if IS_CHECKED {
            LIVE.with_borrow_mut(|live| {
                live.end_by_start.remove(&start);
                live.recent.fill((0, 0));
            });
        }
    }

    #[inline(always)]
    pub fn check(address: usize, bytes: usize) {
        if IS_CHECKED {
            assert!(contains(address, bytes), "access to {bytes} bytes at {address:#x}, outside the VM's live memory");
        }
    }

    fn contains(address: usize, bytes: usize) -> bool {
        let inside = |(start, end): (usize, usize)| start <= address && address.saturating_add(bytes) <= end;
        LIVE.with_borrow_mut(|Regions { end_by_start, recent }| {
            let recent = &mut recent[(address >> 7) % RECENT];
            if !inside(*recent) {
                *recent = end_by_start.range(..=address).next_back().map_or((0, 0), |(&start, &end)| (start, end));
            }
            inside(*recent)
        })
    }
}
