//! What `compare` says of outcomes: the table, and the lines for a comparison that is not over.

use crate::table::Table;
use crate::terminal::Colour;
use castvm::report::comparison::runs::Comparison;
use castvm::report::comparison::summary::ending_of;
use castvm::report::ending::in_brief;
use castvm::report::modes;
use castvm::report::output::CapturedOutput;
use castvm::report::text::harmless;
use castvm::{Mode, Outcome};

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
