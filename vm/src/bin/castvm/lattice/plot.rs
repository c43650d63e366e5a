//! The *overhead plot* of Takikawa and others (POPL 2016): for each slowdown, the share of versions that are within it.
//!
//! The x axis is logarithmic: a coordinate is the power of two that gives the slowdown.

use super::pens::{Pen, pens};
use super::report::notes_for_plot;
use super::results::Results;
use crate::plot::{Area, Drawn, FONT, chart_on, style_grid, svg, svg_without_chart};
use plotters::prelude::*;

/// A little over 100%, so that a line at the top is not cut in half.
const TOP: f64 = 103.0;

/// How many markers a line has. They are evenly spaced along the x axis.
const MARKERS_PER_LINE: usize = 6;

/// Only the modes that have figures get a line.
pub fn shares_within_slowdowns(file: &str, by_mode: &[Results]) -> Drawn<String> {
    let notes = notes_for_plot(by_mode);
    let lines: Vec<_> = by_mode.iter().zip(pens()).filter(|(results, _)| results.supports_figures()).collect();
    if lines.is_empty() {
        return svg_without_chart(file, &notes);
    }

    // The axis goes at least to a slowdown of two, so that noise does not look like a finding.
    let worst = lines.iter().map(|(results, _)| results.worst().factor).fold(2.0, f64::max);
    let last_power = worst.log2().ceil();

    svg("Versions within each slowdown, for", file, &notes, |canvas| {
        let (panel, margin) = canvas.split_horizontally(745);
        let mut chart = chart_on(&panel).build_cartesian_2d(0.0..last_power, 0.0..TOP)?;

        let mut grid = chart.configure_mesh();
        style_grid(&mut grid);
        grid.x_desc("time over the typed version's")
            .x_labels(last_power as usize + 2)
            .x_label_formatter(&|power| format!("{}×", (power.exp2() * 10.0).round() / 10.0))
            .y_labels(6)
            .y_label_formatter(&|share| format!("{share:.0}%"))
            .draw()?;

        let (left, top) = panel.get_base_pixel();
        let on_panel = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - left, y - top)
        };
        for (index, (results, pen)) in lines.iter().enumerate() {
            let corners = staircase(results, last_power);
            pen.draw_line(&panel, corners.iter().map(on_panel).collect())?;

            // Lines often coincide, so each has its markers at other places.
            let offset = (index as f64 + 0.5) / lines.len() as f64;
            for marker in 0..MARKERS_PER_LINE {
                let power = last_power * (marker as f64 + offset) / MARKERS_PER_LINE as f64;
                pen.draw_marker(&panel, on_panel(&(power, height_at(&corners, power))))?;
            }
        }
        draw_key(&margin, &lines)
    })
}

/// Draws a piece of each line beside its mode, in a margin where it hides no data.
fn draw_key(margin: &Area, lines: &[(&Results, Pen)]) -> Drawn<()> {
    for (row, (results, pen)) in (0..).zip(lines) {
        let middle = 50 + 24 * row;
        pen.draw_line(margin, vec![(0, middle), (44, middle)])?;
        pen.draw_marker(margin, (22, middle))?;
        margin.draw(&Text::new(results.mode.to_string(), (52, middle - 6), (FONT, 16)))?;
    }
    Ok(())
}

/// The share of versions that a staircase has reached at this power.
fn height_at(corners: &[(f64, f64)], power: f64) -> f64 {
    corners.iter().rfind(|&&(corner, _)| corner <= power).map_or(0.0, |&(_, share)| share)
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
