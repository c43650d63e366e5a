//! `compare`: one program in all six modes.

use crate::input::{Captured, Replay};
use crate::options::running_command;
use crate::run::started;
use crate::terminal::{Colour, Table};
use crate::{Status, Stop, json};
use castvm::{Engine, Mode};
use std::io::{self, Write};

running_command! {
    /// Run a program in all six modes, and show which of them disagree.
    #[argh(subcommand, name = "compare", example = "castvm compare examples/program-1.lc")]
    Compare;
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
}

const GROUPS: [(&str, Colour); 6] = [
    ("A", Colour::Green),
    ("B", Colour::Yellow),
    ("C", Colour::Magenta),
    ("D", Colour::Cyan),
    ("E", Colour::Blue),
    ("F", Colour::Red),
];
const MAX_SHOWN_OUTPUT: usize = 48;

/// What a mode did: its outcome and its output.
type Behaviour = (String, String);

pub fn compare(options: &Compare) -> Result<Status, Stop> {
    let invocation = options.invocation()?;
    let mut input = Replay::default();
    let mut distinct: Vec<Behaviour> = Vec::new();
    let mut groups = Vec::new();
    for &mode in Mode::ALL {
        let mut output = Captured::default();
        let outcome = started(
            invocation
                .runner(mode)
                .engine(options.engine)
                .erase(!options.no_erase)
                .input(input.rewound())
                .output(&mut output)
                .run(),
        )?;
        if options.json {
            json::print(json::outcome(mode, &outcome, &output))?;
            continue;
        }
        let behaviour = (outcome.to_string(), without_times(&output.text()));
        let group = distinct.iter().position(|known| *known == behaviour).unwrap_or_else(|| {
            distinct.push(behaviour);
            distinct.len() - 1
        });
        groups.push((mode, group));
    }
    if !options.json {
        print_table(&groups, &distinct)?;
    }
    Ok(Status::Value)
}

/// Timings differ between any two runs, which is no disagreement.
fn without_times(output: &str) -> String {
    const TIME: &str = "time (sec): ";
    let mut pieces = output.split(TIME);
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, piece| {
        text + TIME + "*" + piece.trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == '.')
    })
}

fn print_table(groups: &[(Mode, usize)], distinct: &[Behaviour]) -> io::Result<()> {
    let disagree = distinct.len() > 1;
    let has_output = distinct.iter().any(|(_, output)| !output.is_empty());
    let mut table = Table::new(usize::MAX);
    let mut row =
        |colour, cells: [&str; 4]| table.row(colour, &cells[usize::from(!disagree)..3 + usize::from(has_output)]);
    row(None, ["", "mode", "outcome", "output"]);
    for &(mode, group) in groups {
        let ((letter, colour), (outcome, output)) = (GROUPS[group], &distinct[group]);
        row(disagree.then_some(colour), [letter, &mode.to_string(), outcome, &ending_of(output)]);
    }
    let out = &mut io::stdout();
    table.print(out)?;
    if disagree {
        writeln!(out, "\nThe modes disagree: {} different results. Modes with the same letter agree.", distinct.len())
    } else {
        writeln!(out, "\nAll six modes agree.")
    }
}

/// Modes part where one of them stops, so the end of the output is what differs.
fn ending_of(output: &str) -> String {
    let output = output.strip_suffix('\n').unwrap_or(output);
    output.char_indices().nth_back(MAX_SHOWN_OUTPUT).map_or(output.into(), |(cut, _)| format!("…{}", &output[cut..]))
}
