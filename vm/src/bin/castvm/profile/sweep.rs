//! `profile --sizes`: measures each mode at each size n, with casts merged and unmerged, to show whether memory leaks.

use super::figures::Figures;
use super::options::Profile;
use super::sizes::Sizes;
use super::{plots, trends};
use crate::allocator::Recording;
use crate::invocation::Invocation;
use crate::json;
use crate::output_file::OutputFile;
use crate::recording::ReplayedInput;
use crate::status::{Status, Stop};
use crate::table::Table;
use crate::terminal::{clear_progress, show_progress};
use castvm::report::ending::{Ending, in_brief};
use castvm::report::growth::series::{Run, Series};
use castvm::report::output::CapturedOutput;
use castvm::report::text::with_commas;
use castvm::{Notation, Value};
use serde_json::json;
use std::io;

pub fn sweep(options: &Profile, invocation: &Invocation, Sizes(sizes): &Sizes) -> Result<Status, Stop> {
    let plot_file = OutputFile::claim_optional(&options.plot, &options.source())?;
    let modes = options.mode.list();
    let mut sweep = Sweep {
        invocation,
        input: ReplayedInput::limited(),
        prints_json: options.json,
        row_number: 0,
        row_count: modes.len() * sizes.len(),
    };

    let mut table = Table::with_numbers_in(2..7);
    table.row(["mode", "outcome", "n", "peak live, merged", "unmerged", "peak heap, merged", "unmerged"]);
    let mut all_series = Vec::new();
    for &mode in modes {
        let mut merged = Series::new(mode, true);
        // An eager mode cannot run without merging.
        let mut unmerged = (!mode.is_eager()).then(|| Series::new(mode, false));
        for &n in sizes {
            table.row(sweep.next_row(n, &mut merged, unmerged.as_mut())?);
        }
        all_series.push(merged);
        all_series.extend(unmerged);
    }

    if !options.json {
        trends::print_endings(&all_series)?;
        table.print(&mut io::stdout())?;
        trends::print_trends(&all_series, invocation.program.notation())?;
    }
    if let Some(mut file) = plot_file {
        file.write_plot(plots::peaks(invocation.program.name(), &all_series))?;
    }
    Ok(Status::Success)
}

/// What the runs of a sweep share.
struct Sweep<'a> {
    invocation: &'a Invocation,
    input: ReplayedInput,
    prints_json: bool,
    /// The row of the table that is being measured, from 1, for the line of progress.
    row_number: usize,
    row_count: usize,
}

/// The cells of the table for one run.
struct Cells {
    outcome: String,
    live: String,
    heap: String,
}

impl Cells {
    /// A run that stopped early has no true peak.
    fn of(run: &Run) -> Cells {
        let outcome = in_brief(&run.outcome);
        match run.ending() {
            Ending::Value => Cells { outcome, live: with_commas(run.live.total()), heap: with_commas(run.heap_bytes) },
            Ending::Blame => Cells::without_figures(outcome, "blame"),
            Ending::FailedRead | Ending::Error => Cells::without_figures(outcome, "error"),
            Ending::Limit | Ending::FixedLimit => Cells::without_figures(outcome, "limit"),
        }
    }

    /// For a run that has no figures, with the word that stands in their place.
    fn without_figures(outcome: String, word: &str) -> Cells {
        Cells { outcome, live: word.into(), heap: word.into() }
    }
}

impl Sweep<'_> {
    /// Measures one mode at one size, and gives the table's row.
    fn next_row(&mut self, n: i64, merged: &mut Series, unmerged: Option<&mut Series>) -> Result<[String; 7], Stop> {
        self.row_number += 1;
        let mode = merged.mode.to_string();

        let merged = self.add_run(merged, n)?;
        let unmerged = match unmerged {
            Some(series) => self.add_run(series, n)?,
            None => Cells::without_figures(String::new(), "-"),
        };
        Ok([mode, merged.outcome, with_commas(n), merged.live, unmerged.live, merged.heap, unmerged.heap])
    }

    /// Measures one run, adds it to its series, and prints its JSON line if that is wanted.
    fn add_run(&mut self, series: &mut Series, n: i64) -> Result<Cells, Stop> {
        let mut output = CapturedOutput::default();
        let figures = self.measure_with_progress(series, n, &mut output)?;
        let line = self.prints_json.then(|| json::outcome(series.mode, &figures.outcome, &output));
        let fields = figures.fields();

        let run = Run::new(n, figures.outcome, &figures.measures, figures.heap.peak_bytes, &output);
        let cells = Cells::of(&run);
        series.runs.push(run);

        if let Some(line) = line {
            let size = json!({"n": n, "merged": series.is_merged, "grows": series.last_peak_rises()});
            line.with(size).with(fields).print()?;
        }
        Ok(cells)
    }

    fn measure_with_progress(&mut self, series: &Series, n: i64, output: &mut CapturedOutput) -> Result<Figures, Stop> {
        // JSON lines are printed between the runs, and a reader at the end of a pipe would mix them with progress.
        if self.prints_json {
            return self.measure(series, n, output);
        }
        show_progress(&format!("[{}/{}] {}, n = {}", self.row_number, self.row_count, series.mode, with_commas(n)));
        let figures = self.measure(series, n, output);
        clear_progress();
        figures
    }

    /// The size is the program's first argument. A Grift program takes none, so there it is the first line of input.
    fn measure(&mut self, series: &Series, n: i64, output: &mut CapturedOutput) -> Result<Figures, Stop> {
        let invocation = self.invocation;
        let mut arguments = invocation.arguments.clone();
        let mut first_input = String::new();
        if invocation.program.notation() == Notation::Grift {
            first_input = format!("{n}\n");
        } else {
            arguments.insert(0, Value::Int(n));
        }

        // A sweep does not say which casts are erased, so it need not find out.
        let new_runner =
            || invocation.runner(series.mode).merge(series.is_merged).erase(false).arguments(arguments.clone());
        Figures::measure(new_runner, &first_input, &mut self.input, output, Recording::Totals)
    }
}
