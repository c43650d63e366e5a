//! The program's global variables. They never move, so code can hold their addresses, and every collection traces them.

use super::generations::Heap;
use super::memory::WORD;
use super::raw::Cell;
use super::value::Value;
use super::word::{Repr, Word};

impl Heap<'_> {
    /// Where a global is. The address stays the same for as long as the heap lives.
    pub fn global_cell(&self, index: usize) -> Cell {
        assert!(index < self.global_reprs.len());
        Cell(self.globals.start() + index * WORD)
    }

    /// The value of a global, or `None` for a tagged global that has not been set. A number is zero until it is set.
    pub fn global(&self, index: usize) -> Option<Value> {
        // SAFETY: the cell was set when the heap was made.
        let word = unsafe { self.global_cell(index).get() };
        let repr = self.global_reprs[index];
        if repr == Repr::Tagged && word == Word::NULL {
            return None;
        }

        // SAFETY: the cell is only ever set to values that fit it, and collections keep it up to date.
        Some(unsafe { Value::from_word(word, repr) })
    }

    pub fn set_global(&mut self, index: usize, value: Value) {
        assert_eq!(value.repr(), self.global_reprs[index]);
        // SAFETY: the value fits, and every collection traces the globals.
        unsafe { self.global_cell(index).set(value.word()) }
    }
}
