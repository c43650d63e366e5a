//! Draws live bytes against n, and over one run.

use super::figures::{by_kind, in_words};
use super::series::{Point, Series};
use crate::plot::{COLOURS, Drawn, FONT, draw_key, svg};
use crate::terminal::with_commas;
use castvm::LiveBytes;
use plotters::prelude::*;

/// Two panels on the same axes: merged beside unmerged.
pub fn peaks(file: &str, all_series: &[Series]) -> Drawn<String> {
    const GREY: RGBColor = RGBColor(170, 170, 170);
    let points = || all_series.iter().flat_map(|series| &series.points);
    let (least, greatest) =
        points().map(|it| it.n).min().zip(points().map(|it| it.n).max()).ok_or("every run reached a limit")?;
    let exponents =
        || points().flat_map(|it| [it.live.total().max(1), it.heap_bytes]).map(|bytes| bytes.ilog10() as i32);
    let bytes = 10_f64.powi(exponents().min().unwrap_or(0))..10_f64.powi(exponents().max().unwrap_or(0) + 1);
    svg("Peak live bytes of", file, |canvas| {
        let (panels, margin) = canvas.split_horizontally(755);
        for (panel, is_merged) in panels.split_evenly((1, 2)).iter().zip([true, false]) {
            let shown = || all_series.iter().filter(|series| series.is_merged == is_merged);
            let trend = match shown().filter_map(Series::grows).max() {
                Some(true) => ": grows with n",
                Some(false) => ": does not grow",
                None => "",
            };
            let mut chart = ChartBuilder::on(panel)
                .caption(format!("{}{trend}", if is_merged { "casts merged" } else { "--no-merge" }), (FONT, 17))
                .margin(10)
                .margin_right(25)
                .x_label_area_size(40)
                .y_label_area_size(55)
                .build_cartesian_2d(
                    (least as f64 / 1.5..greatest as f64 * 1.5).log_scale(),
                    bytes.clone().log_scale(),
                )?;
            let mut mesh = chart.configure_mesh();
            mesh.x_desc("n")
                .x_labels(5)
                .y_labels(8)
                .label_style((FONT, 14))
                .light_line_style(TRANSPARENT)
                .bold_line_style(BLACK.mix(0.1));
            mesh.x_label_formatter(&|&n| scaled(n, ["", "k", "M", "G"]))
                .y_label_formatter(&|&bytes| in_units(bytes))
                .draw()?;
            for (series, index) in shown().zip(0..) {
                let line = |bytes: fn(&Point) -> usize| {
                    series.points.iter().map(move |point| (point.n as f64, bytes(point) as f64))
                };
                // Modes often coincide, so each has a ring of its own size.
                let (colour, radius, live) = (COLOURS[index as usize], 3 + 2 * index, line(|point| point.live.total()));
                chart.draw_series(LineSeries::new(line(|point| point.heap_bytes), GREY.stroke_width(2)))?;
                chart.draw_series(LineSeries::new(live.clone(), colour.stroke_width(2)))?;
                chart.draw_series(live.map(|point| Circle::new(point, radius, colour.stroke_width(1))))?;
            }
        }
        let modes = all_series.iter().filter(|series| series.is_merged).map(|series| series.mode.to_string());
        draw_key(&margin, modes.zip(COLOURS).chain([("dhat's peak".into(), GREY)]))
    })
}

pub fn timeline(file: &str, samples: &[(u64, LiveBytes)]) -> Drawn<String> {
    let end = samples.last().map_or(0, |&(moment, _)| moment).max(1) as f64;
    let top = samples.iter().map(|(_, live)| live.total()).max().unwrap_or(0).max(8) as f64 * 1.05;
    svg("Live bytes over one run of", file, |canvas| {
        let (panel, margin) = canvas.split_horizontally(745);
        let mut chart = ChartBuilder::on(&panel)
            .margin(10)
            .margin_right(30)
            .x_label_area_size(40)
            .y_label_area_size(65)
            .build_cartesian_2d(0.0..end, 0.0..top)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("calls, returns, casts, allocations and accesses")
            .x_labels(6)
            .y_labels(6)
            .label_style((FONT, 14))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1));
        mesh.x_label_formatter(&|n| with_commas(n.round())).y_label_formatter(&|&bytes| in_units(bytes)).draw()?;
        // Each kind is drawn with all that are below it, and those then cover their share.
        for (kind, colour) in COLOURS.iter().enumerate().rev() {
            let height = |live| by_kind(live)[..=kind].iter().map(|&(_, bytes)| bytes).sum::<usize>() as f64;
            let outline = samples.iter().map(|(moment, live)| (*moment as f64, height(live)));
            chart.draw_series([Polygon::new(
                outline.chain([(end, 0.0), (0.0, 0.0)]).collect::<Vec<_>>(),
                colour.filled(),
            )])?;
        }
        draw_key(&margin, by_kind(&LiveBytes::default()).map(|(kind, _)| in_words(kind)).into_iter().zip(COLOURS).rev())
    })
}

fn in_units(bytes: f64) -> String {
    scaled(bytes, [" B", " kB", " MB", " GB"])
}

fn scaled(number: f64, units: [&str; 4]) -> String {
    let power = (((number * 1.001).log10() / 3.0) as usize).min(units.len() - 1);
    format!("{}{}", (number / 1000_f64.powi(power as i32) * 100.0).round() / 100.0, units[power])
}
