//! Draws peak heap against n, as SVG.

use crate::terminal::{harmless, with_commas};
use castvm::Mode;
use plotters::prelude::*;
use std::error::Error;
use std::path::Path;

pub struct Series {
    pub mode: Mode,
    pub is_merged: bool,
    /// Sizes, and peak bytes.
    pub points: Vec<(f64, f64)>,
}

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const FONT: &str = "sans-serif";

/// Two panels on the same axes: merged beside unmerged.
pub fn peak_heap(file: &str, all_series: &[Series]) -> Result<String, Box<dyn Error>> {
    let points = || all_series.iter().flat_map(|series| &series.points);
    let range = |values: &mut dyn Iterator<Item = f64>| {
        values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let (sizes, peaks) = range(&mut points().map(|point| point.0))
        .zip(range(&mut points().map(|point| point.1)))
        .ok_or("every run reached a limit")?;
    let sizes = sizes.0 / 1.5..sizes.1 * 1.5;
    let peaks = 10_f64.powf(peaks.0.log10().floor())..10_f64.powf((peaks.1 * 1.1).log10().ceil());
    let name = Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy());

    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (880, 360)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let title = format!("Peak heap of {}", harmless(&name).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"));
    for (panel, is_merged) in canvas.titled(&title, (FONT, 22))?.split_evenly((1, 2)).iter().zip([true, false]) {
        let mut chart = ChartBuilder::on(panel)
            .caption(if is_merged { "casts merged" } else { "--no-merge (not in the eager modes)" }, (FONT, 17))
            .margin(10)
            .margin_right(30)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(sizes.clone().log_scale(), peaks.clone().log_scale())?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("n")
            .x_labels(5)
            .y_labels(5)
            .label_style((FONT, 14))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1));
        mesh.x_label_formatter(&|n| with_commas(n.round())).y_label_formatter(&|&bytes| in_units(bytes)).draw()?;
        let shown: Vec<&Series> = all_series.iter().filter(|series| series.is_merged == is_merged).collect();
        for (series, index) in shown.iter().zip(0..) {
            // Modes often coincide, so each has a ring of its own size.
            let (colour, radius) = (COLOURS[index as usize], 3 + 2 * index);
            chart.draw_series(LineSeries::new(series.points.iter().copied(), colour.stroke_width(2)))?;
            chart
                .draw_series(series.points.iter().map(|&point| Circle::new(point, radius, colour.stroke_width(1))))?
                .label(series.mode.to_string())
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3)));
        }
        if !shown.is_empty() {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperLeft)
                .label_font((FONT, 14))
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
    }
    canvas.present()?;
    drop(canvas);
    Ok(svg)
}

fn in_units(bytes: f64) -> String {
    let (scale, unit) = [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")]
        .into_iter()
        .find(|&(scale, _)| bytes >= scale * 0.999)
        .unwrap_or((1.0, "B"));
    format!("{:.0} {unit}", bytes / scale)
}
