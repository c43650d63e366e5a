//! The piece of source text that a message quotes for a place.

use castvm::Place;
use castvm::internal::acts_on_terminal;
use std::ops::Range;

/// How much of a long line is shown on either side of a place's start.
const CONTEXT_BYTES: usize = 300;

/// The line on which a place starts, or the nearby part of a long line.
pub struct Excerpt {
    pub text: String,
    /// The bytes of `text` that belong to the place.
    pub underlined: Range<usize>,
    /// False if the start of a long line is cut off.
    pub starts_line: bool,
}

impl Excerpt {
    pub fn around(place: &Place) -> Excerpt {
        let source = place.source();
        let Range { start, end } = place.range();

        let earliest = source.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES));
        let latest = source.ceil_char_boundary(start + CONTEXT_BYTES);
        let shown_start = source[earliest..start].rfind('\n').map_or(earliest, |newline| earliest + newline + 1);
        let shown_end = source[start..latest].find('\n').map_or(latest, |newline| start + newline);
        let underline_end = end.min(shown_end);

        // A replaced sign may change its length in bytes, so the three pieces are measured after the replacing.
        let before = printable(&source[shown_start..start]);
        let inside = printable(&source[start..underline_end]);
        let after = printable(&source[underline_end..shown_end]);
        Excerpt {
            underlined: before.len()..before.len() + inside.len(),
            text: format!("{before}{inside}{after}"),
            starts_line: shown_start == 0 || source[..shown_start].ends_with('\n'),
        }
    }
}

/// Unlike `harmless`, this puts one sign for one, so that columns stay right.
fn printable(text: &str) -> String {
    text.replace(|sign| sign != '\t' && acts_on_terminal(sign), "\u{FFFD}")
}
