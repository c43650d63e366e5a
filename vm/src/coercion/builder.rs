//! Builds a coercion from a rule for one node, without recursion, and ties the knots of recursive types.

use super::arena::Arena;
use super::form::{Coercion, Head};
use super::reachability::Spreader;
use castvm_assembler::graph::{Draft, Interner, Link};
use castvm_assembler::limits::MAX_TYPE_PAIRS;
use castvm_assembler::types::{TooComplex, Types};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Memoises the coercions that goals of one sort lead to: casts to compile, or coercions to compose.
/// It keeps its buffers, so that a new coercion costs no call to the allocator.
pub struct Drafter<Goal> {
    solved: FxHashMap<Goal, Link<Coercion>>,
    /// The goals of the draft's nodes. Those past its end still wait to be expanded.
    goals: Vec<Goal>,
    parts: Vec<Link<Coercion>>,
    draft: Draft<Head, Coercion>,
    spreader: Spreader,
}

impl<Goal> Default for Drafter<Goal> {
    fn default() -> Self {
        Drafter {
            solved: FxHashMap::default(),
            goals: Vec::new(),
            parts: Vec::new(),
            draft: Draft::default(),
            spreader: Spreader::default(),
        }
    }
}

impl<Goal: Clone + Eq + Hash> Drafter<Goal> {
    pub fn solved_count(&self) -> usize {
        self.solved.len()
    }

    /// The goal's coercion, or the draft node that will become it.
    pub fn link(&mut self, goal: Goal) -> Link<Coercion> {
        *self.solved.entry(goal).or_insert_with_key(|goal| {
            self.goals.push(goal.clone());
            Link::New(self.goals.len() - 1)
        })
    }

    /// The goal of the next node, whose parts are to be added before it is defined.
    pub fn next_goal(&self) -> Option<Goal> {
        self.goals.get(self.draft.count()).cloned()
    }

    pub fn add_part(&mut self, part: Link<Coercion>) {
        self.parts.push(part);
    }

    pub fn define(&mut self, head: Head) -> Result<(), TooComplex> {
        self.draft.push(head, self.parts.drain(..));
        if self.draft.size() > 2 * MAX_TYPE_PAIRS { Err(TooComplex) } else { Ok(()) }
    }

    /// Forgets a draft that was given up.
    pub fn abandon(&mut self) {
        self.goals.drain(..).for_each(|goal| _ = self.solved.remove(&goal));
        self.parts.clear();
        self.draft.clear();
    }

    /// Interns the draft, and gives the coercion of its first goal.
    pub fn finish(&mut self, interner: &mut Interner<Coercion>, arena: &mut Arena) -> Coercion {
        self.drop_identity_middles(&arena.types);
        let coercions = interner.intern_draft(arena, &self.draft);
        self.solved.extend(self.goals.drain(..).zip(coercions.iter().copied().map(Link::Old)));
        self.draft.clear();
        coercions[0]
    }

    /// A middle whose parts are all ι is no middle. On a cycle, ι is whatever never leads to anything else.
    fn drop_identity_middles(&mut self, types: &Types) {
        let is_monotonic = |head: Head| head.middle.is_some_and(|middle| types.constructor(middle).is_monotonic());
        let acts = |head: Head| head.acts() || is_monotonic(head);
        let acting = self.spreader.spread(&self.draft, |old| !old.is_identity(), acts, |_| true);
        let is_identity = |link: &Link<Coercion>| match *link {
            Link::Old(part) => part.is_identity(),
            Link::New(part) => !acting[part],
        };
        for node in 0..self.draft.count() {
            if self.draft.parts(node).iter().all(is_identity) && !is_monotonic(self.draft.head(node)) {
                self.draft.define(node, Head { middle: None, ..self.draft.head(node) }, []);
            }
        }
    }
}
