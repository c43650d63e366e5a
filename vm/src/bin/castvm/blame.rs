//! The words of a message about blame.

use crate::message::{Mark, Message};
use castvm::{Blame, PathStep, Place, Polarity};

/// A longer offending value is cut short.
const MAX_VALUE_CHARS: usize = 120;
/// How many steps are shown at each end of a long way to a part.
const STEPS_AT_EACH_END: usize = 6;

pub fn print(blame: &Blame) {
    let culprit = match blame.polarity {
        Polarity::Positive => "operand",
        Polarity::Negative => "context",
    };
    let title = format!("the cast {} failed, and its {culprit} is at fault", blame.label);

    let mut marks = vec![Mark { place: blame.place.as_ref(), label: Some(cast_in_words(blame)) }];
    if !showed_at_cast(blame) {
        marks.push(Mark { place: blame.detected.as_ref(), label: Some("the failure showed here".into()) });
    }

    Message { heading: "blame", title: &title, marks, notes: notes_on(blame), backtrace: &blame.backtrace }.print();
}

/// Whether the failure showed at the blamed cast itself, and not at a later use of the value.
pub fn showed_at_cast(blame: &Blame) -> bool {
    blame.detected.as_ref().map(Place::range) == blame.place.as_ref().map(Place::range)
}

fn cast_in_words(blame: &Blame) -> String {
    let Blame { source, target, .. } = blame;
    if blame.is_written {
        format!("cast from `{source}` to `{target}`")
    } else if source == target {
        // The checker inserts a cast from a type to itself only to label a checked read or write.
        format!("access to a `{source}`")
    } else {
        format!("inserted cast from `{source}` to `{target}`")
    }
}

fn notes_on(blame: &Blame) -> Vec<String> {
    let mut notes = vec![format!("found `{}` where `{}` was expected", blame.found, blame.expected)];
    if !blame.steps.is_empty() {
        notes.push(format!("the way to the part that failed: {}", way_to_part(&blame.steps)));
    }
    notes.push(format!("the value is `{}`", shortened(&blame.value.to_string())));
    if let Some(cell_type) = &blame.cell_type {
        notes.push(format!("the cell's type had become `{cell_type}`, through an earlier cast"));
    }

    let meaning = match blame.polarity {
        Polarity::Positive => "the value that was cast is not, or did not give, what the target type promises",
        Polarity::Negative => "the code that uses the cast value passes in, or stores, what the value does not take",
    };
    notes.push(format!("{} blame: {meaning}", blame.polarity));
    notes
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

fn shortened(value: &str) -> String {
    match value.char_indices().nth(MAX_VALUE_CHARS) {
        Some((cut, _)) => format!("{}…", &value[..cut]),
        None => value.into(),
    }
}
