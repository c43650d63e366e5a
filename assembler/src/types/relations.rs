//! Relations between types: consistency (the paper's Fig. 2), subtyping (Fig. 3), precision, and the meet of two types.
//!
//! Types may be recursive, so each relation is coinductive: a pair that comes up again while it is being decided is
//! assumed to hold. The search uses a worklist and not recursion, since types may be very deep.

use super::{Type, TypeDraft, Types};
use crate::graph::Link;
use crate::limits::MAX_TYPE_PAIRS;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

/// A relation from a source type to a target type. Below, `S` is the source and `T` the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `S ~ T`: the types are equal wherever neither is `Dyn`.
    Consistent,
    /// Subtyping with `Dyn` on top.
    Traditional,
    /// Wadler and Findler's subtyping in which only `Dyn` is a subtype of `Dyn`.
    Wf1,
    /// Wadler and Findler's subtyping in which `S <: Dyn` if `S` is a subtype of its own shape.
    Wf2,
    /// `S` is the more precise of the two, or they are equal.
    AsPrecise,
}

/// Relating two types would visit more than [`MAX_TYPE_PAIRS`] pairs of their parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooComplex;

impl fmt::Display for TooComplex {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "two types are too large to compare: the limit is {MAX_TYPE_PAIRS} pairs of parts")
    }
}

/// A claim that `relation` holds from `source` to `target`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Goal {
    relation: Relation,
    source: Type,
    target: Type,
}

enum Verdict {
    Holds,
    Fails,
    DependsOnParts,
}

/// Decides relations between the types of one table, and memoises the answers.
#[derive(Debug, Default)]
pub struct Relations {
    answers: FxHashMap<Goal, bool>,
    meets: FxHashMap<(Type, Type), Type>,
}

impl Relations {
    /// Whether `relation` holds from `source` to `target`.
    pub fn holds(&mut self, types: &Types, relation: Relation, source: Type, target: Type) -> Result<bool, TooComplex> {
        let goal = Goal { relation, source, target };
        match self.verdict(types, goal) {
            Verdict::Holds => Ok(true),
            Verdict::Fails => Ok(false),
            Verdict::DependsOnParts => self.search(types, goal),
        }
    }

    /// What can be said of a goal from its outermost constructors and from earlier answers.
    fn verdict(&self, types: &Types, goal: Goal) -> Verdict {
        let Goal { relation, source, target } = goal;
        let is_axiom = match relation {
            Relation::Consistent => source == Type::DYN || target == Type::DYN,
            Relation::Traditional | Relation::AsPrecise => target == Type::DYN,
            Relation::Wf1 => false,
            Relation::Wf2 => target == Type::DYN && source.is_base(),
        };
        if is_axiom || source == target {
            return Verdict::Holds;
        }

        let has_rule = types.same_shape(source, target) || (relation == Relation::Wf2 && target == Type::DYN);
        if !has_rule {
            return Verdict::Fails;
        }
        match self.answers.get(&goal) {
            Some(true) => Verdict::Holds,
            Some(false) => Verdict::Fails,
            None => Verdict::DependsOnParts,
        }
    }

    /// Follows the premises of `root` until one fails or none is left.
    fn search(&mut self, types: &Types, root: Goal) -> Result<bool, TooComplex> {
        // The memo table is only a cache, so it is emptied when it grows too large.
        if self.answers.len() > MAX_TYPE_PAIRS {
            self.answers.clear();
        }

        let mut assumed = FxHashSet::default();
        let mut goals = vec![root];
        while let Some(goal) = goals.pop() {
            match self.verdict(types, goal) {
                Verdict::Holds => {}
                Verdict::Fails => {
                    // Any assumption may have rested on the failed goal, so only the root's answer is known.
                    self.answers.insert(root, false);
                    return Ok(false);
                }
                Verdict::DependsOnParts => {
                    if assumed.insert(goal) {
                        push_premises(types, goal, &mut goals);
                    }
                }
            }
            // The table's own size is allowed on top of the limit, so that work that is linear always succeeds.
            if assumed.len() > MAX_TYPE_PAIRS + types.count() || goals.len() > MAX_TYPE_PAIRS + types.size() {
                return Err(TooComplex);
            }
        }

        // Nothing failed, so the assumptions justify each other.
        self.answers.extend(assumed.into_iter().map(|goal| (goal, true)));
        Ok(true)
    }

    /// The meet in the order of precision: the type that has, part by part, the more precise of the two.
    ///
    /// There is none if the types are inconsistent. The meet of recursive types is built as their product automaton.
    pub fn more_precise(&mut self, types: &mut Types, left: Type, right: Type) -> Result<Option<Type>, TooComplex> {
        if !self.holds(types, Relation::Consistent, left, right)? {
            return Ok(None);
        }
        let mut product = Product { known: &self.meets, pairs: Vec::new(), nodes: FxHashMap::default() };
        if let Link::Old(meet) = product.link(left, right) {
            return Ok(Some(meet));
        }

        // Node n of the draft is the meet of pair n. Defining a node may discover more pairs.
        let mut draft = TypeDraft::default();
        while let Some(&(left, right)) = product.pairs.get(draft.count()) {
            let parts = types.parts(left).iter().zip(types.parts(right));
            draft.push(types.constructor(left), parts.map(|(&left, &right)| product.link(left, right)));
            if draft.size() > MAX_TYPE_PAIRS + types.count() + types.size() {
                return Err(TooComplex);
            }
        }

        let pairs = product.pairs;
        let meets = types.intern_draft(&draft);
        self.meets.extend(pairs.into_iter().zip(meets.iter().copied()));
        Ok(Some(meets[0]))
    }
}

/// Adds what must hold of the parts for `goal` to hold.
fn push_premises(types: &Types, goal: Goal, goals: &mut Vec<Goal>) {
    let Goal { relation, source, target } = goal;

    // A cast of a monotonic cell is safe when it asks the cell for nothing new. So between such cells, every kind of
    // subtyping comes down to precision.
    let compares_precision = match relation {
        Relation::Consistent => false,
        Relation::AsPrecise => true,
        Relation::Traditional | Relation::Wf1 | Relation::Wf2 => types.constructor(source).is_monotonic(),
    };

    if target == Type::DYN {
        // Only WF-2 comes here: S <: Dyn when S <: G, where G is the shape of S. Any cell is as precise as its shape.
        if compares_precision {
            return;
        }
        for flow in types.used_flows(source, source) {
            goals.push(if flow.is_reversed {
                Goal { relation, source: Type::DYN, target: flow.to }
            } else {
                Goal { relation, source: flow.from, target: Type::DYN }
            });
        }
    } else if compares_precision {
        // Precision is covariant in every part.
        for (&source, &target) in types.parts(source).iter().zip(types.parts(target)) {
            goals.push(Goal { relation: Relation::AsPrecise, source, target });
        }
    } else if relation == Relation::Consistent {
        for (&source, &target) in types.parts(source).iter().zip(types.parts(target)) {
            goals.push(Goal { relation, source, target });
        }
    } else {
        for flow in types.used_flows(source, target) {
            goals.push(Goal { relation, source: flow.from, target: flow.to });
        }
    }
}

/// The pairs of parts that two consistent types lead to, numbered as the nodes of a draft.
struct Product<'a> {
    /// The meets that earlier calls have found.
    known: &'a FxHashMap<(Type, Type), Type>,
    pairs: Vec<(Type, Type)>,
    /// The position of each pair in `pairs`.
    nodes: FxHashMap<(Type, Type), usize>,
}

impl Product<'_> {
    /// The meet of two consistent types: an existing type if that is plain to see, and otherwise a node of the draft.
    fn link(&mut self, left: Type, right: Type) -> Link<Type> {
        if left == right || right == Type::DYN {
            return Link::Old(left);
        }
        if left == Type::DYN {
            return Link::Old(right);
        }
        if let Some(&meet) = self.known.get(&(left, right)) {
            return Link::Old(meet);
        }

        let node = self.nodes.entry((left, right)).or_insert_with(|| {
            self.pairs.push((left, right));
            self.pairs.len() - 1
        });
        Link::New(*node)
    }
}
