//! The sentences and tables that `lattice` prints, with a function for each part of the report, in order.

use super::culprits::{Culprit, Finding};
use super::results::{Difference, Results};
use super::timing::Timer;
use super::versions::{Sample, Versions};
use crate::status::Stop;
use crate::table::Table;
use crate::text::{line_and_column, listed};
use castvm::Place;
use std::io::{self, Write};

/// How many places a list or a table names at most.
const MAX_PLACES: usize = 8;
/// How much of an annotation or a definition is quoted.
const MAX_QUOTED_CHARS: usize = 70;

/// Lists the versions whose times mean nothing, because they do other work than the typed one.
pub fn print_differences(by_mode: &[Results]) -> io::Result<()> {
    let mut table = Table::default();
    for results in by_mode {
        for (version, timing) in results.timings.iter().enumerate() {
            let what = match results.difference(version) {
                None => continue,
                Some(Difference::Outcome) => format!("{}, and not {}", timing.outcome, results.typed().outcome),
                Some(Difference::Output) => "other output".into(),
            };
            table.row([format!("  version {version}"), results.mode.to_string(), what]);
        }
    }

    let out = &mut io::stdout();
    if table.is_empty() {
        return writeln!(out, "Every version has the typed one's outcome and output.");
    }
    writeln!(out, "These versions differ from the typed one, and are left out of the figures:")?;
    table.print(out)
}

pub fn print_slowdowns(sample: &Sample, by_mode: &[Results]) -> io::Result<()> {
    let out = &mut io::stdout();
    write!(out, "Versions timed: {}", sample.members.len())?;
    if sample.is_exhaustive {
        write!(out, ", which is all")?;
    }
    if sample.rejected > 0 {
        write!(out, ", and {} more did not type-check", sample.rejected)?;
    }
    writeln!(out, ".\n")?;

    let mut table = Table::with_numbers_in(1..5);
    table.row(["mode", "typed, seconds", "mean slowdown", "worst", "which is version"]);
    for results in by_mode {
        let worst = results.worst();
        table.row([
            results.mode.to_string(),
            format!("{:.4}", results.typed().seconds()),
            format!("{:.2}", results.mean_slowdown()),
            format!("{:.2}", worst.factor),
            worst.version.to_string(),
        ]);
    }
    table.print(out)
}

/// Points out the `Dyn`s that the program came with, whose cost is in the baseline and so in no slowdown.
pub fn print_given_dyns(versions: &Versions, results: &Results, timer: &mut Timer) -> Result<(), Stop> {
    let dyns = &versions.given_dyns;
    if dyns.is_empty() {
        return Ok(());
    }

    let mut places: Vec<String> = dyns.iter().take(MAX_PLACES).map(line_and_column).collect();
    if dyns.len() > MAX_PLACES {
        places.push("more".into());
    }
    writeln!(io::stdout(), "\nThe typed version already has `Dyn` at {}.", listed(places))?;

    // If the casts were kept, one more timing with erasure shows what those `Dyn`s cost.
    if !timer.erases {
        let ratio = results.typed().seconds() / timer.seconds_when_erased(results.mode)?;
        writeln!(io::stdout(), "In {} it takes {ratio:.2} times as long as with its casts erased.", results.mode)?;
    }
    Ok(())
}

pub fn print_culprits(finding: &Finding) -> io::Result<()> {
    let out = &mut io::stdout();
    match finding {
        Finding::NothingSlow => {
            writeln!(out, "\nNo version is slower by more than noise, so no annotation stands out.")
        }
        Finding::OnlyTogether(mode) => {
            writeln!(out, "\nIn {mode}, no annotation costs much alone. Only several together do.")
        }
        Finding::Culprits(mode, culprits) => {
            writeln!(out, "\nIn {mode}, these cost most when each alone becomes `Dyn`:")?;
            table_of(culprits).print(out)
        }
    }
}

fn table_of(culprits: &[Culprit]) -> Table {
    let mut table = Table::with_numbers_in(0..1);
    table.row(["slowdown", "at", "annotation"]);
    for Culprit { place, factor } in culprits.iter().take(MAX_PLACES) {
        table.row([format!("{factor:.2}"), line_and_column(place), first_words_at(place)]);
    }
    table
}

fn first_words_at(place: &Place) -> String {
    let text = &place.source()[place.range()];
    let first_line = text.lines().next().unwrap_or_default();
    first_line.chars().take(MAX_QUOTED_CHARS).collect()
}
