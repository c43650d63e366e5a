//! The sentences of `profile --sizes`: how the runs ended, each series' trend or why it has none, and what to do next.

use castvm::Notation;
use castvm::report::ending::{grouped, in_brief, tally};
use castvm::report::growth::series::{LEAST_SIZE, Obstacle, Run, Series, Trend};
use castvm::report::growth::trends::trend_in_words;
use castvm::report::text::{harmless, with_commas};
use std::io::{self, Write};

/// How many different outcomes are quoted at most.
const MAX_OUTCOMES: usize = 8;

/// "All 8 runs gave a value".
pub fn tally_of(all_series: &[Series]) -> String {
    tally(all_series.iter().flat_map(|series| &series.runs).map(Run::ending))
}

/// Counts the runs by how they ended, and quotes each outcome that is not a value.
pub fn print_endings(all_series: &[Series]) -> io::Result<()> {
    let mut stopped = Vec::new();
    for series in all_series {
        for run in series.runs.iter().filter(|run| !run.has_value()) {
            stopped.push((in_brief(&run.outcome), (series, run.n)));
        }
    }
    let outcomes = grouped(stopped);

    let out = &mut io::stdout();
    writeln!(out, "{}.", tally_of(all_series))?;
    for (outcome, runs) in outcomes.iter().take(MAX_OUTCOMES) {
        let (series, n) = runs[0];
        let others = if runs.len() > 1 { format!(", and {} more", with_commas(runs.len() - 1)) } else { String::new() };
        writeln!(out, "  {}, n = {}{others}: {}", series.name(), with_commas(n), harmless(outcome))?;
    }
    if outcomes.len() > MAX_OUTCOMES {
        writeln!(out, "  and {} more", outcomes.len() - MAX_OUTCOMES)?;
    }
    writeln!(out)
}

/// Prints a line for each series, and then each piece of advice once.
pub fn print_trends(all_series: &[Series], notation: Notation) -> io::Result<()> {
    let out = &mut io::stdout();
    writeln!(out)?;

    let mut remedies = Vec::new();
    for series in all_series {
        writeln!(out, "{}: {}", series.name(), trend_in_words(series))?;
        match series.trend() {
            Trend::Unknown(obstacle) => remedies.extend(remedy(obstacle, notation)),
            Trend::Flat(_) | Trend::Growing(_) => {
                remedies.extend(series.final_stop().and_then(|run| remedy(Obstacle::Stopped(run), notation)));
            }
        }
    }

    if !remedies.is_empty() {
        writeln!(out)?;
    }
    for (remedy, _) in grouped(remedies.into_iter().map(|remedy| (remedy, ()))) {
        writeln!(out, "{remedy}")?;
    }
    Ok(())
}

fn remedy(obstacle: Obstacle, notation: Notation) -> Option<String> {
    let is_grift = notation == Notation::Grift;
    let remedy = match obstacle {
        Obstacle::Stopped(run) => {
            format!("{}\nOr choose --sizes at which every run gives a value.", run.ending().remedy()?)
        }
        Obstacle::OneSize | Obstacle::SizesTooSmall | Obstacle::SizesTooClose => {
            format!("Give two sizes of {LEAST_SIZE} or more, one at least twice the other, as in --sizes 10..10000.")
        }
        Obstacle::SameRuns(_) | Obstacle::Uncalled if is_grift => {
            "n is the first line of the input. Make the program's work depend on its first `(read-int)`.".into()
        }
        Obstacle::SameRuns(_) => "n is the first argument. Make the program's work depend on that.".into(),
        Obstacle::Uncalled => "n is the first argument. Put the other arguments after the file's name.".into(),
        Obstacle::SlightRise(_) => "Add a larger size, to see whether the rise goes on.".into(),
    };
    Some(remedy)
}
