//! The *overhead plot* of Takikawa and others (POPL 2016) for the three designs, over all the programs together.
//!
//! The x axis is logarithmic: a coordinate is the power of two that gives the slowdown.

use crate::Result;
use crate::designs::{DESIGNS, Designs};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

const FONT: &str = "sans-serif";

/// How a design's line is drawn. The dashes tell the lines apart where colour does not.
struct Pen {
    colour: RGBColor,
    /// The lengths of a dash and of the gap after it, in pixels.
    dash: u32,
    gap: u32,
}

/// Solid, dashed and dotted, in Okabe and Ito's colours.
const PENS: [Pen; 3] = [
    Pen { colour: RGBColor(0, 114, 178), dash: 10_000, gap: 1 },
    Pen { colour: RGBColor(213, 94, 0), dash: 11, gap: 5 },
    Pen { colour: RGBColor(0, 158, 115), dash: 3, gap: 3 },
];

/// The text of an SVG file.
pub fn shares_within_slowdowns(designs: &Designs) -> Result<String> {
    let powers = DESIGNS.map(|design| designs.slowdowns(&design).into_iter().map(f64::log2).collect::<Vec<f64>>());
    // The axis starts at the half power of two below the fastest version, which may beat the baseline.
    let first = (2.0 * powers.iter().flatten().copied().fold(0.0, f64::min)).floor() / 2.0;
    let last = powers.iter().flatten().copied().fold(1.0, f64::max).ceil();

    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (880, 440)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&canvas)
            .caption(format!("Share of {} versions within each slowdown, with no erasure", powers[0].len()), (FONT, 22))
            .margin(20)
            .x_label_area_size(45)
            .y_label_area_size(50)
            .build_cartesian_2d(first..last, 0.0..103.0)?;

        chart
            .configure_mesh()
            .label_style((FONT, 15))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .x_desc("time over the typed program's in lazy-d")
            .x_labels((last - first) as usize + 2)
            .x_label_formatter(&|power| format!("{}×", (power.exp2() * 100.0).round() / 100.0))
            .y_labels(6)
            .y_label_formatter(&|share| format!("{share:.0}%"))
            .draw()?;

        for ((design, powers), Pen { colour, dash, gap }) in DESIGNS.iter().zip(&powers).zip(PENS) {
            let style = colour.stroke_width(3);
            chart
                .draw_series(DashedLineSeries::new(cumulative(powers, first, last), dash, gap, style))?
                .label(design.title())
                .legend(move |(x, y)| DashedPathElement::new([(x, y), (x + 43, y)], dash, gap, style));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .legend_area_size(55)
            .label_font((FONT, 17))
            .background_style(WHITE)
            .draw()?;
        canvas.present()?;
    }
    Ok(svg)
}

/// The corners of the distribution function of these sorted values, in percent, from `first` to `last`.
fn cumulative(sorted: &[f64], first: f64, last: f64) -> Vec<(f64, f64)> {
    let step = 100.0 / sorted.len() as f64;
    let mut corners = vec![(first, 0.0)];
    for (below, &value) in sorted.iter().enumerate() {
        corners.push((value, step * below as f64));
        corners.push((value, step * (below + 1) as f64));
    }
    corners.push((last, 100.0));
    corners
}
