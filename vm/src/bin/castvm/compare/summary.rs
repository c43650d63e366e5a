//! The table of outcomes that `compare` prints, and the sentence under it.

use super::runs::Comparison;
use crate::table::Table;
use crate::terminal::Colour;

/// The colour of each group, by its index.
const COLOURS: [Colour; 6] = [Colour::Green, Colour::Yellow, Colour::Magenta, Colour::Cyan, Colour::Blue, Colour::Red];

/// How many characters before the last one are shown of a mode's output.
const MAX_SHOWN_OUTPUT: usize = 48;

/// The groups have a column only if the modes disagree, and the output has one only if some mode printed.
pub fn table(comparison: &Comparison) -> Table {
    let shows_groups = !comparison.modes_agree();
    let shows_output = comparison.behaviours.iter().any(|behaviour| !behaviour.output.is_empty());
    let first_column = if shows_groups { 0 } else { 1 };
    let last_column = if shows_output { 3 } else { 2 };

    let mut table = Table::default();
    table.row(&["", "mode", "outcome", "output"][first_column..=last_column]);
    for run in &comparison.runs {
        let behaviour = &comparison.behaviours[run.group.index];
        let cells = [run.group.letter(), &run.mode.to_string(), &behaviour.outcome, &ending_of(&behaviour.output)];
        let colour = shows_groups.then_some(COLOURS[run.group.index]);
        table.coloured_row(colour, &cells[first_column..=last_column]);
    }
    table
}

pub fn conclusion(comparison: &Comparison) -> String {
    if comparison.modes_agree() {
        return "All six modes agree.".into();
    }
    let count = comparison.behaviours.len();
    format!("The modes disagree: {count} different results. Modes with the same letter agree.")
}

/// Modes part where one of them stops, so the end of the output is what differs.
fn ending_of(output: &str) -> String {
    let output = output.strip_suffix('\n').unwrap_or(output);
    match output.char_indices().nth_back(MAX_SHOWN_OUTPUT) {
        Some((cut, _)) => format!("…{}", &output[cut..]),
        None => output.into(),
    }
}
