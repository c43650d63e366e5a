//! Properties that are cached on each coercion: is it doomed, is it silent, can it fail, does it need a checkpoint?
//!
//! Each is a synthesised attribute, which follows from a node's head and the properties of its parts. The arena works
//! them out when it adds a node, so asking takes constant time however large the coercion is.
//!
//! # Silent middles
//!
//! By the rules, a cast that only loosens a monotonic type is ι, though its two types differ. But an object's layout
//! must name the object's type, so a tuple or a wrapper around such a cell has to change. The cast therefore keeps a
//! middle with no demands. That middle is *silent*, and so is any middle whose parts are all silent or ι.

use super::form::{Coercion, Head};
use super::rules::Rules;
use castvm_assembler::types::{Type, Types};

#[derive(Clone, Copy)]
pub struct Properties {
    /// Fig. 10 would lift a failure to the top of the coercion.
    pub is_doomed: bool,
    /// The coercion has a silent middle, or none.
    pub has_silent_middle: bool,
    /// The whole coercion is ι by the rules.
    pub is_silent: bool,
    /// The coercion can fail on a value, or clash with a coercion that runs before it.
    can_fail: bool,
    /// The coercion can clash with one that runs after it. A parameter or a write runs in the opposite order to its
    /// middle, so there this property and `can_fail` change places.
    can_clash_with_later: bool,
}

impl Properties {
    /// For a node that is on no cycle, so that the properties of all its parts are known.
    pub fn of(
        head: Head,
        parts: &[Coercion],
        properties_of: impl Fn(Coercion) -> Properties,
        types: &Types,
    ) -> Properties {
        let contravariant = head.middle.map_or(0, |middle| types.constructor(middle).reversed_flows(parts.len()));

        let mut has_silent_middle = true;
        let mut middle_is_doomed = false;
        let mut middle_can_fail = false;
        let mut middle_can_clash_with_later = false;
        for (index, &part) in parts.iter().enumerate() {
            let part = properties_of(part);
            has_silent_middle &= part.is_silent;
            middle_is_doomed |= part.is_doomed;
            if index < contravariant {
                middle_can_fail |= part.can_clash_with_later;
                middle_can_clash_with_later |= part.can_fail;
            } else {
                middle_can_fail |= part.can_fail;
                middle_can_clash_with_later |= part.can_clash_with_later;
            }
        }

        // Fig. 10 lifts no failure that follows a projection or a middle.
        let projects = head.projection.is_some();
        let fails = head.failure().is_some();
        Properties {
            is_doomed: (middle_is_doomed && head.lifts_dooms(types)) || (!projects && fails && has_silent_middle),
            has_silent_middle,
            is_silent: has_silent_middle && !head.has_projection_or_ending(),
            can_fail: projects || fails || middle_can_fail,
            can_clash_with_later: !projects && (head.ending.is_some() || middle_can_clash_with_later),
        }
    }

    /// For a node on a cycle, which is assumed to be able to fail. At worst that costs a needless checkpoint.
    pub fn on_cycle(is_doomed: bool, is_silent: bool) -> Properties {
        Properties { is_doomed, has_silent_middle: is_silent, is_silent, can_fail: true, can_clash_with_later: true }
    }

    /// Whether merging could hide a failure of the coercion, so that a frame must keep it as a checkpoint.
    ///
    /// Only a coercion that looks inside a value as soon as it meets it is at risk. In every mode, the fields of a
    /// tuple or a data value are coerced at once. In an eager mode, a new wrapper is also checked for a doom at once.
    pub fn is_sensitive(self, head: Head, types: &Types, rules: Rules) -> bool {
        let looks_inside = |ty: Type| types.constructor(ty).is_copied_by_casts() || (rules.is_eager() && !ty.is_base());
        let casts_parts = |target: Type| looks_inside(target) && !rules.has_no_middle_after(types, target);
        self.can_fail
            && (head.middle.is_some_and(looks_inside)
                || head.projection.is_some_and(|projection| casts_parts(projection.target)))
    }
}
