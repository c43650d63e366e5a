//! Errors and blame on standard error, in the style of rustc: a title, underlined source lines, and notes.
//!
//! The functions at the top choose the words and put them in a [`Message`]. annotate-snippets lays that out.

use crate::excerpt::Excerpt;
use crate::terminal::{harmless, print_to_stderr, wants_colour};
use crate::text::with_commas;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use castvm::{Backtrace, Blame, Diagnostic, Outcome, PathStep, Place, Polarity};
use std::io;

/// A longer offending value is cut short.
const MAX_VALUE_CHARS: usize = 120;
/// How many steps are shown at each end of a long way to a part.
const STEPS_AT_EACH_END: usize = 6;

/// Prints an error that has no place.
pub fn error(title: &str) {
    Message { heading: "error", title, marks: Vec::new(), notes: Vec::new(), backtrace: &Backtrace::default() }.print();
}

pub fn rejection(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        located("error", diagnostic);
    }
}

/// Prints nothing for a value.
pub fn outcome(outcome: &Outcome) {
    match outcome {
        Outcome::Value { .. } => {}
        Outcome::Blame(blamed) => blame(blamed),
        Outcome::Error(diagnostic) => located("run-time error", diagnostic),
        Outcome::Limit { diagnostic, .. } => located("limit", diagnostic),
        other => error(&other.to_string()),
    }
}

fn located(heading: &str, diagnostic: &Diagnostic) {
    let marks = vec![Mark { place: diagnostic.place.as_ref(), label: None }];
    Message { heading, title: &diagnostic.message, marks, notes: Vec::new(), backtrace: &diagnostic.backtrace }.print();
}

fn blame(blame: &Blame) {
    let culprit = match blame.polarity {
        Polarity::Positive => "operand",
        Polarity::Negative => "context",
    };
    let title = format!("the cast {} failed, and its {culprit} is at fault", blame.label);

    let mut marks = vec![Mark { place: blame.place.as_ref(), label: Some(cast_in_words(blame)) }];
    if !showed_at_cast(blame) {
        marks.push(Mark { place: blame.detected.as_ref(), label: Some("the failure showed here".into()) });
    }

    Message { heading: "blame", title: &title, marks, notes: notes_on(blame), backtrace: &blame.backtrace }.print();
}

/// Whether the failure showed at the blamed cast itself, and not at a later use of the value.
pub fn showed_at_cast(blame: &Blame) -> bool {
    blame.detected.as_ref().map(Place::range) == blame.place.as_ref().map(Place::range)
}

fn cast_in_words(blame: &Blame) -> String {
    let Blame { source, target, .. } = blame;
    if blame.is_written {
        format!("cast from `{source}` to `{target}`")
    } else if source == target {
        // The checker inserts a cast from a type to itself only to label a checked read or write.
        format!("access to a `{source}`")
    } else {
        format!("inserted cast from `{source}` to `{target}`")
    }
}

fn notes_on(blame: &Blame) -> Vec<String> {
    let mut notes = vec![format!("found `{}` where `{}` was expected", blame.found, blame.expected)];
    if !blame.steps.is_empty() {
        notes.push(format!("the way to the part that failed: {}", way_to_part(&blame.steps)));
    }
    notes.push(format!("the value is `{}`", shortened(&blame.value.to_string())));
    if let Some(cell_type) = &blame.cell_type {
        notes.push(format!("the cell's type had become `{cell_type}`, through an earlier cast"));
    }

    let meaning = match blame.polarity {
        Polarity::Positive => "the value that was cast is not, or did not give, what the target type promises",
        Polarity::Negative => "the code that uses the cast value passes in, or stores, what the value does not take",
    };
    notes.push(format!("{} blame: {meaning}", blame.polarity));
    notes
}

/// "argument 1, part 0". The middle of a long way is left out.
pub fn way_to_part(steps: &[PathStep]) -> String {
    let mut words: Vec<String> = steps.iter().map(PathStep::to_string).collect();
    if steps.len() > 2 * STEPS_AT_EACH_END {
        words.drain(STEPS_AT_EACH_END..steps.len() - STEPS_AT_EACH_END);
        words.insert(STEPS_AT_EACH_END, "…".into());
    }
    words.join(", ")
}

fn shortened(value: &str) -> String {
    match value.char_indices().nth(MAX_VALUE_CHARS) {
        Some((cut, _)) => format!("{}…", &value[..cut]),
        None => value.into(),
    }
}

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
struct Message<'a> {
    /// What comes before the title, such as `error` or `blame`.
    heading: &'a str,
    title: &'a str,
    /// The first mark is the main one.
    marks: Vec<Mark<'a>>,
    notes: Vec<String>,
    backtrace: &'a Backtrace,
}

/// A place to underline, and the words to put beside it. Without a place, the words become a note.
struct Mark<'a> {
    place: Option<&'a Place>,
    label: Option<String>,
}

impl Message<'_> {
    fn print(&self) {
        let title = Level::ERROR.with_name(self.heading).primary_title(harmless(self.title));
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
