//! The sentences of `profile --sizes`: how the runs ended, each series' trend or why it has none, and what to do next.

use super::series::{LEAST_SIZE, Obstacle, Pair, Run, Series, Trend};
use crate::ending::{grouped, in_brief, tally};
use crate::terminal::harmless;
use crate::text::{field_in_words, with_commas};
use castvm::Notation;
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

fn trend_in_words(series: &Series) -> String {
    let finding = match series.trend() {
        Trend::Unknown(obstacle) => return format!("no verdict, since {}", reason(obstacle)),
        Trend::Flat(pair) => format!("does not grow with n ({})", scope_of_flatness(pair)),
        Trend::Growing(pair) => {
            format!("grows by {}, mostly in {} ({})", growth(pair), field_in_words(pair.fastest_kind()), sizes(pair))
        }
    };
    match series.final_stop() {
        Some(run) => format!("{finding}; {}", reason(Obstacle::Stopped(run))),
        None => finding,
    }
}

fn sizes(pair: Pair) -> String {
    format!("n = {} to {}", with_commas(pair.smaller.n), with_commas(pair.larger.n))
}

/// The sizes, and the growth that sampling may have hidden between them.
fn scope_of_flatness(pair: Pair) -> String {
    match pair.added_bytes() + pair.larger.error_bytes {
        0 => sizes(pair),
        hidden => format!("{}; sampled, to within {} bytes", sizes(pair), with_commas(hidden)),
    }
}

fn growth(pair: Pair) -> String {
    let rate = pair.bytes_per_n();
    if rate < 1.0 {
        return format!("{} bytes in all", with_commas(pair.added_bytes()));
    }
    format!("{rate:.1} bytes for each n")
}

/// The words that follow "no verdict, since". They hold none of the user's text.
pub fn reason(obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Stopped(run) => format!("the run at n = {} {}", with_commas(run.n), run.ending().predicate()),
        Obstacle::OneSize => "there is only one size".into(),
        Obstacle::SizesTooSmall => "the smaller sizes are so small that fixed costs decide their peaks".into(),
        Obstacle::SizesTooClose => "the sizes are too close together".into(),
        Obstacle::SameRuns(pair) => format!("no figure changed from {}, so the program may ignore n", sizes(pair)),
        Obstacle::Uncalled => "each run only made a function, which nothing called".into(),
        Obstacle::SlightRise(pair) => {
            format!("one rise of {} bytes ({}) may be a fixed cost", with_commas(pair.added_bytes()), sizes(pair))
        }
    }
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
