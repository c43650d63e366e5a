//! How much memory and how many steps one attempt at a mode may take.
//!
//! Eight runs at once must not take eight times the memory that the user allowed. So each mode first runs within a small
//! *share* of the limits, which is enough for most programs. A mode that outgrows its share starts again with the whole
//! limits, and only one mode at a time has those.
//!
//! That mode might never end, and a paused run would keep its memory. So the large modes *dovetail*: each has a *turn*
//! of so many steps, and if that is not enough, it starts again after the others, with a longer turn.
//! Starting again is unseen, since the input is replayed and the output is captured.

use castvm::{LimitKind, Limits, Outcome};

/// Seven shares beside one whole are less than twice the user's limits.
const SHARES_IN_WHOLE: usize = 8;

/// The share of a limit that the user has not set.
const DEFAULT_SHARE_BYTES: usize = 128 << 20;

/// A limit this small is not worth dividing.
const MIN_SHARE_BYTES: usize = 8 << 20;

/// About a second's work, and enough for an endless recursion or allocation to reach the default limits.
const FIRST_TURN_STEPS: u64 = 1 << 28;

/// With this factor, the turns that a mode loses add up to at most 8/7 of the steps that it needs.
const TURN_GROWTH: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowance {
    /// A share of the memory, for as long as it takes.
    Share,
    /// All the memory, for this many steps.
    Turn { steps: u64 },
    /// The user's own limits, for a mode that no other waits for.
    Whole,
}

/// The user's limits, and the shares of them.
pub struct Allowances {
    whole: Limits,
    /// `None` if the limit is too small to divide.
    stack_share: Option<usize>,
    heap_share: Option<usize>,
    max_steps: Option<u64>,
}

impl Allowances {
    /// The three options are those that made `whole`.
    pub fn new(whole: Limits, max_stack: Option<usize>, max_heap: Option<usize>, max_steps: Option<u64>) -> Allowances {
        Allowances { whole, stack_share: share_of(max_stack), heap_share: share_of(max_heap), max_steps }
    }

    pub fn limits(&self, allowance: Allowance) -> Limits {
        let mut limits = self.whole;
        match allowance {
            Allowance::Share => {
                if let Some(bytes) = self.stack_share {
                    limits = limits.stack(bytes);
                }
                if let Some(bytes) = self.heap_share {
                    limits = limits.heap(bytes);
                }
            }
            Allowance::Turn { steps } if self.is_below_max_steps(steps) => limits = limits.steps(steps),
            Allowance::Turn { .. } | Allowance::Whole => {}
        }
        limits
    }

    /// The allowance to start again with, if the attempt was stopped by a limit that is not the user's.
    pub fn after(&self, allowance: Allowance, outcome: &Outcome) -> Option<Allowance> {
        let Outcome::Limit { kind, .. } = outcome else { return None };
        let steps = match (allowance, kind) {
            (Allowance::Share, LimitKind::Stack) if self.stack_share.is_some() => FIRST_TURN_STEPS,
            (Allowance::Share, LimitKind::Heap) if self.heap_share.is_some() => FIRST_TURN_STEPS,
            // The other modes may have had the memory that the system refused.
            (Allowance::Share, LimitKind::Memory) => FIRST_TURN_STEPS,
            (Allowance::Turn { steps }, LimitKind::Steps) if self.is_below_max_steps(steps) => {
                steps.saturating_mul(TURN_GROWTH)
            }
            _ => return None,
        };
        Some(Allowance::Turn { steps })
    }

    fn is_below_max_steps(&self, steps: u64) -> bool {
        self.max_steps.is_none_or(|max| steps < max)
    }
}

fn share_of(limit: Option<usize>) -> Option<usize> {
    let Some(limit) = limit else { return Some(DEFAULT_SHARE_BYTES) };
    let share = (limit / SHARES_IN_WHOLE).max(MIN_SHARE_BYTES);
    (share < limit).then_some(share)
}

#[cfg(test)]
mod tests {
    use super::*;
    use castvm::{Notation, Program};

    #[test]
    fn turns_grow_until_they_reach_the_users_limit_on_steps() {
        let spin = Program::compile("let rec spin(n : Int) : Int = spin(n) in spin(0)", Notation::Lambda).unwrap();
        let out_of_steps = spin.runner().limits(Limits::default().steps(1)).run();
        let whole = Limits::default().steps(2 * FIRST_TURN_STEPS);
        let allowances = Allowances::new(whole, None, None, Some(2 * FIRST_TURN_STEPS));
        assert_eq!(allowances.after(Allowance::Share, &out_of_steps), None);

        let first = Allowance::Turn { steps: FIRST_TURN_STEPS };
        assert_eq!(allowances.limits(first), whole.steps(FIRST_TURN_STEPS));

        let second = allowances.after(first, &out_of_steps).unwrap();
        assert_eq!(allowances.limits(second), whole);
        assert_eq!(allowances.after(second, &out_of_steps), None);
    }
}
