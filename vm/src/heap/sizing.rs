//! How large the nursery should be.
//!
//! A small one stays in the processor's cache. A large one gives its objects time to die. So it starts small, and grows
//! only while collections are costly, which a run with little live data never finds.

use super::memory::WORD;

/// Fits in a second-level cache.
pub const NURSERY_BYTES: usize = 256 << 10;
/// For survivors. Past the last-level cache, the misses cost more than the collections that are saved.
const MAX_BYTES: usize = 16 << 20;
/// For roots. Every collection looks at them all, so under deep recursion only growth keeps the total linear.
const MAX_BYTES_FOR_ROOTS: usize = 256 << 20;
/// The size is judged by so many nurseries' worth of allocation.
const WINDOW: usize = 4;
/// The bytes that are allocated for each that is copied or scanned: under the first it doubles, and over the second it halves.
const THRIFT: (usize, usize) = (64, 1024);

pub struct Sizing {
    least: usize,
    heap_limit: usize,
    for_survivors: usize,
    /// In bytes, since the size was last judged.
    allocated: usize,
    work: usize,
}

impl Sizing {
    pub fn new(least: usize, heap_limit: usize) -> Sizing {
        Sizing { least, heap_limit, for_survivors: least, allocated: 0, work: 0 }
    }

    /// Follows a collection. `survivors` are the bytes that it copied, unless it was a full one.
    pub fn next_size(&mut self, allocated: usize, survivors: Option<usize>, root_count: usize) -> usize {
        if let Some(survivors) = survivors {
            (self.allocated, self.work) = (self.allocated + allocated, self.work + survivors + root_count * WORD);
        }
        // One that tests have made tiny stays so.
        if self.allocated >= WINDOW * self.for_survivors && self.least == NURSERY_BYTES {
            let thrift = self.allocated / self.work.max(1);
            if thrift < THRIFT.0 && 2 * self.for_survivors <= MAX_BYTES.min(self.heap_limit / 8) {
                self.for_survivors *= 2;
            } else if thrift > THRIFT.1 {
                self.for_survivors = self.least.max(self.for_survivors / 2);
            }
            (self.allocated, self.work) = (0, 0);
        }
        let for_roots =
            (root_count * 2 * WORD).next_power_of_two().min(MAX_BYTES_FOR_ROOTS).min(self.heap_limit / WORD * WORD);
        self.for_survivors.max(if for_roots > NURSERY_BYTES { for_roots } else { 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn size_after(sizing: &mut Sizing, collections: usize, survivors: usize) -> usize {
        (0..collections).fold(0, |_, _| sizing.next_size(sizing.for_survivors, Some(survivors), 10))
    }

    #[test]
    fn the_nursery_grows_only_while_much_survives_and_within_the_limit() {
        let sizing = &mut Sizing::new(NURSERY_BYTES, 1 << 30);
        assert_eq!(size_after(sizing, 100, 1000), NURSERY_BYTES);
        assert_eq!(size_after(sizing, 100, 30_000), 2 << 20);
        assert_eq!(size_after(sizing, 100, 1 << 20), MAX_BYTES);
        assert_eq!(size_after(sizing, 100, 0), NURSERY_BYTES);
        assert_eq!(size_after(&mut Sizing::new(NURSERY_BYTES, 8 << 20), 100, 1 << 18), 1 << 20);
    }
}
