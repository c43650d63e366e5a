//! Builds a coercion from a rule for one node, with a worklist and a memo table in place of recursion.
//!
//! The paper defines compiling and composing by recursion on structure. That would overflow the stack on a deep type,
//! and never end on a recursive one. Here each recursive call is a *goal*: a cast to compile, or coercions to compose.
//! A goal gets its node in a *draft* before the node is defined, so a goal that comes up again ties the knot.
//! The finished draft is hash-consed as a whole.
//!
//! ```text
//! builder.request(goal)                       Link::Old is the answer; otherwise:
//! while let Some(goal) = builder.next_goal()
//!     builder.add_part(builder.request(..))   for each part of the goal's middle
//!     builder.define(head)
//! builder.finish(..)
//! ```

use super::arena::Arena;
use super::form::{Coercion, Head};
use super::reachability::{Query, Reachability};
use castvm_assembler::graph::{Draft, Interner, Link};
use castvm_assembler::limits::MAX_TYPE_PAIRS;
use castvm_assembler::types::{TooComplex, Types};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// In nodes and links together. Each pair of types that a cast relates needs one of each.
const MAX_DRAFT_SIZE: usize = 2 * MAX_TYPE_PAIRS;

/// Builds and memoises the coercions for one sort of goal. It keeps its buffers, so that a new coercion costs no call
/// to the allocator.
pub struct CoercionBuilder<Goal> {
    /// Every goal so far. Between drafts, all its answers are `Link::Old`.
    memo: FxHashMap<Goal, Link<Coercion>>,
    /// The goal of each node of the draft. Those past the draft's end are the worklist.
    goals: Vec<Goal>,
    /// The parts of the node that is about to be defined.
    next_parts: Vec<Link<Coercion>>,
    draft: Draft<Head, Coercion>,
    reachability: Reachability,
}

impl<Goal> Default for CoercionBuilder<Goal> {
    fn default() -> Self {
        CoercionBuilder {
            memo: FxHashMap::default(),
            goals: Vec::new(),
            next_parts: Vec::new(),
            draft: Draft::default(),
            reachability: Reachability::default(),
        }
    }
}

impl<Goal: Clone + Eq + Hash> CoercionBuilder<Goal> {
    pub fn memo_entries(&self) -> usize {
        self.memo.len()
    }

    /// The goal's coercion if it is known, or else the node of the draft that will become it.
    pub fn request(&mut self, goal: Goal) -> Link<Coercion> {
        *self.memo.entry(goal).or_insert_with_key(|goal| {
            let node = self.goals.len();
            self.goals.push(goal.clone());
            Link::New(node)
        })
    }

    /// The goal of the next node to define, or `None` if the draft is complete.
    pub fn next_goal(&self) -> Option<Goal> {
        self.goals.get(self.draft.count()).cloned()
    }

    pub fn add_part(&mut self, part: Link<Coercion>) {
        self.next_parts.push(part);
    }

    /// Defines the next node, with the parts that have been added since the last one.
    pub fn define(&mut self, head: Head) {
        self.draft.push(head, self.next_parts.drain(..));
    }

    /// Defines the next node, unless working out its head went over a limit or the draft now does. In that case the
    /// draft is forgotten, and the builder is ready for another goal.
    pub fn define_or_abandon(&mut self, head: Result<Head, TooComplex>) -> Result<(), TooComplex> {
        if let Ok(head) = head {
            self.define(head);
            if self.draft.size() <= MAX_DRAFT_SIZE {
                return Ok(());
            }
        }

        for goal in self.goals.drain(..) {
            self.memo.remove(&goal);
        }
        self.next_parts.clear();
        self.draft.clear();
        Err(TooComplex)
    }

    /// Interns the complete draft, and gives the coercion of its first goal.
    pub fn finish(&mut self, interner: &mut Interner<Coercion>, arena: &mut Arena) -> Coercion {
        self.drop_identity_middles(&arena.types);

        let coercions = interner.intern_draft(arena, &self.draft);
        for (goal, &coercion) in self.goals.drain(..).zip(coercions) {
            self.memo.insert(goal, Link::Old(coercion));
        }
        self.draft.clear();
        coercions[0]
    }

    /// Applies `ι → ι ⟶ ι` (Fig. 6), and its like for the other middles, everywhere in the draft.
    ///
    /// A node is ι unless it reaches something that is not, so a cycle of bare middles is ι too.
    /// A monotonic middle stays even with no demands, since it is then a silent one.
    fn drop_identity_middles(&mut self, types: &Types) {
        let anything_but_identity = Query {
            is_interned_target: |part: Coercion| !part.is_identity(),
            is_drafted_target: |head: Head| head.has_projection_or_ending() || has_monotonic_middle(head, types),
            goes_through: |_| true,
        };
        let does_something = self.reachability.search(&self.draft, anything_but_identity);

        for node in 0..self.draft.count() {
            let head = self.draft.head(node);
            let has_only_identities = self.draft.parts(node).iter().all(|&link| match link {
                Link::Old(part) => part.is_identity(),
                Link::New(part) => !does_something[part],
            });
            if has_only_identities && !has_monotonic_middle(head, types) {
                self.draft.define(node, Head { middle: None, ..head }, []);
            }
        }
    }
}

fn has_monotonic_middle(head: Head, types: &Types) -> bool {
    head.middle.is_some_and(|middle| types.constructor(middle).is_monotonic())
}
