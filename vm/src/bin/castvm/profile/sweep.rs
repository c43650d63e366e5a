//! `profile --sizes`: each mode at each size, merged and unmerged.

use super::figures::Figures;
use super::series::{Point, Series};
use super::{Profile, plots};
use crate::invocation::{Captured, Invocation, Replay};
use crate::output_file::cannot_write;
use crate::terminal::{Table, show_progress, with_commas};
use crate::{Status, Stop, json};
use castvm::{Notation, Outcome, Value};
use serde_json::json;
use std::io::{self, Write};
use std::str::FromStr;

pub fn sweep(
    options: &Profile,
    invocation: &Invocation,
    Sizes(sizes): &Sizes,
    input: &mut Replay,
) -> Result<Status, Stop> {
    let (plot_file, mut table, mut all_series) = (options.claim(&options.plot)?, Table::new(2), Vec::new());
    table.row(None, ["mode", "outcome", "n", "peak live, merged", "unmerged", "peak heap, merged", "unmerged"]);
    for (mode_index, &mode) in options.mode.0.iter().enumerate() {
        let merging = if mode.is_eager() { &[true][..] } else { &[true, false] };
        let mut series: Vec<Series> =
            merging.iter().map(|&is_merged| Series { mode, is_merged, points: Vec::new() }).collect();
        for (size_index, &n) in sizes.iter().enumerate() {
            let mut row =
                [mode.to_string(), String::new(), with_commas(n), "-".into(), "-".into(), "-".into(), "-".into()];
            for (column, series) in series.iter_mut().enumerate() {
                let (done, total) = (mode_index * sizes.len() + size_index, options.mode.0.len() * sizes.len());
                show_progress(&format!("[{}/{total}] {mode}, n = {}", done + 1, with_commas(n)));
                let mut output = Captured::default();
                let measured = measure(invocation, series, n, input, &mut output);
                show_progress("");
                let (outcome, figures) = measured?;
                // A run that was cut short has no true peak.
                let measures = Some(&figures.measures).filter(|_| !matches!(outcome, Outcome::Limit { .. }));
                let point = measures.map(|it| Point {
                    n,
                    live: it.peak,
                    error_bytes: it.error_bytes,
                    heap_bytes: figures.heap.peak_bytes,
                });
                let cells = point.as_ref().map(|point| [point.live.total(), point.heap_bytes].map(with_commas));
                [row[3 + column], row[5 + column]] = cells.unwrap_or_else(|| ["limit".into(), "limit".into()]);
                series.points.extend(point);
                if series.is_merged {
                    row[1] = outcome.to_string();
                }
                if options.json {
                    let size = json!({"n": n, "merged": series.is_merged, "grows": series.grows()});
                    json::print(json::joined(
                        json::joined(json::outcome(mode, &outcome, &output), size),
                        figures.json(),
                    ))?;
                }
            }
            table.row(None, row);
        }
        all_series.append(&mut series);
    }
    if !options.json {
        table.print(&mut io::stdout())?;
        let trend = |it: &Series| {
            Some(format!("\n{}, {}merged: {}", it.mode, if it.is_merged { "" } else { "un" }, it.trend()?))
        };
        let trends: String = all_series.iter().filter_map(trend).collect();
        write!(io::stdout(), "{trends}{}", if trends.is_empty() { "" } else { "\n" })?;
    }
    if let Some(mut file) = plot_file {
        let svg =
            plots::peaks(invocation.program.name(), &all_series).map_err(|cause| cannot_write(file.name(), cause))?;
        file.write(svg.as_bytes())?;
    }
    Ok(Status::Value)
}

/// The size is the first argument, or the first line of a Grift program's input.
fn measure(
    invocation: &Invocation,
    series: &Series,
    n: i64,
    input: &mut Replay,
    output: &mut Captured,
) -> Result<(Outcome, Figures), Stop> {
    let is_grift = invocation.program.notation() == Notation::Grift;
    let arguments = || (!is_grift).then_some(Value::Int(n)).into_iter().chain(invocation.arguments.clone());
    let runner = || invocation.runner(series.mode).merge(series.is_merged).arguments(arguments());
    Figures::measure(runner, &if is_grift { format!("{n}\n") } else { String::new() }, input, output, false)
}

/// Positive and in order, since the plot's axis is logarithmic.
pub struct Sizes(pub Vec<i64>);

impl FromStr for Sizes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Sizes, Self::Err> {
        const EXPECTED: &str = "expected positive sizes, as a list (10,20,30) or a range (1000..1000000)";
        let size = |text: &str| text.trim().parse().ok().filter(|&size: &i64| size > 0).ok_or(EXPECTED);
        let mut sizes = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once("..").unwrap_or((item, item));
            let (first, last) = (size(first)?, size(last)?);
            if first > last {
                return Err(EXPECTED);
            }
            sizes.extend(
                std::iter::successors(Some(first), |size| size.checked_mul(10))
                    .take_while(|&size| size < last)
                    .chain([last]),
            );
        }
        sizes.sort_unstable();
        sizes.dedup();
        Ok(Sizes(sizes))
    }
}
