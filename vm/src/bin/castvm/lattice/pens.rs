//! How the lines of a plot are told apart: each has a colour, a pattern of dashes and a marker, so any one sign will do.

use crate::plot::{Area, COLOURS, Drawn};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

/// A place on a canvas, in pixels.
pub type Pixel = (i32, i32);

/// The lengths of a dash and of the gap after it, in pixels: solid, dashed, dotted and short dashes.
const DASHES: [Option<(u32, u32)>; 4] = [None, Some((11, 5)), Some((2, 3)), Some((6, 6))];

/// The corners of each marker, around its centre: a square, a triangle, a diamond and a triangle that points down.
const MARKERS: [&[Pixel]; 4] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 4), (-6, 4)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0)],
    &[(0, 6), (-6, -4), (6, -4)],
];

#[derive(Clone, Copy)]
pub struct Pen {
    colour: RGBColor,
    dashes: Option<(u32, u32)>,
    marker: &'static [Pixel],
    /// The markers come round a second time, and are then hollow.
    is_hollow: bool,
}

/// A different pen for each mode that a plot can have.
pub fn pens() -> impl Iterator<Item = Pen> {
    COLOURS.into_iter().enumerate().map(|(index, colour)| Pen {
        colour,
        dashes: DASHES[index % DASHES.len()],
        marker: MARKERS[index % MARKERS.len()],
        is_hollow: index >= MARKERS.len(),
    })
}

impl Pen {
    pub fn draw_line(self, area: &Area, corners: Vec<Pixel>) -> Drawn<()> {
        let style = self.colour.stroke_width(2);
        match self.dashes {
            Some((dash, gap)) => area.draw(&DashedPathElement::new(corners, dash, gap, style))?,
            None => area.draw(&PathElement::new(corners, style))?,
        }
        Ok(())
    }

    pub fn draw_marker(self, area: &Area, (x, y): Pixel) -> Drawn<()> {
        let mut outline: Vec<Pixel> = self.marker.iter().map(|(right, down)| (x + right, y + down)).collect();
        let fill = if self.is_hollow { WHITE } else { self.colour };
        area.draw(&Polygon::new(outline.clone(), fill.filled()))?;

        outline.push(outline[0]);
        area.draw(&PathElement::new(outline, self.colour))?;
        Ok(())
    }
}
