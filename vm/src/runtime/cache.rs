//! The small caches that sit on each coercion, in front of the memo tables.

use crate::heap::processor::optimisation_barrier;
use std::cell::Cell;

/// The last two answers, by keys that are never zero.
pub struct Cache<T: Copy>([(Cell<u64>, Cell<T>); 2]);

impl<T: Copy> Cache<T> {
    pub fn new(filler: T) -> Cache<T> {
        Cache([(); 2].map(|()| (Cell::new(0), Cell::new(filler))))
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<T> {
        let [newer, older] = &self.0;
        if newer.0.get() == key {
            return Some(newer.1.get());
        }
        // A branch lets the processor run ahead, where selecting the entry would not.
        optimisation_barrier();
        if older.0.get() == key { Some(older.1.get()) } else { None }
    }

    pub fn insert(&self, key: u64, answer: T) -> T {
        let [newer, older] = &self.0;
        older.0.set(newer.0.replace(key));
        older.1.set(newer.1.replace(answer));
        answer
    }
}
