//! What `compare` says of outcomes: the table, the sentence under it, and the lines for a comparison that is not over.

use super::runs::Comparison;
use super::why::ends_unblamed;
use crate::ending::in_brief;
use crate::modes;
use crate::recording::CapturedOutput;
use crate::table::Table;
use crate::terminal::{Colour, harmless};
use crate::text::{capitalised, listed};
use castvm::{Mode, Outcome};
use std::collections::BTreeSet;

/// The colour of each group, by its index.
const COLOURS: [Colour; 8] = [
    Colour::Green,
    Colour::Yellow,
    Colour::Magenta,
    Colour::Cyan,
    Colour::Blue,
    Colour::Red,
    Colour::BrightBlue,
    Colour::BrightMagenta,
];

/// How many characters before the last one are shown of a mode's output.
const MAX_SHOWN_OUTPUT: usize = 48;

/// A mode that had not ended when the command was interrupted.
pub struct Unfinished {
    pub mode: Mode,
    /// What it had printed, without times.
    pub output: String,
}

/// The groups have a column only if the modes disagree, and the output has one only if some mode printed.
pub fn table(modes: &[Mode], comparison: &Comparison, unfinished: &[Unfinished]) -> Table {
    let shows_groups = comparison.behaviours.len() > 1;
    let shows_output = comparison.behaviours.iter().any(|behaviour| !behaviour.output.is_empty())
        || unfinished.iter().any(|run| !run.output.is_empty());
    let first_column = if shows_groups { 0 } else { 1 };
    let last_column = if shows_output { 3 } else { 2 };

    let mut table = Table::default();
    table.row(&["", "mode", "outcome", "output"][first_column..=last_column]);
    for &mode in modes {
        if let Some(run) = comparison.run_in(mode) {
            let behaviour = &comparison.behaviours[run.group.index];
            let cells = [run.group.letter(), &mode.to_string(), &in_brief(&run.outcome), &ending_of(&behaviour.output)];
            let colour = shows_groups.then_some(COLOURS[run.group.index]);
            table.coloured_row(colour, &cells[first_column..=last_column]);
        } else if let Some(run) = unfinished.iter().find(|run| run.mode == mode) {
            let cells = ["", &mode.to_string(), "still running", &ending_of(&run.output)];
            table.row(&cells[first_column..=last_column]);
        }
    }
    table
}

/// The line for a mode that has ended while others go on.
pub fn early_outcome(mode: Mode, outcome: &Outcome, output: &CapturedOutput) -> String {
    let outcome = in_brief(outcome);
    let line = match output.byte_count() {
        0 => format!("{mode} has ended: {outcome}"),
        _ => format!("{mode} has ended: {outcome}, after printing `{}`", ending_of(&output.without_times())),
    };
    harmless(&line)
}

/// The sentence for an interruption. `running` is not empty, and is among the `chosen`.
pub fn interruption(running: &[Mode], chosen: &[Mode], is_input_awaited: bool) -> String {
    let verb = if running.len() == 1 { "was" } else { "were" };
    let hint = if is_input_awaited {
        "The program was waiting for standard input."
    } else {
        "--max-steps stops a mode that never ends."
    };
    format!("Interrupted: {} {verb} still running. {hint}", modes::in_words(running, chosen))
}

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
fn ending_of(output: &str) -> String {
    let output = output.strip_suffix('\n').unwrap_or(output);
    match output.char_indices().nth_back(MAX_SHOWN_OUTPUT) {
        Some((cut, _)) => format!("…{}", &output[cut..]),
        None => output.into(),
    }
}
