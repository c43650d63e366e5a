//! Text for people: colour where it is wanted, tables, and users' text made harmless.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
    Blue = 34,
    Magenta = 35,
    Cyan = 36,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal() && !is_refused
}

/// Colours text for standard output.
#[derive(Clone, Copy)]
pub struct Painter {
    is_on: bool,
}

impl Painter {
    pub fn new() -> Painter {
        Painter { is_on: wants_colour(&io::stdout()) }
    }

    pub fn paint(self, colour: Option<Colour>, text: &str) -> String {
        match colour.filter(|_| self.is_on) {
            Some(colour) => format!("\x1b[{}m{text}\x1b[0m", colour as u8),
            None => text.into(),
        }
    }
}

/// Control characters and the marks that reorder text.
pub fn acts_on_terminal(sign: char) -> bool {
    sign.is_control() || matches!(sign, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The text on one line, with every sign that a terminal would act on spelled out.
pub fn harmless(text: &str) -> String {
    let mut spelled = String::with_capacity(text.len());
    text.chars().for_each(|sign| {
        if acts_on_terminal(sign) { spelled.extend(sign.escape_default()) } else { spelled.push(sign) }
    });
    spelled
}

pub fn line_and_column(place: &castvm::Place) -> String {
    format!("{}:{}", place.line(), place.column())
}

/// "a, b and c".
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut words: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}

/// "1,234,567".
pub fn with_commas(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub struct Table {
    rows: Vec<(Option<Colour>, Vec<String>)>,
    numbers: Range<usize>,
}

impl Table {
    /// One long cell must not widen every row.
    const MAX_COLUMN_WIDTH: usize = 60;

    /// The columns from this one on are numbers.
    pub fn new(first_number: usize) -> Table {
        Table::with_numbers(first_number..usize::MAX)
    }

    pub fn with_numbers(numbers: Range<usize>) -> Table {
        Table { rows: Vec::new(), numbers }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn row(&mut self, colour: Option<Colour>, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.rows.push((colour, cells.into_iter().map(|cell| harmless(cell.as_ref())).collect()));
    }

    pub fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let mut widths = Vec::new();
        for (column, cell) in self.rows.iter().flat_map(|(_, cells)| cells.iter().enumerate()) {
            widths.resize(widths.len().max(column + 1), 0);
            widths[column] = cell.width().min(Self::MAX_COLUMN_WIDTH).max(widths[column]);
        }
        let painter = Painter::new();
        for (colour, cells) in &self.rows {
            let padded = |(column, cell): (usize, &String)| {
                let padding = " ".repeat(widths[column].saturating_sub(cell.width()));
                if self.numbers.contains(&column) { format!("{padding}{cell}") } else { format!("{cell}{padding}") }
            };
            let line: Vec<String> = cells.iter().enumerate().map(padded).collect();
            writeln!(out, "{}", painter.paint(*colour, line.join("  ").trim_end()))?;
        }
        Ok(())
    }
}

/// Rewrites one line on standard error, if that is a terminal. Empty text clears it.
pub fn show_progress(text: &str) {
    if io::stderr().is_terminal() {
        _ = write!(io::stderr(), "\r{text:<60}\r");
    }
}
