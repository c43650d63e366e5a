//! The two plots of `profile`: peaks against n on logarithmic axes, and a stacked area chart of one run's live bytes.

use super::trends::tally_of;
use crate::plot::{Area, COLOURS, Drawn, FONT, chart_on, draw_key, style_grid, svg, svg_without_chart};
use castvm::LiveBytes;
use castvm::report::ending::{Ending, grouped};
use castvm::report::growth::by_kind;
use castvm::report::growth::series::{Run, Series, Trend};
use castvm::report::growth::trends::reason;
use castvm::report::text::{field_in_words, listed, with_commas};
use plotters::prelude::*;
use std::ops::Range;

/// The colour of dhat's peak, in every mode.
const GREY: RGBColor = RGBColor(170, 170, 170);

/// How many of the first kinds of live bytes are in a timeline's key even if the run has none.
const KINDS_ALWAYS_SHOWN: usize = 6;

/// Two panels on the same axes: merged beside unmerged. Only the runs that gave a value are drawn.
pub fn peaks(file: &str, all_series: &[Series]) -> Drawn<String> {
    if all_series.iter().flat_map(|series| &series.runs).all(Run::reached_limit) {
        return Err("every run reached a limit".into());
    }
    let notes = notes_on(all_series);
    let Some(axes) = Axes::around(all_series) else { return svg_without_chart(file, &notes) };
    let (merged, unmerged): (Vec<&Series>, Vec<&Series>) = all_series.iter().partition(|series| series.is_merged);

    svg("Peak live bytes of", file, &notes, |canvas| {
        let (both_panels, margin) = canvas.split_horizontally(755);
        let panels = both_panels.split_evenly((1, 2));
        draw_panel(&panels[0], "casts merged", &merged, &axes)?;
        draw_panel(&panels[1], "--no-merge", &unmerged, &axes)?;

        let modes = merged.iter().map(|series| series.mode.to_string());
        draw_key(&margin, modes.zip(COLOURS).chain([("dhat's peak".into(), GREY)]))
    })
}

/// Says which runs are not drawn, and why any series has no trend.
fn notes_on(all_series: &[Series]) -> Vec<String> {
    let mut notes = Vec::new();
    if !all_series.iter().flat_map(|series| &series.runs).all(Run::has_value) {
        notes.push(format!("{}. Only a run that gave a value is drawn.", tally_of(all_series)));
    }

    let mut unknown = Vec::new();
    for series in all_series {
        if let Trend::Unknown(obstacle) = series.trend() {
            unknown.push(((series.is_merged, reason(obstacle)), series.mode));
        }
    }
    for ((is_merged, reason), modes) in grouped(unknown) {
        let merging = if is_merged { "merged" } else { "unmerged" };
        notes.push(format!("No verdict for {}, {merging}, since {reason}.", listed(modes)));
    }
    notes
}

struct Axes {
    n: Range<f64>,
    bytes: Range<f64>,
}

impl Axes {
    /// Axes that hold every point, if there is any. That of bytes runs between two powers of ten.
    fn around(all_series: &[Series]) -> Option<Axes> {
        let mut sizes = Vec::new();
        let mut exponents = Vec::new();
        for run in all_series.iter().flat_map(Series::runs_with_values) {
            sizes.push(run.n);
            exponents.push(run.live.total().max(1).ilog10() as i32);
            exponents.push(run.heap_bytes.max(1).ilog10() as i32);
        }

        let least_n = *sizes.iter().min()? as f64;
        let greatest_n = *sizes.iter().max()? as f64;
        let least_bytes = 10_f64.powi(*exponents.iter().min()?);
        let greatest_bytes = 10_f64.powi(*exponents.iter().max()? + 1);
        Some(Axes { n: least_n / 1.5..greatest_n * 1.5, bytes: least_bytes..greatest_bytes })
    }
}

/// What is true of all the series of a panel.
fn caption(shown: &[&Series]) -> &'static str {
    let trends: Vec<Trend> = shown.iter().map(|series| series.trend()).collect();
    let growing = trends.iter().filter(|trend| matches!(trend, Trend::Growing(_))).count();
    let flat = trends.iter().filter(|trend| matches!(trend, Trend::Flat(_))).count();

    match trends.len() {
        0 => "refused in an eager mode",
        all if growing == all => "grows with n",
        all if flat == all => "does not grow",
        _ if growing > 0 => "grows in some modes",
        _ if flat > 0 => "no verdict in some modes",
        _ => "no verdict",
    }
}

fn draw_panel(panel: &Area, name: &str, shown: &[&Series], axes: &Axes) -> Drawn<()> {
    let mut chart = chart_on(panel)
        .caption(format!("{name}: {}", caption(shown)), (FONT, 17))
        .build_cartesian_2d(axes.n.clone().log_scale(), axes.bytes.clone().log_scale())?;

    let mut grid = chart.configure_mesh();
    style_grid(&mut grid);
    grid.x_desc("n")
        .x_labels(5)
        .x_label_formatter(&|&n| scaled(n, ["", "k", "M", "G"]))
        .y_labels(8)
        .y_label_formatter(&|&bytes| in_units(bytes))
        .draw()?;

    for (index, series) in shown.iter().enumerate() {
        let colour = COLOURS[index];
        let heap = line_of(series, |run| run.heap_bytes);
        let live = line_of(series, |run| run.live.total());
        chart.draw_series(LineSeries::new(heap, GREY.stroke_width(2)))?;
        chart.draw_series(LineSeries::new(live.clone(), colour.stroke_width(2)))?;

        // Modes often coincide, so each has a ring of its own size.
        let radius = 3 + 2 * index as i32;
        chart.draw_series(live.into_iter().map(|point| Circle::new(point, radius, colour.stroke_width(1))))?;
    }
    Ok(())
}

fn line_of(series: &Series, bytes_of: impl Fn(&Run) -> usize) -> Vec<(f64, f64)> {
    series.runs_with_values().map(|run| (run.n as f64, bytes_of(run) as f64)).collect()
}

/// `samples` are those of [`castvm::Measures::timeline`].
pub fn timeline(file: &str, samples: &[(u64, LiveBytes)], ending: Ending) -> Drawn<String> {
    let mut notes = Vec::new();
    if ending != Ending::Value {
        notes.push(format!("The run {}, so this shows only the part before it stopped.", ending.predicate()));
    }

    // Neither axis may be empty, even if the run did nothing.
    let last_moment = samples.last().map_or(0, |&(moment, _)| moment);
    let end = last_moment.max(1) as f64;
    let peak = samples.iter().map(|(_, live)| live.total()).max().unwrap_or(0);
    let top = peak.max(8) as f64 * 1.05;

    svg("Live bytes over one run of", file, &notes, |canvas| {
        let (panel, margin) = canvas.split_horizontally(745);
        let mut chart =
            chart_on(&panel).margin_right(30).y_label_area_size(65).build_cartesian_2d(0.0..end, 0.0..top)?;

        let mut grid = chart.configure_mesh();
        style_grid(&mut grid);
        grid.x_desc("calls, returns, casts, allocations and accesses")
            .x_labels(6)
            .x_label_formatter(&|moment| with_commas(moment.round()))
            .y_labels(6)
            .y_label_formatter(&|&bytes| in_units(bytes))
            .draw()?;

        // The kinds are drawn from the top down. Each area reaches the axis, and the lower ones then cover their share.
        let mut key = Vec::new();
        for (index, (kind, _)) in by_kind(&LiveBytes::default()).into_iter().enumerate().rev() {
            // Many programs have no data or no strings, and their key is shorter without them.
            if index >= KINDS_ALWAYS_SHOWN && samples.iter().all(|(_, live)| by_kind(live)[index].1 == 0) {
                continue;
            }
            let colour = COLOURS[index];
            chart.draw_series([Polygon::new(outline_up_to(index, samples, end), colour.filled())])?;
            key.push((field_in_words(kind), colour));
        }
        draw_key(&margin, key)
    })
}

/// The area under the sum of the kind with this index and all the kinds before it.
fn outline_up_to(kind: usize, samples: &[(u64, LiveBytes)], end: f64) -> Vec<(f64, f64)> {
    let mut corners = Vec::new();
    for (moment, live) in samples {
        let height: usize = by_kind(live)[..=kind].iter().map(|&(_, bytes)| bytes).sum();
        corners.push((*moment as f64, height as f64));
    }
    corners.extend([(end, 0.0), (0.0, 0.0)]);
    corners
}

fn in_units(bytes: f64) -> String {
    scaled(bytes, [" B", " kB", " MB", " GB"])
}

/// The number to two decimal places, in the largest of these units that fits. Each is a thousand times the last.
fn scaled(number: f64, units: [&str; 4]) -> String {
    // A tick of a logarithmic axis may fall a rounding error short of its power of ten.
    let thousands = ((number * 1.001).log10() / 3.0) as usize;
    let thousands = thousands.min(units.len() - 1);

    let in_unit = number / 1000_f64.powi(thousands as i32);
    format!("{}{}", (in_unit * 100.0).round() / 100.0, units[thousands])
}
