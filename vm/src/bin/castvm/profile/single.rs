//! The report on one run in one mode: a table or a line of JSON, and the files that the options ask for.

use super::figures::Figures;
use super::options::Profile;
use super::{costs, optimised, plots};
use crate::allocator::Recording;
use crate::destination::Destination;
use crate::invocation::Invocation;
use crate::json;
use crate::output_file::OutputFile;
use crate::recording::ReplayedInput;
use crate::status::{Status, Stop};
use crate::table::Table;
use castvm::report::ending::{Ending, gave_function, in_brief};
use castvm::{CastCost, Mode, Notation, Outcome};
use std::io::{self, Write};

/// What either way of measuring has to report.
struct Report {
    outcome: Outcome,
    /// The name and the value of each figure, for the table.
    rows: Vec<[String; 2]>,
    /// The same figures, for the JSON line.
    fields: json::Object,
    /// The list of `--casts`.
    casts: Option<Vec<CastCost>>,
    /// The contents of the file of `--dhat`.
    viewer_file: Option<String>,
    /// Whether the figures include times, and those are too short to mean much.
    is_too_short: bool,
}

/// Passes on the program's output, and remembers whether it stopped in the middle of a line.
struct LineWatcher<'a> {
    output: &'a mut dyn Write,
    is_mid_line: bool,
}

impl Write for LineWatcher<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.output.write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.is_mid_line = last != b'\n';
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

pub fn profile_one(
    options: &Profile,
    invocation: &Invocation,
    mode: Mode,
    input: &mut ReplayedInput,
) -> Result<Status, Stop> {
    let dhat_file = OutputFile::claim_optional(&options.dhat, &options.source())?;
    let timeline_file = OutputFile::claim_optional(&options.timeline, &options.source())?;
    let recording = if dhat_file.is_some() { Recording::ForViewer } else { Recording::Totals };
    let mut destination = Destination::new(options.json);
    let mut output = LineWatcher { output: destination.writer(), is_mid_line: false };
    let erases = !options.no_erase && (options.optimised || options.casts);
    let new_runner = || invocation.runner(mode).merge(!options.no_merge).erase(erases);

    let report = if options.optimised {
        let runner = new_runner().engine(options.engine.unwrap_or_default());
        let runner = runner.input(input.rewound()).output(&mut output);
        Report::at_full_speed(optimised::Figures::measure(runner, recording)?)
    } else {
        let figures = Figures::measure(new_runner, "", input, &mut output, recording)?;
        if let Some(mut file) = timeline_file {
            let ending = Ending::of(&figures.outcome);
            file.write_plot(plots::timeline(invocation.program.name(), &figures.measures.timeline, ending))?;
        }
        Report::as_written(figures, options)
    };

    let caveat = report.caveat(invocation);
    let mut table = Table::default();
    let merging = if options.no_merge { ", unmerged" } else { "" };
    table.row(["mode", &format!("{mode}{merging}")]);
    table.row(["outcome", &in_brief(&report.outcome)]);
    for row in &report.rows {
        table.row(row);
    }
    if let (Some(mut file), Some(contents)) = (dhat_file, report.viewer_file) {
        file.write(contents.as_bytes())?;
        table.row(["for DHAT's viewer", file.name()]);
    }

    if !options.json {
        let out = &mut io::stdout();
        if output.is_mid_line {
            writeln!(out)?;
        }
        if let Some(caveat) = caveat {
            writeln!(out, "{caveat}\n")?;
        }
        table.print(out)?;
        match report.casts {
            Some(casts) if casts.is_empty() => writeln!(out, "\nThe program has no casts.")?,
            Some(casts) => {
                writeln!(out)?;
                costs::as_table(&casts).print(out)?;
                writeln!(out, "\n{}", costs::total(&casts))?;
                if let Some(note) = costs::note_on(mode) {
                    writeln!(out, "{note}")?;
                }
            }
            None => {}
        }
    }
    destination.report_with(mode, report.outcome, report.fields)
}

impl Report {
    /// Why the figures are not those of the program's whole work, and what to do about it.
    fn caveat(&self, invocation: &Invocation) -> Option<String> {
        // The command itself reports that standard output has failed.
        if matches!(self.outcome, Outcome::OutputFailed(_)) {
            return None;
        }
        let ending = Ending::of(&self.outcome);
        if let Some(remedy) = ending.remedy() {
            let predicate = ending.predicate();
            return Some(format!(
                "The run {predicate}, so these figures cover only the part before it stopped.\n{remedy}"
            ));
        }

        let caveat = if gave_function(&self.outcome) && invocation.program.notation() != Notation::Grift {
            "The run gave a function, and these figures include no call of it.\n\
             To measure a call, put its arguments after the file's name."
        } else if self.is_too_short {
            "The run gave a value, but was too short to time, so its seconds are mostly start-up.\n\
             Give the program more work, so that a run takes some hundredths of a second."
        } else {
            return None;
        };
        Some(caveat.into())
    }

    fn as_written(figures: Figures, options: &Profile) -> Report {
        let rows = figures.rows();
        let mut fields = figures.fields();
        let mut casts = None;
        if options.casts {
            fields = fields.with(costs::as_json(&figures.measures.casts));
            casts = Some(figures.measures.casts);
        }
        Report {
            outcome: figures.outcome,
            rows,
            fields,
            casts,
            viewer_file: figures.heap.viewer_file,
            is_too_short: false,
        }
    }

    fn at_full_speed(figures: optimised::Figures) -> Report {
        let rows = figures.rows();
        let fields = figures.fields();
        let is_too_short = figures.is_too_short_to_time();
        Report { outcome: figures.outcome, rows, fields, casts: None, viewer_file: figures.viewer_file, is_too_short }
    }
}
