//! The sentences and tables that `lattice` prints, with a method for each part of the report, in order.
//!
//! Figures and findings come only from the modes that have no [`Obstacle`].

use super::culprits::{Culprit, Finding, Search};
use super::results::{Difference, Obstacle, Results};
use super::versions::{Sample, Versions};
use crate::table::Table;
use castvm::report::ending::{Ending, LEAST_TIMED_SECONDS, gave_function, grouped, tally};
use castvm::report::modes;
use castvm::report::text::{harmless, line_and_column, listed, with_commas};
use castvm::{Mode, Notation, Place};
use std::io::{self, Write};

/// How many places a list or a table names at most.
const MAX_PLACES: usize = 8;
/// How much of an annotation or a definition is quoted.
const MAX_QUOTED_CHARS: usize = 70;

/// All that was measured. Nothing is timed once printing has begun, so no line of progress can fall into the report.
pub struct Report<'a> {
    pub versions: &'a Versions,
    pub sample: &'a Sample,
    pub by_mode: &'a [Results],
    pub erased: Option<Erased<'a>>,
    /// There is none if every mode has an obstacle.
    pub finding: Option<Finding>,
}

/// The typed version's time with its casts erased, beside the results with its casts kept.
pub struct Erased<'a> {
    pub kept: &'a Results,
    pub seconds: f64,
}

impl Report<'_> {
    pub fn print(&self, out: &mut impl Write) -> io::Result<()> {
        self.print_endings(out)?;
        self.print_differences(out)?;
        self.print_slowdowns(out)?;
        self.print_obstacles(out)?;
        self.print_given_dyns(out)?;
        self.print_finding(out)
    }

    /// Counts the runs by how they ended, and quotes the typed version's outcome wherever that is not a value.
    fn print_endings(&self, out: &mut impl Write) -> io::Result<()> {
        let versions = counted(self.sample.members.len(), "version");
        writeln!(out, "{} ({versions} in {}).", tally_of(self.by_mode), counted(self.by_mode.len(), "mode"))?;

        let stopped = self.by_mode.iter().filter(|results| results.typed().ending() != Ending::Value);
        for (outcome, modes) in grouped(stopped.map(|results| (results.typed().outcome.to_string(), results.mode))) {
            writeln!(out, "  the typed version, in {}: {}", self.named(&modes), harmless(&outcome))?;
        }
        Ok(())
    }

    /// Lists the versions whose times mean nothing, because they do other work than the typed one.
    fn print_differences(&self, out: &mut impl Write) -> io::Result<()> {
        let mut table = Table::default();
        for results in self.by_mode {
            for (version, timing) in results.timings.iter().enumerate() {
                let what = match results.difference(version) {
                    None => continue,
                    Some(Difference::Outcome) => format!("{}, and not {}", timing.outcome, results.typed().outcome),
                    Some(Difference::Output) => "other output".into(),
                };
                table.row([format!("  version {version}"), results.mode.to_string(), what]);
            }
        }

        if !table.is_empty() {
            writeln!(out, "These versions differ from the typed one, and are left out of any figures:")?;
            table.print(out)?;
            return writeln!(out, "`--keep DIR` writes the versions, so that you can run one.");
        }
        let all_gave_values = self.by_mode.iter().all(|results| results.typed().ending() == Ending::Value);
        if all_gave_values && self.sample.members.len() > 1 {
            writeln!(out, "Every version has the typed one's outcome and output.")?;
        }
        Ok(())
    }

    fn print_slowdowns(&self, out: &mut impl Write) -> io::Result<()> {
        if self.timed_modes().is_empty() {
            return Ok(());
        }
        write!(out, "Versions timed: {}", self.sample.members.len())?;
        if self.sample.is_exhaustive {
            write!(out, ", which is all")?;
        }
        if self.sample.rejected > 0 {
            write!(out, ", and {} more did not type-check", self.sample.rejected)?;
        }
        writeln!(out, ".\n")?;

        let mut table = Table::with_numbers_in(1..5);
        table.row(["mode", "typed, seconds", "mean slowdown", "worst", "which is version"]);
        for results in self.by_mode.iter().filter(|results| results.supports_figures()) {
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

    /// Says which modes have no figures, why, and what to do about it.
    fn print_obstacles(&self, out: &mut impl Write) -> io::Result<()> {
        for (obstacle, modes) in modes_by_obstacle(self.by_mode) {
            writeln!(out, "\n{}", no_verdict(obstacle, &modes, self.by_mode))?;
            writeln!(out, "{}", self.remedy(obstacle))?;
        }
        Ok(())
    }

    fn remedy(&self, obstacle: Obstacle) -> String {
        let is_grift = self.sample.members[0].program.notation() == Notation::Grift;
        let is_uncalled = self.by_mode.iter().any(|results| gave_function(&results.typed().outcome));
        let rejected = self.sample.rejected;

        match obstacle {
            Obstacle::Stopped(ending) => ending.remedy().unwrap_or_default().into(),
            Obstacle::TooShort if is_uncalled && !is_grift => {
                "The program's value is a function, which nothing called. Put its arguments after the file's name."
                    .into()
            }
            Obstacle::TooShort => "Give the program more work, so that a run takes some hundredths of a second.".into(),
            Obstacle::OneVersion if rejected > 0 => format!(
                "{} did not type-check. A written cast needs its operand's exact type, so let the casts be inserted.",
                counted(rejected, "looser version")
            ),
            Obstacle::OneVersion => "The program has no annotation to loosen. Add types to it first.".into(),
            Obstacle::AllDiffer => "Give an input and limits with which the versions do the same.".into(),
        }
    }

    /// Points out the `Dyn`s that the program came with, whose cost is in the baseline and so in no slowdown.
    fn print_given_dyns(&self, out: &mut impl Write) -> io::Result<()> {
        let dyns = &self.versions.given_dyns;
        let has_finished = self.by_mode.iter().any(|results| results.typed().ending() == Ending::Value);
        if dyns.is_empty() || !has_finished {
            return Ok(());
        }

        let mut places: Vec<String> = dyns.iter().take(MAX_PLACES).map(line_and_column).collect();
        if dyns.len() > MAX_PLACES {
            places.push("more".into());
        }
        writeln!(out, "\nThe typed version already has `Dyn` at {}.", listed(places))?;

        let Some(Erased { kept, seconds }) = self.erased else { return Ok(()) };
        if seconds < LEAST_TIMED_SECONDS {
            return writeln!(
                out,
                "With its casts erased it is too short to time. Give it more work to compare the two."
            );
        }
        let ratio = kept.typed().seconds() / seconds;
        writeln!(out, "In {} it takes {ratio:.2} times as long as with its casts erased.", kept.mode)
    }

    fn print_finding(&self, out: &mut impl Write) -> io::Result<()> {
        let Some(finding) = &self.finding else { return Ok(()) };
        writeln!(out)?;
        match finding {
            Finding::NothingSlow => self.print_nothing_slow(out),
            Finding::NotRepeated { mode, version } => writeln!(
                out,
                "In {mode}, version {version} was not slower when it was timed again, so the figures may be noise.\n\
                 Give the program more work, or try again when the machine is quiet."
            ),
            Finding::Searched(search) => self.print_search(search, out),
        }
    }

    /// The claim is only as wide as the versions and the modes that were compared.
    fn print_nothing_slow(&self, out: &mut impl Write) -> io::Result<()> {
        let modes = self.timed_modes();
        let scope =
            if modes.len() < self.by_mode.len() { format!(" in {}", self.named(&modes)) } else { String::new() };

        if runs_left_out(self.by_mode) > 0 {
            writeln!(out, "The versions that do the same as the typed one are within noise of it{scope}.")?;
            return writeln!(out, "That says nothing of those that differ, which may be the costly ones.");
        }
        if self.sample.is_exhaustive && self.sample.rejected == 0 {
            return writeln!(out, "No version is slower by more than noise{scope}, so no annotation stands out.");
        }
        writeln!(out, "No version that was timed is slower by more than noise{scope}, so no annotation stands out.")?;
        if !self.sample.is_exhaustive {
            writeln!(out, "These are a sample, and a higher --samples tries more.")?;
        }
        Ok(())
    }

    fn print_search(&self, search: &Search, out: &mut impl Write) -> io::Result<()> {
        let Search { mode, culprits, compared, untried } = search;
        let total = self.versions.units.len();
        let noun = self.versions.granularity.noun();

        if !culprits.is_empty() {
            let scope = if *compared < total { " of those that were compared," } else { "" };
            writeln!(out, "In {mode},{scope} these cost most when each alone becomes `Dyn`:")?;
            table_of(culprits, noun).print(out)?;
        } else if *compared == total {
            writeln!(out, "In {mode}, no {noun} costs much alone. Only several together do.")?;
        } else {
            writeln!(out, "In {mode}, the search found no {noun} that costs much alone, but it is not complete.")?;
        }

        if *compared < total {
            writeln!(out, "The search compared {} of {} alone.", with_commas(compared), counted(total, noun))?;
        }
        let unfit = total - compared - untried;
        if unfit > 0 {
            let unfit = counted(unfit, noun);
            writeln!(out, "Loosening {unfit} alone gave a version that differs or does not type-check.")?;
        }
        if *untried > 0 {
            writeln!(out, "A higher --samples tries more.")?;
        }
        Ok(())
    }

    fn named(&self, some: &[Mode]) -> String {
        modes::in_words(some, &modes_of(self.by_mode))
    }

    fn timed_modes(&self) -> Vec<Mode> {
        self.by_mode.iter().filter(|results| results.supports_figures()).map(|results| results.mode).collect()
    }
}

/// The lines under the plot, which say what it leaves out, and whether its lines have unlike baselines.
pub fn notes_for_plot(by_mode: &[Results]) -> Vec<String> {
    let mut notes = Vec::new();
    for (obstacle, modes) in modes_by_obstacle(by_mode) {
        notes.push(no_verdict(obstacle, &modes, by_mode));
    }
    let left_out = runs_left_out(by_mode);
    if left_out > 0 {
        notes.push(format!("The lines leave out {} with another outcome or output.", counted(left_out, "run")));
    }

    if !notes.is_empty() {
        notes.insert(0, format!("{}.", tally_of(by_mode)));
    }
    notes.extend(unlike_baselines(by_mode));
    notes
}

/// The guarded modes run typed code alike. The other two do not, so a line that is higher may still be slower.
fn unlike_baselines(by_mode: &[Results]) -> Option<String> {
    let timed: Vec<&Results> = by_mode.iter().filter(|results| results.supports_figures()).collect();
    if timed.len() < 2 || timed.iter().all(|results| results.mode.is_guarded()) {
        return None;
    }
    let times = timed.iter().map(|results| format!("{:.4} s in {}", results.typed().seconds(), results.mode));
    Some(format!("Each line is relative to its own mode's typed time: {}.", listed(times)))
}

/// A version counts once in each mode, however often it was timed.
fn tally_of(by_mode: &[Results]) -> String {
    tally(by_mode.iter().flat_map(|results| &results.timings).map(|timing| timing.ending()))
}

/// How many runs differ from the typed one's, in the modes that have figures.
fn runs_left_out(by_mode: &[Results]) -> usize {
    let timed = by_mode.iter().filter(|results| results.supports_figures());
    timed.map(|results| results.timings.len() - results.comparable_slowdowns().len()).sum()
}

fn modes_by_obstacle(by_mode: &[Results]) -> Vec<(Obstacle, Vec<Mode>)> {
    grouped(by_mode.iter().filter_map(|results| Some((results.obstacle()?, results.mode))))
}

fn no_verdict(obstacle: Obstacle, modes: &[Mode], by_mode: &[Results]) -> String {
    let reason = match obstacle {
        Obstacle::Stopped(ending) => format!("the typed version {}", ending.predicate()),
        Obstacle::OneVersion => "there is no other version to compare with the typed one".into(),
        Obstacle::AllDiffer => "every other version differs from the typed one".into(),
        Obstacle::TooShort => {
            format!("the typed version takes under {} ms, which is too short to time", LEAST_TIMED_SECONDS * 1000.0)
        }
    };
    let is_each_of_many = modes.len() == by_mode.len() && modes.len() > 2;
    let modes = if is_each_of_many { "any mode".into() } else { modes::in_words(modes, &modes_of(by_mode)) };
    format!("No verdict for {modes}, since {reason}.")
}

fn modes_of(by_mode: &[Results]) -> Vec<Mode> {
    by_mode.iter().map(|results| results.mode).collect()
}

/// "1 mode", "6 modes".
fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(count), if count == 1 { "" } else { "s" })
}

fn table_of(culprits: &[Culprit], noun: &str) -> Table {
    let mut table = Table::with_numbers_in(0..1);
    table.row(["slowdown", "at", noun]);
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
