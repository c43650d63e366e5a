//! A polymorphic inline cache with two entries, and the megamorphic cache behind it.
//!
//! Each coercer has two inline caches, in front of the memo tables. A cast in the program has a coercion of its own, since
//! the label is its own, so a cache on its coercer works as a cache at the site does in other virtual machines. A cast that
//! meets many layouts, such as a message send, misses there. Native code then looks in one direct-mapped table that all
//! coercers share, as Smalltalk-80 does in its global method cache.

use crate::heap::processor::optimisation_barrier;
use std::cell::Cell;

/// The key of an entry that holds nothing. No real key is zero.
const NO_KEY: u64 = 0;

/// The last two answers that were inserted, newest first. A hit does not reorder them, so a look-up never writes.
#[repr(C)]
pub struct InlineCache<T: Copy>([CacheEntry<T>; 2]);

#[repr(C)]
pub struct CacheEntry<T> {
    pub key: Cell<u64>,
    pub answer: Cell<T>,
}

impl<T: Copy> InlineCache<T> {
    /// Makes an empty cache. The filler stands where the answers will go, and is never returned.
    pub fn new(filler: T) -> InlineCache<T> {
        let empty = || CacheEntry { key: Cell::new(NO_KEY), answer: Cell::new(filler) };
        InlineCache([empty(), empty()])
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<T> {
        let [newer, older] = &self.0;
        if newer.key.get() == key {
            return Some(newer.answer.get());
        }

        // A branch lets the processor run ahead, where a conditional move between the entries would not.
        optimisation_barrier();
        if older.key.get() == key { Some(older.answer.get()) } else { None }
    }

    /// Adds an answer, and evicts the older one.
    pub fn insert(&self, key: u64, answer: T) {
        let [newer, older] = &self.0;
        older.key.set(newer.key.get());
        older.answer.set(newer.answer.get());

        newer.key.set(key);
        newer.answer.set(answer);
    }

    pub fn clear(&self) {
        for entry in &self.0 {
            entry.key.set(NO_KEY);
        }
    }
}

/// Answers by the address of a coercer and by a key. A new answer evicts any other that has its place.
pub struct SharedCache<T: Copy>(Box<[SharedEntry<T>]>);

#[repr(C)]
pub struct SharedEntry<T> {
    pub coercer: Cell<u64>,
    pub key: Cell<u64>,
    pub answer: Cell<T>,
}

impl<T: Copy> SharedCache<T> {
    /// With this many places, a few dozen hot answers seldom collide.
    pub const INDEX_BITS: u32 = 10;
    /// The constant of Fibonacci hashing: 2⁶⁴ over the golden ratio.
    pub const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

    /// Makes an empty cache. The filler stands where the answers will go.
    #[cfg(native)]
    pub fn new(filler: T) -> SharedCache<T> {
        let empty = |_| SharedEntry { coercer: Cell::new(NO_KEY), key: Cell::new(NO_KEY), answer: Cell::new(filler) };
        SharedCache((0..1 << Self::INDEX_BITS).map(empty).collect())
    }

    /// Where the entries are. They never move.
    #[cfg(native)]
    pub fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    pub fn insert(&self, coercer: u64, key: u64, answer: T) {
        let hash = coercer.wrapping_mul(Self::MULTIPLIER).wrapping_add(key).wrapping_mul(Self::MULTIPLIER);
        let entry = &self.0[(hash >> (u64::BITS - Self::INDEX_BITS)) as usize];
        entry.coercer.set(coercer);
        entry.key.set(key);
        entry.answer.set(answer);
    }

    pub fn clear(&self) {
        for entry in &self.0 {
            entry.coercer.set(NO_KEY);
        }
    }
}
