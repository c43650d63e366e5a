//! Lays out a message on standard error, in the style of rustc: a title, underlined source lines, and notes.

use crate::excerpt::Excerpt;
use crate::terminal::{print_to_stderr, wants_colour};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use castvm::report::text::{harmless, with_commas};
use castvm::{Backtrace, Place};
use std::io;

/// The one heading that is not coloured as an error.
pub const WARNING: &str = "warning";

/// The note with a line for each frame. There is none for the top level alone, which would only repeat the place.
fn backtrace_note(backtrace: &Backtrace) -> Option<String> {
    let Backtrace { frames, omitted, .. } = backtrace;
    match &frames[..] {
        [] => return None,
        [only] if only.function == "main" => return None,
        _ => {}
    }

    let mut lines = Vec::new();
    for frame in frames {
        lines.push(harmless(&format!("in {} at {}", frame.function, frame.place)));
    }
    if !omitted.is_empty() {
        lines.insert(omitted.start, format!("… {} more …", with_commas(omitted.len())));
    }
    Some(format!("backtrace, in which functions that made tail calls are absent:\n{}", lines.join("\n")))
}

/// The words of one message. They may hold users' text, which `print` makes harmless.
pub struct Message<'a> {
    /// What comes before the title, such as `error` or `blame`.
    pub heading: &'a str,
    pub title: &'a str,
    /// The first mark is the main one.
    pub marks: Vec<Mark<'a>>,
    pub notes: Vec<String>,
    pub backtrace: &'a Backtrace,
}

/// A place to underline, and the words to put beside it. Without a place, the words become a note.
pub struct Mark<'a> {
    pub place: Option<&'a Place>,
    pub label: Option<String>,
}

impl Message<'_> {
    pub fn print(&self) {
        let level = if self.heading == WARNING { Level::WARNING } else { Level::ERROR };
        let title = level.with_name(self.heading).primary_title(harmless(self.title));
        let mut group = Group::with_title(title);

        for (index, mark) in self.marks.iter().enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = mark.add_to(group, kind);
        }
        for note in &self.notes {
            group = group.element(Level::NOTE.message(harmless(note)));
        }
        if let Some(note) = backtrace_note(self.backtrace) {
            group = group.element(Level::NOTE.message(note));
        }

        let renderer = if wants_colour(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
        print_to_stderr(&format!("{}\n", renderer.render(&[group])));
    }
}

impl Mark<'_> {
    fn add_to<'g>(&self, group: Group<'g>, kind: AnnotationKind) -> Group<'g> {
        let label = self.label.as_deref().map(harmless);
        let Some(place) = self.place else {
            return group.elements(label.map(|label| Level::NOTE.message(label)));
        };

        let Excerpt { text, underlined, starts_line } = Excerpt::around(place);
        let file = harmless(place.file());
        let snippet = Snippet::source(text).line_start(place.line()).annotation(kind.span(underlined).label(label));
        if starts_line {
            return group.element(snippet.path(file));
        }

        // The renderer would count the column from the start of the excerpt, so the true place is given separately.
        let origin = Origin::path(file).line(place.line()).char_column(place.column());
        group.element(origin).element(snippet)
    }
}
