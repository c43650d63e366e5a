//! How a report names several modes.

use crate::Mode;
use crate::report::text::listed;

/// Whether these are the six guarded modes, in any order. No mode may be there twice.
pub fn are_the_guarded_six(modes: &[Mode]) -> bool {
    modes.len() == Mode::ALL.len() && modes.iter().all(|mode| mode.is_guarded())
}

/// "lazy-d and lazy-ud", or "all six modes". `some` are among the `chosen`, which are all that the command runs.
pub fn in_words(some: &[Mode], chosen: &[Mode]) -> String {
    if some.len() == chosen.len() && some.len() > 2 {
        all_of(some.len())
    } else if are_the_guarded_six(some) {
        "the six guarded modes".into()
    } else {
        listed(some)
    }
}

/// "both modes" or "all six modes", for two or more.
pub fn all_of(count: usize) -> String {
    const FROM_THREE: [&str; 6] = ["three", "four", "five", "six", "seven", "eight"];
    match count.checked_sub(3) {
        None => "both modes".into(),
        Some(index) => match FROM_THREE.get(index) {
            Some(word) => format!("all {word} modes"),
            None => format!("all {count} modes"),
        },
    }
}
