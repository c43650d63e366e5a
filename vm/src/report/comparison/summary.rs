//! The words under a table of outcomes, and those of its column of output.

use super::runs::Comparison;
use super::why::ends_unblamed;
use crate::Outcome;
use crate::report::modes;
use crate::report::text::{capitalised, listed};
use std::collections::BTreeSet;

/// How many characters before the last one are shown of a mode's output.
const MAX_SHOWN_OUTPUT: usize = 48;

/// A run that reached a limit has no result, and a run-time error hides what the modes would do after it.
pub fn conclusion(comparison: &Comparison) -> String {
    let (finished, unfinished): (Vec<_>, Vec<_>) =
        comparison.runs.iter().partition(|run| run.blame().is_some() || ends_unblamed(run));
    let results: BTreeSet<usize> = finished.iter().map(|run| run.group.index).collect();

    if !unfinished.is_empty() {
        let modes = listed(unfinished.iter().map(|run| run.mode));
        let finding = match results.len() {
            0 if unfinished.len() == 1 => format!("{modes} did not finish."),
            0 => "No mode finished, so nothing is known of whether they agree.".into(),
            1 if finished.len() == 1 => {
                format!("{modes} did not finish, so there is nothing to compare {} with.", finished[0].mode)
            }
            1 => format!("{modes} did not finish. The other modes agree."),
            count => format!("{modes} did not finish. The other modes disagree: {count} different results."),
        };
        return format!("{finding}\nRaise the limit, or give the program less to do.");
    }

    if let [only] = finished[..] {
        return format!("Only {} ran, so there is nothing to compare it with.", only.mode);
    }

    let all_modes = capitalised(modes::all_of(finished.len()));
    if results.len() > 1 {
        format!("The modes disagree: {} different results. Modes with the same letter agree.", results.len())
    } else if finished.iter().all(|run| matches!(run.outcome, Outcome::Error(_))) {
        format!("{all_modes} stop at this error. Fix it, or the input, to compare the rest of the program.")
    } else {
        format!("{all_modes} agree.")
    }
}

/// Modes part where one of them stops, so the end of the output is what differs.
pub fn ending_of(output: &str) -> String {
    let output = output.strip_suffix('\n').unwrap_or(output);
    match output.char_indices().nth_back(MAX_SHOWN_OUTPUT) {
        Some((cut, _)) => format!("…{}", &output[cut..]),
        None => output.into(),
    }
}
