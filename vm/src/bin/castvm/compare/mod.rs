//! `compare`: one program in all six modes.

mod html;
mod runs;
mod why;

use crate::invocation::{Captured, Replay};
use crate::options::running_command;
use crate::output_file::Output;
use crate::run::started;
use crate::terminal::{Colour, Table};
use crate::{Status, Stop, json};
use castvm::{Engine, Mode};
use runs::ModeRun;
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
    /// explain where the modes part, on which coercions and by which rules
    #[argh(switch)]
    why: bool,
    /// write a page that explains it, and steps through two modes side by side; - is standard output
    #[argh(option, arg_name = "out.html")]
    html: Option<String>,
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
    let page = options.html.as_ref().map(|path| Output::claim(path, &options.origin())).transpose()?;
    let mut runs = Vec::new();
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
        }
        let behaviour = (outcome.to_string(), output.without_times());
        let group = distinct.iter().position(|known| *known == behaviour).unwrap_or_else(|| {
            distinct.push(behaviour);
            distinct.len() - 1
        });
        runs.push(ModeRun { mode, outcome, group, end: None, events: Vec::new() });
    }
    if !options.json {
        print_table(&runs, &distinct, options.why)?;
    }
    if options.why || page.is_some() {
        let is_whole = runs::follow(&invocation, &mut input, &mut runs, page.is_some());
        let explanation = why::explain(&runs);
        match (options.why, options.json) {
            (true, true) => json::print(serde_json::json!({"why": why::as_text(&explanation)}))?,
            (true, false) => write!(io::stdout(), "{}", why::as_text(&explanation))?,
            (false, _) => {}
        }
        page.map(|mut page| page.write(html::page(&invocation.program, &runs, &explanation, is_whole).as_bytes()))
            .transpose()?;
    }
    Ok(Status::Value)
}

fn print_table(runs: &[ModeRun], distinct: &[Behaviour], is_explained: bool) -> io::Result<()> {
    let disagree = distinct.len() > 1;
    let has_output = distinct.iter().any(|(_, output)| !output.is_empty());
    let mut table = Table::new(usize::MAX);
    let mut row =
        |colour, cells: [&str; 4]| table.row(colour, &cells[usize::from(!disagree)..3 + usize::from(has_output)]);
    row(None, ["", "mode", "outcome", "output"]);
    for &ModeRun { mode, group, .. } in runs {
        let ((letter, colour), (outcome, output)) = (GROUPS[group], &distinct[group]);
        row(disagree.then_some(colour), [letter, &mode.to_string(), outcome, &ending_of(output)]);
    }
    let out = &mut io::stdout();
    table.print(out)?;
    if disagree {
        let pointer = if is_explained { "" } else { " --why explains." };
        writeln!(
            out,
            "\nThe modes disagree: {} different results. Modes with the same letter agree.{pointer}",
            distinct.len()
        )
    } else {
        writeln!(out, "\nAll six modes agree.")
    }
}

/// Modes part where one of them stops, so the end of the output is what differs.
fn ending_of(output: &str) -> String {
    let output = output.strip_suffix('\n').unwrap_or(output);
    output.char_indices().nth_back(MAX_SHOWN_OUTPUT).map_or(output.into(), |(cut, _)| format!("…{}", &output[cut..]))
}
