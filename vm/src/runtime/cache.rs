//! The small caches that sit on each coercer, in front of the memo tables.

use crate::heap::processor::optimisation_barrier;
use std::cell::Cell;

/// The last two answers, newest first, by keys that are never zero.
#[repr(C)]
pub struct Cache<T: Copy>([Entry<T>; 2]);

#[repr(C)]
struct Entry<T> {
    key: Cell<u64>,
    answer: Cell<T>,
}

impl<T: Copy> Cache<T> {
    /// Of the key and the answer of each entry.
    pub const OFFSETS: [(usize, usize); 2] = {
        let (second, answer) = (size_of::<Entry<T>>(), std::mem::offset_of!(Entry<T>, answer));
        [(0, answer), (second, second + answer)]
    };

    pub fn new(filler: T) -> Cache<T> {
        Cache([(); 2].map(|()| Entry { key: Cell::new(0), answer: Cell::new(filler) }))
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<T> {
        let [newer, older] = &self.0;
        if newer.key.get() == key {
            return Some(newer.answer.get());
        }
        // A branch lets the processor run ahead, where selecting the entry would not.
        optimisation_barrier();
        if older.key.get() == key { Some(older.answer.get()) } else { None }
    }

    pub fn insert(&self, key: u64, answer: T) -> T {
        let [newer, older] = &self.0;
        older.key.set(newer.key.replace(key));
        older.answer.set(newer.answer.replace(answer));
        answer
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|entry| entry.key.set(0));
    }
}
