//! The shape of an explanation, and its layout as plain text. `why` chooses the words, and `html` has the other layout.

use crate::excerpt::Excerpt;
use crate::terminal::harmless;
use castvm::Place;
use unicode_width::UnicodeWidthStr;

pub struct Section {
    /// The heading may have several lines.
    pub heading: String,
    /// The source to quote under the heading.
    pub place: Option<Place>,
    pub accounts: Vec<Account>,
}

pub struct Account {
    /// Some modes, or a cast.
    pub subject: String,
    pub story: Story,
}

/// What is said of a subject.
#[derive(PartialEq)]
pub struct Story {
    /// The words that follow the subject on its line.
    pub summary: String,
    /// The lines under the subject.
    pub details: Vec<String>,
}

pub fn as_text(sections: &[Section]) -> String {
    let mut lines = Vec::new();
    for Section { heading, place, accounts } in sections {
        lines.push(String::new());
        lines.extend(heading.lines().map(String::from));
        if let Some(place) = place {
            lines.extend(quotation(place));
        }

        for Account { subject, story } in accounts {
            lines.push(format!("  {subject}: {}", story.summary));
            lines.extend(story.details.iter().map(|detail| format!("      {detail}")));
        }
    }
    lines.iter().map(|line| harmless(line) + "\n").collect()
}

/// The place's line of source, and a line that underlines the place.
fn quotation(place: &Place) -> [String; 2] {
    let Excerpt { text, underlined, .. } = Excerpt::around(place);
    // A tab and a space are one byte each, so the range stays right.
    let text = text.replace('\t', " ");
    let number = place.line().to_string();

    let gutter = " ".repeat(number.len());
    let indent = " ".repeat(text[..underlined.start].width());
    let carets = "^".repeat(text[underlined].width());
    [format!("  {number} | {text}"), format!("  {gutter} | {indent}{carets}")]
}
