//! The *overhead plot* of Takikawa and others (POPL 2016): for each slowdown, the share of versions that are within it.
//!
//! The x axis is logarithmic: a coordinate is the power of two that gives the slowdown.

use super::report::notes_for_plot;
use super::results::Results;
use crate::plot::{COLOURS, Drawn, chart_on, draw_key, style_grid, svg, svg_without_chart};
use plotters::prelude::*;

/// A little over 100%, so that a line at the top is not cut in half.
const TOP: f64 = 103.0;

/// Only the modes that have figures get a line.
pub fn shares_within_slowdowns(file: &str, by_mode: &[Results]) -> Drawn<String> {
    let notes = notes_for_plot(by_mode);
    let lines: Vec<_> = by_mode.iter().zip(COLOURS).filter(|(results, _)| results.supports_figures()).collect();
    if lines.is_empty() {
        return svg_without_chart(file, &notes);
    }

    // The axis goes at least to a slowdown of two, so that noise does not look like a finding.
    let worst = lines.iter().map(|(results, _)| results.worst().factor).fold(2.0, f64::max);
    let last_power = worst.log2().ceil();

    svg("Versions within each slowdown, for", file, &notes, |canvas| {
        let (panel, margin) = canvas.split_horizontally(755);
        let mut chart = chart_on(&panel).build_cartesian_2d(0.0..last_power, 0.0..TOP)?;

        let mut grid = chart.configure_mesh();
        style_grid(&mut grid);
        grid.x_desc("time over the typed version's")
            .x_labels(last_power as usize + 2)
            .x_label_formatter(&|power| format!("{}×", (power.exp2() * 10.0).round() / 10.0))
            .y_labels(6)
            .y_label_formatter(&|share| format!("{share:.0}%"))
            .draw()?;

        for (results, colour) in &lines {
            chart.draw_series(LineSeries::new(staircase(results, last_power), colour.stroke_width(2)))?;
        }
        draw_key(&margin, lines.iter().map(|(results, colour)| (results.mode.to_string(), *colour)))
    })
}

/// The corners of a line that rises by one step at each version's slowdown.
fn staircase(results: &Results, last_power: f64) -> Vec<(f64, f64)> {
    // A version that is faster than the typed one counts as no slower.
    let slowdowns = results.comparable_slowdowns();
    let mut powers: Vec<f64> = slowdowns.iter().map(|slowdown| slowdown.factor.log2().max(0.0)).collect();
    powers.sort_by(f64::total_cmp);

    let mut corners = Vec::new();
    for (index, &power) in powers.iter().enumerate() {
        for versions_within in [index, index + 1] {
            corners.push((power, 100.0 * versions_within as f64 / powers.len() as f64));
        }
    }
    corners.push((last_power, 100.0));
    corners
}
