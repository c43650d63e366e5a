//! The typing lattice: how much slower a program gets as its annotations become `Dyn`.

use crate::Result;
use crate::annotations::loosened;
use crate::suite::{MODES, Program, Workshop, source_path};
use crate::timing::show_progress;
use plotters::prelude::*;
use serde::Serialize;

#[derive(Serialize)]
pub struct Lattice {
    pub program: &'static str,
    pub samples: Vec<Sample>,
}

#[derive(Serialize)]
pub struct Sample {
    /// Of the annotations, the share that are `Dyn`.
    pub share: f64,
    /// Its time over the typed program's, in each of the six modes.
    pub slowdowns: Vec<f64>,
    pub source: String,
}

impl Lattice {
    pub fn worst(&self, mode: usize) -> f64 {
        self.samples.iter().map(|sample| sample.slowdowns[mode]).fold(0.0, f64::max)
    }
}

/// The shares are evenly spaced from none to all, and the choice of annotations is seeded.
pub fn measure(workshop: &Workshop, program: &Program, count: usize) -> Result<Lattice> {
    let (typed, mut rng, mut answer) = (source_path(program.name, "grift"), fastrand::Rng::with_seed(2009), None);
    let (input, mut samples) = (program.input(program.full_size), Vec::new());
    for index in 0..count {
        show_progress(&format!("{}: sample {} of {count} from the lattice", program.name, index + 1));
        let share = if count == 1 { 1.0 } else { index as f64 / (count - 1) as f64 };
        let source = loosened(&program.source()?, share, &mut rng);
        let file = workshop.file("sample.grift", &source)?;
        let mut time = |file, mode| workshop.castvm("run", file, mode).reading(input.clone()).time(&mut answer);
        let typed_seconds = time(&typed, MODES[0])?;
        let slowdowns = MODES.iter().map(|mode| Ok(time(&file, mode)? / typed_seconds)).collect::<Result<_>>()?;
        samples.push(Sample { share, slowdowns, source });
    }
    Ok(Lattice { program: program.name, samples })
}

pub fn plot(lattices: &[Lattice]) -> Result<String> {
    const FONT: &str = "sans-serif";
    const COLUMNS: usize = 3;
    // Blues for D and oranges for UD, darker as detection gets more eager.
    let colours = [(107, 174, 214), (253, 174, 107), (33, 113, 181), (230, 85, 13), (8, 48, 107), (127, 39, 4)]
        .map(|(r, g, b)| RGBColor(r, g, b));
    let top =
        lattices.iter().flat_map(|lattice| (0..MODES.len()).map(|mode| lattice.worst(mode))).fold(3.0, f64::max).ceil();
    let rows = (lattices.len() + 1).div_ceil(COLUMNS);
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (960, 50 + 230 * rows as u32)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let panels = canvas
        .titled("Time over the typed program's, as annotations become Dyn", (FONT, 22))?
        .split_evenly((rows, COLUMNS));
    for (lattice, panel) in lattices.iter().zip(&panels) {
        let mut chart = ChartBuilder::on(panel)
            .caption(lattice.program, (FONT, 17))
            .margin(12)
            .x_label_area_size(24)
            .y_label_area_size(36)
            .build_cartesian_2d(-0.03..1.03, 0.0..top)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(6)
            .y_labels(6)
            .label_style((FONT, 14))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1));
        mesh.x_label_formatter(&|share| format!("{:.0}%", share * 100.0))
            .y_label_formatter(&|slowdown| format!("{slowdown:.0}×"))
            .draw()?;
        for (mode, colour) in colours.iter().enumerate() {
            chart.draw_series(
                lattice
                    .samples
                    .iter()
                    .map(|sample| Circle::new((sample.share, sample.slowdowns[mode]), 3, colour.filled())),
            )?;
        }
    }
    for ((mode, colour), line) in MODES.iter().zip(colours).zip(0..) {
        panels[lattices.len()].draw(&Circle::new((70, 52 + 24 * line), 5, colour.filled()))?;
        panels[lattices.len()].draw(&Text::new(*mode, (84, 46 + 24 * line), (FONT, 17)))?;
    }
    canvas.present()?;
    drop((panels, canvas));
    Ok(svg)
}
