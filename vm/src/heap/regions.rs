//! The address checker of the `checked` feature: a table of the live allocations, against which every raw access is
//! tested. Without that feature, the functions here compile to nothing.

use std::cell::RefCell;
use std::collections::BTreeMap;

pub const IS_CHECKED: bool = cfg!(feature = "checked");

/// Searching the table at every access would be slow, so a direct-mapped cache with this many lines is tried first.
const CACHE_LINES: usize = 61;
/// The addresses in a block of this size share a line of the cache.
const CACHE_BLOCK_BYTES: usize = 128;

#[derive(Clone, Copy)]
struct Region {
    start: usize,
    end: usize,
}

impl Region {
    const EMPTY: Region = Region { start: 0, end: 0 };

    fn contains(self, address: usize, bytes: usize) -> bool {
        self.start <= address && address.saturating_add(bytes) <= self.end
    }
}

struct Regions {
    by_start: BTreeMap<usize, Region>,
    cache: [Region; CACHE_LINES],
}

impl Regions {
    const fn new() -> Regions {
        Regions { by_start: BTreeMap::new(), cache: [Region::EMPTY; CACHE_LINES] }
    }

    fn contains(&mut self, address: usize, bytes: usize) -> bool {
        let cached = &mut self.cache[address / CACHE_BLOCK_BYTES % CACHE_LINES];
        if cached.contains(address, bytes) {
            return true;
        }

        let Some((_, &nearest)) = self.by_start.range(..=address).next_back() else { return false };
        *cached = nearest;
        nearest.contains(address, bytes)
    }
}

thread_local! {
    static LIVE: RefCell<Regions> = const { RefCell::new(Regions::new()) };
}

/// Allows accesses to a new allocation.
pub(super) fn add(start: usize, bytes: usize) {
    if IS_CHECKED {
        LIVE.with_borrow_mut(|live| live.by_start.insert(start, Region { start, end: start + bytes }));
    }
}

/// Forbids accesses to the allocation that starts at this address.
pub(super) fn remove(start: usize) {
    if IS_CHECKED {
        LIVE.with_borrow_mut(|live| {
            live.by_start.remove(&start);
            live.cache.fill(Region::EMPTY);
        });
    }
}

/// Panics unless the bytes are all inside one live allocation.
#[inline(always)]
pub fn check(address: usize, bytes: usize) {
    if IS_CHECKED {
        let is_live = LIVE.with_borrow_mut(|live| live.contains(address, bytes));
        assert!(is_live, "access to {bytes} bytes at {address:#x}, outside the VM's live memory");
    }
}
