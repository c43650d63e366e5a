//! Consistency (Fig. 2), subtyping (Fig. 3), and the more precise of two types.

use super::{Flow, Type, TypeDraft, Types};
use crate::graph::Link;
use crate::limits::MAX_TYPE_PAIRS;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Consistent,
    /// Subtyping with `Dyn` on top.
    Traditional,
    Wf1,
    Wf2,
    /// The source is the more precise of the two, or they are equal.
    AsPrecise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooComplex;

impl fmt::Display for TooComplex {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "two types are too large to compare: the limit is {MAX_TYPE_PAIRS} pairs of parts")
    }
}

type Goal = (Relation, Type, Type);

/// Decides relations between the types of one table, and remembers the answers.
#[derive(Debug, Default)]
pub struct Relations {
    known: FxHashMap<Goal, bool>,
    more_precise: FxHashMap<(Type, Type), Type>,
}

impl Relations {
    /// Each relation is the greatest one that its rules allow, so a pair that comes up again is taken to hold.
    pub fn holds(&mut self, types: &Types, relation: Relation, source: Type, target: Type) -> Result<bool, TooComplex> {
        if let Some(answer) = self.at_once(types, relation, source, target) {
            return Ok(answer);
        }
        if self.known.len() > MAX_TYPE_PAIRS {
            self.known.clear();
        }
        let mut assumed = FxHashSet::default();
        let mut goals = vec![(relation, source, target)];
        while let Some(goal @ (wanted, left, right)) = goals.pop() {
            match self.at_once(types, wanted, left, right) {
                Some(true) => {}
                Some(false) => {
                    self.known.insert((relation, source, target), false);
                    return Ok(false);
                }
                None if assumed.insert(goal) => premises(types, goal, &mut goals),
                None => {}
            }
            if assumed.len() > MAX_TYPE_PAIRS + types.count() || goals.len() > MAX_TYPE_PAIRS + types.size() {
                return Err(TooComplex);
            }
        }
        self.known.extend(assumed.into_iter().map(|goal| (goal, true)));
        Ok(true)
    }

    /// The answer, if it needs no look at the parts.
    fn at_once(&self, types: &Types, relation: Relation, source: Type, target: Type) -> Option<bool> {
        match relation {
            _ if source == target => Some(true),
            Relation::Consistent if source == Type::DYN || target == Type::DYN => Some(true),
            Relation::Traditional | Relation::AsPrecise if target == Type::DYN => Some(true),
            Relation::Wf2 if target == Type::DYN && source.is_base() => Some(true),
            _ if types.same_shape(source, target) || (relation == Relation::Wf2 && target == Type::DYN) => {
                self.known.get(&(relation, source, target)).copied()
            }
            _ => Some(false),
        }
    }

    /// The type that has, part by part, the more precise of two; `None` if they are inconsistent.
    pub fn more_precise(&mut self, types: &mut Types, left: Type, right: Type) -> Result<Option<Type>, TooComplex> {
        if !self.holds(types, Relation::Consistent, left, right)? {
            return Ok(None);
        }
        let mut product = Product { known: &self.more_precise, pairs: Vec::new(), numbers: FxHashMap::default() };
        if let Link::Old(answer) = product.link(left, right) {
            return Ok(Some(answer));
        }
        let mut draft = TypeDraft::default();
        while let Some(&(left, right)) = product.pairs.get(draft.count()) {
            let parts = types.parts(left).iter().zip(types.parts(right));
            draft.push(types.constructor(left), parts.map(|(&left, &right)| product.link(left, right)));
            if draft.size() > MAX_TYPE_PAIRS + types.count() + types.size() {
                return Err(TooComplex);
            }
        }
        let (pairs, answers) = (product.pairs, types.intern_draft(&draft));
        self.more_precise.extend(pairs.into_iter().zip(answers.iter().copied()));
        Ok(Some(answers[0]))
    }
}

fn premises(types: &Types, (relation, source, target): Goal, goals: &mut Vec<Goal>) {
    // A cast that asks a monotonic cell for nothing new is ι.
    let is_subtype_of_cell = relation != Relation::Consistent && types.constructor(source).is_monotonic();
    if target == Type::DYN {
        // WF-2 has S <: Dyn when S <: G, where G is the shape of S.
        let against_dyn = |flow: Flow| {
            if flow.is_reversed { (relation, Type::DYN, flow.to) } else { (relation, flow.from, Type::DYN) }
        };
        goals.extend(types.flows(source, source).filter(|_| !is_subtype_of_cell).map(against_dyn));
    } else if relation == Relation::AsPrecise || is_subtype_of_cell {
        let parts = types.parts(source).iter().zip(types.parts(target));
        goals.extend(parts.map(|(&left, &right)| (Relation::AsPrecise, left, right)));
    } else {
        goals.extend(types.flows(source, target).map(|flow| (relation, flow.from, flow.to)));
    }
}

/// The pairs of parts that two consistent types lead to, numbered as draft nodes.
struct Product<'a> {
    known: &'a FxHashMap<(Type, Type), Type>,
    pairs: Vec<(Type, Type)>,
    numbers: FxHashMap<(Type, Type), usize>,
}

impl Product<'_> {
    fn link(&mut self, left: Type, right: Type) -> Link<Type> {
        if left == right || right == Type::DYN {
            Link::Old(left)
        } else if left == Type::DYN {
            Link::Old(right)
        } else if let Some(&answer) = self.known.get(&(left, right)) {
            Link::Old(answer)
        } else {
            Link::New(*self.numbers.entry((left, right)).or_insert_with(|| {
                self.pairs.push((left, right));
                self.pairs.len() - 1
            }))
        }
    }
}
