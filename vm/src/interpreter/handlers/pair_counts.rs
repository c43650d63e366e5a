//! Counts which handlers run straight after which, to choose [superinstructions](super::superinstructions).
//!
//! This is a maintainer's tool. It does nothing unless castvm is built with the `count-pairs` feature.

use super::superinstructions::is_in_table;
use std::any::{TypeId, type_name};
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub const IS_ON: bool = cfg!(feature = "count-pairs");

const PAIRS_SHOWN: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HandlerName {
    id: TypeId,
    path: &'static str,
}

#[derive(Default)]
struct PairCounts {
    /// The last handler, if it went on to the next instruction. No other can be fused with what follows.
    previous: Option<HandlerName>,
    counts: BTreeMap<(HandlerName, HandlerName), u64>,
}

thread_local! {
    static COUNTS: RefCell<PairCounts> = RefCell::default();
}

/// Notes that the handler `H` has run.
pub fn note<H: 'static>(goes_to_next: bool) {
    COUNTS.with_borrow_mut(|counts| counts.note::<H>(goes_to_next));
}

/// Prints the run's commonest pairs to standard error, and forgets them.
pub fn report() {
    eprint!("{}", COUNTS.take().table());
}

impl PairCounts {
    fn note<H: 'static>(&mut self, goes_to_next: bool) {
        let handler = HandlerName { id: TypeId::of::<H>(), path: type_name::<H>() };
        if let Some(previous) = self.previous {
            *self.counts.entry((previous, handler)).or_default() += 1;
        }
        self.previous = goes_to_next.then_some(handler);
    }

    fn table(&self) -> String {
        let mut pairs: Vec<_> = self.counts.iter().collect();
        pairs.sort_by_key(|&(_, &count)| Reverse(count));

        let mut text = String::new();
        let mut covered = 0;
        for (rank, (&(first, second), count)) in pairs.into_iter().enumerate() {
            let is_fused = is_in_table(first.id, second.id);
            if is_fused {
                covered += count;
            }
            if rank < PAIRS_SHOWN {
                let mark = if is_fused { "" } else { "  (not in the table)" };
                text +=
                    &format!("{count:>12}  {}, {}{mark}\n", without_modules(first.path), without_modules(second.path));
            }
        }

        let total: u64 = self.counts.values().sum();
        text + &format!("the table covers {covered} of {total} pairs\n")
    }
}

/// `a::B<c::D>` becomes `B<D>`.
fn without_modules(path: &str) -> String {
    let names = path.split_inclusive(['<', ' ']);
    names.map(|name| name.rsplit("::").next().unwrap_or(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interpreter::handlers::calls::Return;
    use crate::interpreter::handlers::control::CountStep;
    use crate::interpreter::handlers::objects::Field;
    use crate::interpreter::instruction::InSlot;

    #[test]
    fn a_pair_is_counted_only_where_no_jump_parts_it() {
        let mut counts = PairCounts::default();
        counts.note::<CountStep>(true);
        for _ in 0..2 {
            counts.note::<Field<InSlot>>(true);
            counts.note::<Return<InSlot>>(false);
        }

        let table = counts.table();
        let lines: Vec<&str> = table.lines().map(str::trim).collect();
        let expected = [
            "2  Field<InSlot>, Return<InSlot>",
            "1  CountStep, Field<InSlot>  (not in the table)",
            "the table covers 2 of 3 pairs",
        ];
        assert_eq!(lines, expected);
    }
}
