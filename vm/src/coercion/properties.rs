//! What is worked out about a coercion once, when it is made.

use super::form::{Coercion, Head, Rules};
use castvm_assembler::types::{Constructor, Type, Types};

#[derive(Clone, Copy)]
pub struct Traits {
    /// Fig. 10 would lift a failure to the top of it.
    pub is_doomed: bool,
    /// It has no middle, or one that only changes a value's type.
    ///
    /// A cast that loosens a monotonic type is ι by the rules, though its two types differ. An object's layout must
    /// name its type, so that cast has a middle with no demands. That middle, and any with only such parts, is *silent*.
    pub has_silent_middle: bool,
    /// It is ι by the rules.
    pub is_silent: bool,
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
        let has_silent_middle = !any(parts, |traits| !traits.is_silent);
        Traits {
            is_doomed: !projects
                && ((has_silent_middle && head.failure().is_some()) || any(parts, |traits| traits.is_doomed)),
            has_silent_middle,
            is_silent: has_silent_middle && !head.acts(),
            can_fail: projects || head.failure().is_some() || any(outward, fails) || any(inward, is_failed),
            can_be_failed: !projects && (head.ending.is_some() || any(outward, is_failed) || any(inward, fails)),
        }
    }

    /// For a node on a cycle, the worst is assumed. That can only cost a checkpoint.
    pub fn on_cycle(is_doomed: bool, is_silent: bool) -> Traits {
        Traits { is_doomed, has_silent_middle: is_silent, is_silent, can_fail: true, can_be_failed: true }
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
    if constructor == Constructor::Tuple || constructor.is_monotonic() { 0 } else { parts - 1 }
}
