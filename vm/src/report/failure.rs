//! Where a blamed cast failed, as both a message and an explanation say it.

use crate::{Blame, PathStep, Place};

/// How many steps are shown at each end of a long way to a part.
const STEPS_AT_EACH_END: usize = 6;

/// Whether the failure showed at the blamed cast itself, and not at a later use of the value.
pub fn showed_at_cast(blame: &Blame) -> bool {
    blame.detected.as_ref().map(Place::range) == blame.place.as_ref().map(Place::range)
}

/// "argument 1, part 0". The middle of a long way is left out.
pub fn way_to_part(steps: &[PathStep]) -> String {
    let mut words: Vec<String> = steps.iter().map(PathStep::to_string).collect();
    if steps.len() > 2 * STEPS_AT_EACH_END {
        words.drain(STEPS_AT_EACH_END..steps.len() - STEPS_AT_EACH_END);
        words.insert(STEPS_AT_EACH_END, "…".into());
    }
    words.join(", ")
}
