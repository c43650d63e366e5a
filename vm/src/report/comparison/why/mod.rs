//! The words of `compare --why`: where the modes part, and for what reasons.
//!
//! An explanation starts with any runs from which nothing follows, which `endings` describes. `guarded` then explains
//! how the guarded modes differ among themselves, from their traces. `unguarded` explains how `transient` and `optional`
//! differ from those and from each other, from the outcomes alone. `focus` shortens the long formulas.

mod endings;
mod focus;
mod guarded;
mod stories;
mod unguarded;

pub use endings::{caveat, ends_unblamed};

use super::explanation::Section;
use super::runs::Comparison;

/// The runs must have been followed, unless they all ended alike. There are no sections if they show that several modes
/// agree.
pub fn explain(comparison: &Comparison) -> Vec<Section> {
    let mut sections = Vec::from_iter(caveat(&comparison.runs));
    if let [only] = &comparison.runs[..] {
        sections.push(endings::alone(only));
    }
    if comparison.modes_agree() {
        return sections;
    }

    sections.extend(guarded::explain(comparison));
    sections.extend(unguarded::explain(comparison));
    sections
}
