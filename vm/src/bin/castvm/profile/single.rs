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
use castvm::{Mode, Outcome};
use std::io::{self, Write};

/// What either way of measuring has to report.
struct Report {
    outcome: Outcome,
    /// The name and the value of each figure, for the table.
    rows: Vec<[String; 2]>,
    /// The same figures, for the JSON line.
    fields: json::Object,
    /// The table of `--casts`.
    casts: Option<Table>,
    /// The contents of the file of `--dhat`.
    viewer_file: Option<String>,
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
    let new_runner = || invocation.runner(mode).merge(!options.no_merge);

    let report = if options.optimised {
        let runner = new_runner().engine(options.engine.unwrap_or_default()).erase(!options.no_erase);
        let runner = runner.input(input.rewound()).output(destination.writer());
        Report::at_full_speed(optimised::Figures::measure(runner, recording)?)
    } else {
        let figures = Figures::measure(new_runner, "", input, destination.writer(), recording)?;
        if let Some(mut file) = timeline_file {
            file.write_plot(plots::timeline(invocation.program.name(), &figures.measures.timeline))?;
        }
        Report::as_written(figures, options)
    };

    let mut table = Table::default();
    let merging = if options.no_merge { ", unmerged" } else { "" };
    table.row(["mode", &format!("{mode}{merging}")]);
    table.row(["outcome", &report.outcome.to_string()]);
    for row in &report.rows {
        table.row(row);
    }
    if let (Some(mut file), Some(contents)) = (dhat_file, report.viewer_file) {
        file.write(contents.as_bytes())?;
        table.row(["for DHAT's viewer", file.name()]);
    }

    if !options.json {
        let out = &mut io::stdout();
        table.print(out)?;
        if let Some(casts) = report.casts {
            writeln!(out)?;
            casts.print(out)?;
        }
    }
    destination.report_with(mode, report.outcome, report.fields)
}

impl Report {
    fn as_written(figures: Figures, options: &Profile) -> Report {
        let rows = figures.rows();
        let mut fields = figures.fields();
        let mut casts = None;
        if options.casts {
            fields = fields.with(costs::as_json(&figures.measures.casts));
            casts = Some(costs::as_table(&figures.measures.casts));
        }
        Report { outcome: figures.outcome, rows, fields, casts, viewer_file: figures.heap.viewer_file }
    }

    fn at_full_speed(figures: optimised::Figures) -> Report {
        let rows = figures.rows();
        let fields = figures.fields();
        Report { outcome: figures.outcome, rows, fields, casts: None, viewer_file: figures.viewer_file }
    }
}
