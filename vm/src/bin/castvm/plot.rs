//! What the SVG plots of `profile` and `lattice` share: the canvas, the colours, the grid, the key and the notes.

use castvm::report::text::harmless;
use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;
use std::path::Path;

/// The result of drawing.
pub type Drawn<T> = Result<T, Box<dyn Error>>;

/// A part of the picture.
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Six of Okabe and Ito's colours, which readers with any common colour blindness can tell apart, then olive and grey.
pub const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(153, 153, 51),
    RGBColor(60, 60, 60),
];
pub const FONT: &str = "sans-serif";

/// The width and the height of every plot without its notes, in pixels.
const SIZE: (u32, u32) = (880, 400);
const TITLE_HEIGHT: u32 = 45;
const NOTE_HEIGHT: u32 = 20;
/// How many characters of a note fit on a line.
const NOTE_COLUMNS: usize = 115;

/// The text of an SVG file. The title is followed by the name of the program's file, and `draw` fills the rest.
///
/// A picture is passed around without its report, so `notes` say under it what it leaves out. They hold no user's text.
pub fn svg(title: &str, file: &str, notes: &[String], draw: impl FnOnce(&Area) -> Drawn<()>) -> Drawn<String> {
    svg_of_height(SIZE.1, title, file, notes, draw)
}

/// A picture that has only the notes, for runs that support no chart.
pub fn svg_without_chart(file: &str, notes: &[String]) -> Drawn<String> {
    svg_of_height(TITLE_HEIGHT, "Nothing to plot for", file, notes, |_| Ok(()))
}

fn svg_of_height(
    height: u32,
    title: &str,
    file: &str,
    notes: &[String],
    draw: impl FnOnce(&Area) -> Drawn<()>,
) -> Drawn<String> {
    let name = Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy());
    // XML forbids these two signs, as well as the control characters.
    let name = harmless(&name).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");

    let lines: Vec<String> = notes.iter().flat_map(|note| wrapped(note)).collect();
    let size = (SIZE.0, height + NOTE_HEIGHT * lines.len() as u32);

    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        let (picture, footer) = canvas.split_vertically(height);
        draw(&picture.titled(&format!("{title} {name}"), (FONT, 22))?)?;
        for (index, line) in (0..).zip(lines) {
            footer.draw(&Text::new(line, (20, index * NOTE_HEIGHT as i32), (FONT, 16)))?;
        }
        canvas.present()?;
    }
    Ok(svg)
}

fn wrapped(note: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in note.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < NOTE_COLUMNS => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Starts a chart with room for the labels of both axes.
pub fn chart_on<'a, 'b, 'c>(panel: &'a Area<'c>) -> ChartBuilder<'a, 'b, SVGBackend<'c>> {
    let mut builder = ChartBuilder::on(panel);
    builder.margin(10).margin_right(25).x_label_area_size(40).y_label_area_size(55);
    builder
}

/// Gives a chart a faint grid, with lines only where there are labels.
pub fn style_grid<X: Ranged, Y: Ranged>(grid: &mut MeshStyle<X, Y, SVGBackend>) {
    grid.label_style((FONT, 14)).light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1));
}

/// Draws a key in a margin of its own, where it hides no data.
pub fn draw_key(margin: &Area, entries: impl IntoIterator<Item = (String, RGBColor)>) -> Drawn<()> {
    let mut top = 45;
    for (name, colour) in entries {
        margin.draw(&Rectangle::new([(0, top), (14, top + 12)], colour.filled()))?;
        margin.draw(&Text::new(name, (20, top), (FONT, 16)))?;
        top += 24;
    }
    Ok(())
}
