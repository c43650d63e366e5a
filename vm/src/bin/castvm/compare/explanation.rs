//! Lays out an explanation as plain text.
//!
//! The text is wrapped to the terminal, and each sign is explained under the first account that uses it.

use crate::excerpt::Excerpt;
use castvm::Place;
use castvm::report::comparison::explanation::Section;
use castvm::report::comparison::signs::{Sign, Unexplained};
use castvm::report::text::harmless;
use std::{env, io};
use textwrap::{Options, WordSplitter};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The width of output that goes to no terminal.
const DEFAULT_WIDTH: usize = 100;
/// Anything narrower would leave no room beside the indents.
const MIN_WIDTH: usize = 30;

pub fn as_text(sections: &[Section]) -> String {
    let mut text = WrappedText { lines: Vec::new(), width: output_width() };
    let mut unexplained = Unexplained::all();

    for Section { heading, place, accounts } in sections {
        text.lines.push(String::new());
        text.paragraph(heading, "", "");
        if let Some(place) = place {
            text.quotation(place);
        }

        for account in accounts {
            text.paragraph(&format!("{}: {}", account.subject, account.story.summary), "  ", "    ");
            for detail in &account.story.details {
                text.paragraph(detail, "      ", "        ");
            }
            text.key(&unexplained.take_from(&account.words()));
        }
    }
    text.lines.iter().map(|line| format!("{line}\n")).collect()
}

/// `COLUMNS`, or else the width of the terminal that standard output goes to.
fn output_width() -> usize {
    let columns = env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok()).filter(|&columns| columns > 0);
    let terminal = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| usize::from(width.0));
    columns.or(terminal).unwrap_or(DEFAULT_WIDTH).max(MIN_WIDTH)
}

/// Lines that are harmless, and no wider than `width`.
struct WrappedText {
    lines: Vec<String>,
    width: usize,
}

impl WrappedText {
    fn paragraph(&mut self, words: &str, first_indent: &str, later_indent: &str) {
        // The hyphen in the name of a mode is no place for a break.
        let options = Options::new(self.width).word_splitter(WordSplitter::NoHyphenation);
        let options = options.initial_indent(first_indent).subsequent_indent(later_indent);
        self.lines.extend(textwrap::wrap(&harmless(words), options).into_iter().map(String::from));
    }

    /// The signs in one column, and their meanings in another.
    fn key(&mut self, signs: &[&Sign]) {
        let form_width = signs.iter().map(|sign| sign.form.width()).max().unwrap_or_default();
        let later_indent = format!("        {:form_width$}  ", "");
        for Sign { form, meaning, .. } in signs {
            self.paragraph(meaning, &format!("      · {form:form_width$}  "), &later_indent);
        }
    }

    /// The place's line of source, and a line that underlines the place. A line that is too wide is cut, not wrapped.
    fn quotation(&mut self, place: &Place) {
        let Excerpt { text, underlined, .. } = Excerpt::around(place);
        // A tab and a space are one byte each, so the range stays right.
        let text = text.replace('\t', " ");
        let number = place.line().to_string();
        let gutter = " ".repeat(number.len());
        let room = self.width - format!("  {gutter} | ").len();

        // What comes before the place gives way first, but keeps a quarter of the room.
        let (before, rest) = text.split_at(underlined.start);
        let before = cut_at_start(before, room.saturating_sub(rest.width()).max(room / 4));
        let rest = cut_at_end(rest, room.saturating_sub(before.width()));

        let indent = " ".repeat(before.width());
        let carets = "^".repeat(text[underlined].width().min(rest.width()));
        self.lines.push(format!("  {number} | {before}{rest}"));
        self.lines.push(format!("  {gutter} | {indent}{carets}"));
    }
}

fn cut_at_start(text: &str, room: usize) -> String {
    let reversed: String = text.chars().rev().collect();
    cut_at_end(&reversed, room).chars().rev().collect()
}

/// As much of the text as fits, with `…` for the rest.
fn cut_at_end(text: &str, room: usize) -> String {
    if text.width() <= room {
        return text.into();
    }

    let mut width = 0;
    let fitting = text.chars().take_while(|sign| {
        width += sign.width().unwrap_or_default();
        width < room
    });
    fitting.chain(['…']).collect()
}
