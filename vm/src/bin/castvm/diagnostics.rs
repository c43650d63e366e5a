//! Errors and blame on standard error, with the source line underlined.

use crate::terminal::{acts_on_terminal, harmless, wants_colour};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use castvm::{Blame, Diagnostic, Outcome, Place, Polarity, Rejection};
use std::io::{self, Write};
use std::ops::Range;

/// How much of a long line is shown on either side of a place's start.
const CONTEXT_BYTES: usize = 300;

pub fn error(message: &str) {
    print(Level::ERROR, message, None, "", &[]);
}

pub fn rejection(rejection: &Rejection) {
    rejection.diagnostics().iter().for_each(|diagnostic| located("error", diagnostic));
}

/// Prints nothing for a value.
pub fn outcome(outcome: &Outcome) {
    match outcome {
        Outcome::Value { .. } => {}
        Outcome::Blame(blamed) => blame(blamed),
        Outcome::Error(diagnostic) => located("run-time error", diagnostic),
        Outcome::Limit { diagnostic, .. } => located("limit", diagnostic),
        Outcome::Rejected(rejected) => rejection(rejected),
        other => error(&other.to_string()),
    }
}

fn located(name: &'static str, diagnostic: &Diagnostic) {
    print(Level::ERROR.with_name(name), &diagnostic.message, diagnostic.place.as_ref(), "", &[]);
}

fn blame(blame: &Blame) {
    let Blame { label, polarity, place, source, target, found, expected, .. } = blame;
    let (culprit, explanation) = match polarity {
        Polarity::Positive => {
            ("operand", "the value that was cast is not, or did not give, what the target type promises")
        }
        Polarity::Negative => {
            ("context", "the code that uses the cast value passes in, or stores, what the value does not take")
        }
    };
    let title = format!("the cast {label} failed, and its {culprit} is at fault");
    let annotation = match blame.is_written {
        true => format!("cast from `{source}` to `{target}`"),
        false if source == target => format!("access to a `{source}`"),
        false => format!("inserted cast from `{source}` to `{target}`"),
    };
    let mut notes = vec![format!("found `{found}` where `{expected}` was expected")];
    notes
        .extend(blame.cell_type.iter().map(|ty| format!("the cell's type had become `{ty}`, through an earlier cast")));
    notes.push(format!("{polarity} blame: {explanation}"));
    print(Level::ERROR.with_name("blame"), &title, place.as_ref(), &annotation, &notes);
}

fn print(level: Level, title: &str, place: Option<&Place>, annotation: &str, notes: &[String]) {
    let mut group = Group::with_title(level.primary_title(harmless(title)));
    match place {
        Some(place) => {
            let Excerpt { text, underlined, starts_line } = Excerpt::around(place);
            let annotation =
                AnnotationKind::Primary.span(underlined).label((!annotation.is_empty()).then(|| harmless(annotation)));
            let snippet = Snippet::source(text).line_start(place.line()).annotation(annotation);
            group = if starts_line {
                group.element(snippet.path(harmless(place.file())))
            } else {
                group
                    .element(Origin::path(harmless(place.file())).line(place.line()).char_column(place.column()))
                    .element(snippet)
            };
        }
        None => group = group.elements((!annotation.is_empty()).then(|| Level::NOTE.message(harmless(annotation)))),
    }
    let renderer = if wants_colour(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
    let report = renderer.render(&[group.elements(notes.iter().map(|note| Level::NOTE.message(harmless(note))))]);
    // There is nowhere left to report a failure to report.
    _ = writeln!(io::stderr(), "{report}");
}

/// The line on which a place starts, or the nearby part of a long one.
struct Excerpt {
    text: String,
    underlined: Range<usize>,
    starts_line: bool,
}

impl Excerpt {
    fn around(place: &Place) -> Excerpt {
        let (source, Range { start, end }) = (place.source(), place.range());
        let window = source.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES))
            ..source.ceil_char_boundary(start + CONTEXT_BYTES);
        let first = source[window.start..start].rfind('\n').map_or(window.start, |newline| window.start + newline + 1);
        let last = source[start..window.end].find('\n').map_or(window.end, |newline| start + newline);
        // One sign for one, so that columns stay right.
        let shown =
            |range: Range<usize>| source[range].replace(|sign| sign != '\t' && acts_on_terminal(sign), "\u{FFFD}");
        let (before, inside, after) = (shown(first..start), shown(start..end.min(last)), shown(end.min(last)..last));
        Excerpt {
            underlined: before.len()..before.len() + inside.len(),
            text: format!("{before}{inside}{after}"),
            starts_line: first == 0 || source[..first].ends_with('\n'),
        }
    }
}
