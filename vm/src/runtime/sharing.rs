//! Keeps the sharing among the records that one cast copies. Without that, a small graph could have an exponential copy.
//!
//! A memo table of all the copies would cost more than copying does, and most values are trees, which need none. So a
//! record's first visit only sets a *mark bit*, in a sparse bitmap of addresses. A record that is visited again is
//! copied again, and that copy is memoised, so the work is linear.
//!
//! That leaves two copies of each shared record, and so a value that was cast repeatedly would grow. Therefore a
//! traversal that has found sharing is made once more. This time the memo table has every shared record from the start.

use super::apply::RecordCast;
use crate::coercion::Coercion;
use crate::heap::{Object, Value, WORD};
use rustc_hash::FxHashMap;

/// The first visits of a traversal are not marked, since most casts are too small for that to pay.
const UNMARKED_VISITS: usize = 32;

/// A record with a field takes at least this much, so no two have the same bit. For others that is a needless memo entry.
const BYTES_PER_MARK: usize = 2 * WORD;

/// Clearing a table takes time for its whole capacity, so a larger bitmap than this is freed instead.
const MAX_KEPT_MARK_WORDS: usize = 256;

#[derive(Default)]
pub(super) struct Sharing {
    visits: usize,
    marks: Marks,
    /// The copy that each coercion has made of each record that has been visited more than once.
    memo: FxHashMap<MemoKey, Object>,
}

/// The coercion of a data value's fields does not name the copy's type, so the copy's layout is part of the key.
#[derive(PartialEq, Eq, Hash)]
struct MemoKey {
    original: Object,
    coercion: Coercion,
    layout_key: u64,
}

impl MemoKey {
    fn of(RecordCast { original, coercer, layout }: RecordCast) -> MemoKey {
        MemoKey { original, coercion: coercer.coercion(), layout_key: layout.describe().key }
    }
}

/// What is known about a record when the traversal comes to it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Visit {
    First,
    /// The record is shared, so its copy is to be given to [`Sharing::remember`].
    Repeated,
    Copied(Object),
}

impl Sharing {
    #[inline(always)]
    pub fn visit(&mut self, cast: RecordCast) -> Visit {
        if self.visit_first(cast.original) {
            return Visit::First;
        }
        self.memo.get(&MemoKey::of(cast)).map_or(Visit::Repeated, |&copy| Visit::Copied(copy))
    }

    /// Visits a record, and says whether that is taken to be for the first time.
    #[inline(always)]
    pub fn visit_first(&mut self, record: Object) -> bool {
        self.visits += 1;
        self.visits <= UNMARKED_VISITS || self.marks.insert(record)
    }

    pub fn remember(&mut self, cast: RecordCast, copy: Object) {
        self.memo.insert(MemoKey::of(cast), copy);
    }

    #[inline(always)]
    pub fn has_copied_twice(&self) -> bool {
        !self.memo.is_empty()
    }

    /// Prepares for the second traversal, in which only the shared records start out marked.
    pub fn start_again(&mut self) {
        self.marks.clear();
        for key in self.memo.keys() {
            self.marks.insert(key.original);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        if self.visits > UNMARKED_VISITS {
            self.marks.clear();
            self.memo = FxHashMap::default();
        }
        self.visits = 0;
    }
}

/// A set of objects, as a bitmap of addresses. Records that are visited in turn are mostly neighbours in the heap, so
/// the word of the bitmap that was used last is kept out of the table.
#[derive(Default)]
struct Marks {
    words: FxHashMap<usize, u64>,
    last_index: usize,
    last_word: u64,
}

impl Marks {
    /// Adds the object, and says whether it is new.
    #[inline(always)]
    fn insert(&mut self, object: Object) -> bool {
        let position = Value::from(object).word().as_address() / BYTES_PER_MARK;
        let index = position / u64::BITS as usize;
        if index != self.last_index {
            self.move_to(index);
        }

        let bit = 1 << (position % u64::BITS as usize);
        let is_new = self.last_word & bit == 0;
        self.last_word |= bit;
        is_new
    }

    fn move_to(&mut self, index: usize) {
        self.words.insert(self.last_index, self.last_word);
        self.last_index = index;
        self.last_word = self.words.get(&index).copied().unwrap_or(0);
    }

    fn clear(&mut self) {
        if self.words.capacity() > MAX_KEPT_MARK_WORDS {
            self.words = FxHashMap::default();
        }
        self.words.clear();
        self.last_word = 0;
    }
}
