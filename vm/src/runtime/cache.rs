//! A polymorphic inline cache with two entries.
//!
//! Each coercer has two of these, in front of the memo tables. A cast in the program has a coercion of its own, since
//! the label is its own, so a cache on its coercer works as a cache at the site does in other virtual machines.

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
