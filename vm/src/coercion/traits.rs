//! What is worked out about a coercion once, when it is made.

use super::form::{Coercion, Head, Rules};
use castvm_assembler::types::{Constructor, Type, Types};

#[derive(Clone, Copy)]
pub struct Traits {
    /// Fig. 10 would lift a failure to the top of it.
    pub is_doomed: bool,
    /// It can fail on a value, or doom a coercion that comes before it.
    can_fail: bool,
    /// It can be doomed by a coercion that comes after it.
    can_be_failed: bool,
}

impl Traits {
    pub fn of(head: Head, parts: &[Coercion], traits_of: impl Fn(Coercion) -> Traits, types: &Types) -> Traits {
        let reversed = head.middle.map_or(0, |middle| reversed_parts(types.constructor(middle), parts.len()));
        let (inward, outward) = parts.split_at(reversed);
        let any = |parts: &[Coercion], holds: fn(Traits) -> bool| parts.iter().any(|&part| holds(traits_of(part)));
        let (fails, is_failed) = (|traits: Traits| traits.can_fail, |traits: Traits| traits.can_be_failed);
        let projects = head.projection.is_some();
        Traits {
            is_doomed: head.bare_failure().is_some() || (!projects && any(parts, |traits| traits.is_doomed)),
            can_fail: projects || head.failure().is_some() || any(outward, fails) || any(inward, is_failed),
            can_be_failed: !projects && (head.ending.is_some() || any(outward, is_failed) || any(inward, fails)),
        }
    }

    /// For a node on a cycle, the worst is assumed. That can only cost a checkpoint.
    pub fn on_cycle(is_doomed: bool) -> Traits {
        Traits { is_doomed, can_fail: true, can_be_failed: true }
    }

    /// Whether merging could hide a failure of the coercion, so that a frame must keep it as a checkpoint.
    pub fn is_sensitive(self, head: Head, types: &Types, rules: Rules) -> bool {
        let inspects = |ty: Type| types.constructor(ty) == Constructor::Tuple || (rules.is_eager() && !ty.is_base());
        self.can_fail
            && (head.middle.is_some_and(inspects)
                || head.projection.is_some_and(|projection| inspects(projection.target)))
    }
}

/// How many of a middle's parts, from the first, are parameters or a write.
pub fn reversed_parts(constructor: Constructor, parts: usize) -> usize {
    if constructor == Constructor::Tuple { 0 } else { parts - 1 }
}
