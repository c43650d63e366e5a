//! What the plots share.

use crate::terminal::harmless;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;
use std::path::Path;

pub type Drawn<T> = Result<T, Box<dyn Error>>;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const FONT: &str = "sans-serif";

/// The title ends with the file's name.
pub fn svg(title: &str, file: &str, draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn<()>) -> Drawn<String> {
    let name = Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy());
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (880, 400)).into_drawing_area();
    canvas.fill(&WHITE)?;
    draw(
        &canvas.titled(
            &format!("{title} {}", harmless(&name).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")),
            (FONT, 22),
        )?,
    )?;
    canvas.present()?;
    drop(canvas);
    Ok(svg)
}

/// A key in a margin of its own, where it hides no data.
pub fn draw_key(
    margin: &DrawingArea<SVGBackend, Shift>,
    entries: impl IntoIterator<Item = (String, RGBColor)>,
) -> Drawn<()> {
    for ((name, colour), y) in entries.into_iter().zip((45..).step_by(24)) {
        margin.draw(&Rectangle::new([(0, y), (14, y + 12)], colour.filled()))?;
        margin.draw(&Text::new(name, (20, y), (FONT, 16)))?;
    }
    Ok(())
}
