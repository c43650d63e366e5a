//! Tables in Markdown, padded so that they also read well in a terminal.

use std::fmt;

pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item: ToString>) -> Table {
        Table { header: header.into_iter().map(|title| title.to_string()).collect(), rows: Vec::new() }
    }

    /// Adds a row with `name` in the first column.
    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item: ToString>) {
        let mut row = vec![name.to_string()];
        row.extend(cells.into_iter().map(|cell| cell.to_string()));
        assert_eq!(row.len(), self.header.len(), "a row has a cell for each column");
        self.rows.push(row);
    }

    fn width_of(&self, column: usize) -> usize {
        let rows = self.rows.iter().chain([&self.header]);
        rows.map(|row| row[column].chars().count()).fold(0, usize::max)
    }
}

/// A table ends with a blank line. One with no rows prints nothing.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.rows.is_empty() {
            return Ok(());
        }
        let widths: Vec<usize> = (0..self.header.len()).map(|column| self.width_of(column)).collect();
        let rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width)).collect();

        for row in [&self.header, &rule].into_iter().chain(&self.rows) {
            for (cell, &width) in row.iter().zip(&widths) {
                write!(out, "| {cell:width$} ")?;
            }
            writeln!(out, "|")?;
        }
        writeln!(out)
    }
}
