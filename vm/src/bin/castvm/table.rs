//! Tables of text in aligned columns. Every cell is made harmless, so a cell may hold users' text.

use crate::terminal::{Colour, Painter};
use castvm::report::text::harmless;
use std::io::{self, Write};
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// A wider cell sticks out of its column, so that it does not widen every row.
const MAX_COLUMN_WIDTH: usize = 60;

#[derive(Default)]
pub struct Table {
    rows: Vec<Row>,
    /// The columns that are aligned to the right.
    number_columns: Range<usize>,
}

struct Row {
    colour: Option<Colour>,
    cells: Vec<String>,
}

impl Table {
    pub fn with_numbers_in(number_columns: Range<usize>) -> Table {
        Table { rows: Vec::new(), number_columns }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.coloured_row(None, cells);
    }

    pub fn coloured_row(&mut self, colour: Option<Colour>, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let cells = cells.into_iter().map(|cell| harmless(cell.as_ref())).collect();
        self.rows.push(Row { colour, cells });
    }

    /// `out` must lead to standard output, which decides whether there is colour.
    pub fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let widths = self.column_widths();
        let painter = Painter::new();

        for row in &self.rows {
            let mut padded = Vec::new();
            for (column, cell) in row.cells.iter().enumerate() {
                let padding = " ".repeat(widths[column].saturating_sub(cell.width()));
                let is_number = self.number_columns.contains(&column);
                padded.push(if is_number { format!("{padding}{cell}") } else { format!("{cell}{padding}") });
            }
            writeln!(out, "{}", painter.paint(row.colour, padded.join("  ").trim_end()))?;
        }
        Ok(())
    }

    fn column_widths(&self) -> Vec<usize> {
        let column_count = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let mut widths = vec![0; column_count];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(&row.cells) {
                *width = cell.width().clamp(*width, MAX_COLUMN_WIDTH);
            }
        }
        widths
    }
}
