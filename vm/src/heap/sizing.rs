//! Adaptive sizing of the nursery.
//!
//! A small nursery stays in the processor's cache, and a large one gives its objects time to die. So it starts small,
//! and grows only while minor collections are costly, which they never are in a run with little live data. They can be
//! costly in two ways, and the nursery gets the larger of the two sizes that those call for:
//!
//! - much survives. The size then doubles or halves, by the ratio of bytes allocated to bytes of collector's work;
//! - there are many roots. Every collection looks at the whole stack, so under deep recursion the nursery must grow
//!   with the stack, or else the total cost would be quadratic.

use super::memory::WORD;

/// The nursery's first size, which fits in a second-level cache.
pub const NURSERY_BYTES: usize = 256 << 10;

/// The most that survivors can grow the nursery to. Past the last-level cache, the misses cost more than the
/// collections that are saved.
const MAX_BYTES_FOR_SURVIVORS: usize = 16 << 20;
/// Nor can survivors grow the nursery past this fraction of the heap's limit.
const HEAP_LIMIT_DIVISOR: usize = 8;

/// The size is reconsidered after this many nurseries' worth of allocation, so that one odd collection changes nothing.
const NURSERIES_PER_REVIEW: usize = 4;
/// The nursery doubles if fewer bytes than this are allocated for each byte that the collector copies or scans.
const GROW_BELOW_RATIO: usize = 64;
/// The nursery halves if more bytes than this are allocated for each byte that the collector copies or scans.
const SHRINK_ABOVE_RATIO: usize = 1024;

const BYTES_PER_ROOT: usize = 2 * WORD;
/// The most that roots can grow the nursery to.
const MAX_BYTES_FOR_ROOTS: usize = 256 << 20;

pub struct Sizing {
    min_bytes: usize,
    heap_limit: usize,
    /// The size that the survival rate calls for.
    bytes_for_survivors: usize,
    /// The bytes that have been allocated since the last review.
    allocated: usize,
    /// The bytes that minor collections have copied or scanned since the last review.
    work: usize,
}

impl Sizing {
    pub fn new(min_bytes: usize, heap_limit: usize) -> Sizing {
        Sizing { min_bytes, heap_limit, bytes_for_survivors: min_bytes, allocated: 0, work: 0 }
    }

    /// Counts the cost of a minor collection. A full one is not counted, since a larger nursery would not cheapen it.
    pub fn note_minor_collection(&mut self, allocated_bytes: usize, survived_bytes: usize, root_count: usize) {
        self.allocated += allocated_bytes;
        self.work += survived_bytes + root_count * WORD;

        // A nursery that a test has made tiny, to force collections, must stay tiny.
        let is_adaptive = self.min_bytes == NURSERY_BYTES;
        if is_adaptive && self.allocated >= NURSERIES_PER_REVIEW * self.bytes_for_survivors {
            self.review();
        }
    }

    fn review(&mut self) {
        let ratio = self.allocated / self.work.max(1);
        let max_bytes = MAX_BYTES_FOR_SURVIVORS.min(self.heap_limit / HEAP_LIMIT_DIVISOR);
        if ratio < GROW_BELOW_RATIO && 2 * self.bytes_for_survivors <= max_bytes {
            self.bytes_for_survivors *= 2;
        } else if ratio > SHRINK_ABOVE_RATIO {
            self.bytes_for_survivors = self.min_bytes.max(self.bytes_for_survivors / 2);
        }

        self.allocated = 0;
        self.work = 0;
    }

    /// The size that the nursery should have after a collection that looked at so many roots.
    pub fn next_size(&self, root_count: usize) -> usize {
        let max_bytes = MAX_BYTES_FOR_ROOTS.min(self.heap_limit / WORD * WORD);
        let bytes_for_roots = (root_count * BYTES_PER_ROOT).next_power_of_two().min(max_bytes);
        if bytes_for_roots <= NURSERY_BYTES {
            return self.bytes_for_survivors;
        }
        self.bytes_for_survivors.max(bytes_for_roots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The nursery's size once it has settled, if so many bytes survive each collection.
    fn settled_size(sizing: &mut Sizing, survived_bytes: usize) -> usize {
        let root_count = 10;
        for _ in 0..100 {
            sizing.note_minor_collection(sizing.next_size(root_count), survived_bytes, root_count);
        }
        sizing.next_size(root_count)
    }

    #[test]
    fn the_nursery_grows_only_while_much_survives_and_within_the_limit() {
        let sizing = &mut Sizing::new(NURSERY_BYTES, 1 << 30);
        assert_eq!(settled_size(sizing, 1000), NURSERY_BYTES);
        assert_eq!(settled_size(sizing, 30_000), 2 << 20);
        assert_eq!(settled_size(sizing, 1 << 20), MAX_BYTES_FOR_SURVIVORS);
        assert_eq!(settled_size(sizing, 0), NURSERY_BYTES);
        assert_eq!(settled_size(&mut Sizing::new(NURSERY_BYTES, 8 << 20), 1 << 18), 1 << 20);
    }
}
