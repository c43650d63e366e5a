//! Errors and blame on standard error, with the source line underlined.

use crate::terminal::{acts_on_terminal, harmless, wants_colour, with_commas};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use castvm::{Backtrace, Blame, Diagnostic, Outcome, Place, Polarity};
use std::io::{self, Write};
use std::ops::Range;

/// How much of a long line is shown on either side of a place's start.
const CONTEXT_BYTES: usize = 300;

pub fn error(message: &str) {
    print(Level::ERROR, message, &[], &[], &Backtrace::default());
}

pub fn rejection(diagnostics: &[Diagnostic]) {
    diagnostics.iter().for_each(|diagnostic| located("error", diagnostic));
}

/// Prints nothing for a value.
pub fn outcome(outcome: &Outcome) {
    match outcome {
        Outcome::Value { .. } => {}
        Outcome::Blame(blamed) => blame(blamed),
        Outcome::Error(diagnostic) => located("run-time error", diagnostic),
        Outcome::Limit { diagnostic, .. } => located("limit", diagnostic),
        Outcome::Rejected(rejected) => rejection(rejected.diagnostics()),
        other => error(&other.to_string()),
    }
}

fn located(name: &'static str, diagnostic: &Diagnostic) {
    print(
        Level::ERROR.with_name(name),
        &diagnostic.message,
        &[(diagnostic.place.as_ref(), "")],
        &[],
        &diagnostic.backtrace,
    );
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
    notes.extend(
        (!blame.path.is_empty()).then(|| format!("the way to the part that failed: {}", way_to_part(&blame.path))),
    );
    notes.push(format!("the value is `{}`", shortened(&blame.value.to_string())));
    notes
        .extend(blame.cell_type.iter().map(|ty| format!("the cell's type had become `{ty}`, through an earlier cast")));
    notes.push(format!("{polarity} blame: {explanation}"));
    let mut places = vec![(place.as_ref(), annotation.as_str())];
    if blame.detected.as_ref().map(Place::range) != place.as_ref().map(Place::range) {
        places.push((blame.detected.as_ref(), "the failure showed here"));
    }
    print(Level::ERROR.with_name("blame"), &title, &places, &notes, &blame.backtrace);
}

pub fn way_to_part(path: &[String]) -> String {
    const ENDS: usize = 6;
    match path.len().checked_sub(2 * ENDS) {
        Some(1..) => format!("{}, …, {}", path[..ENDS].join(", "), path[path.len() - ENDS..].join(", ")),
        _ => path.join(", "),
    }
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(120).map_or(text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// The top level alone would only repeat the place.
fn in_lines(Backtrace { frames, omitted, .. }: &Backtrace) -> Option<String> {
    frames.iter().find(|frame| frames.len() > 1 || frame.function != "main")?;
    let mut lines: Vec<String> =
        frames.iter().map(|frame| harmless(&format!("in {} at {}", frame.function, frame.place))).collect();
    if !omitted.is_empty() {
        lines.insert(omitted.start, format!("… {} more …", with_commas(omitted.len())));
    }
    Some(format!("backtrace, in which functions that made tail calls are absent:\n{}", lines.join("\n")))
}

/// Each place has its annotation. The first is the main one.
fn print(level: Level, title: &str, places: &[(Option<&Place>, &str)], notes: &[String], backtrace: &Backtrace) {
    let mut group = Group::with_title(level.primary_title(harmless(title)));
    for (index, &(place, annotation)) in places.iter().enumerate() {
        let label = (!annotation.is_empty()).then(|| harmless(annotation));
        let Some(place) = place else {
            group = group.elements(label.map(|label| Level::NOTE.message(label)));
            continue;
        };
        let Excerpt { text, underlined, starts_line } = Excerpt::around(place);
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let snippet = Snippet::source(text).line_start(place.line()).annotation(kind.span(underlined).label(label));
        let origin = Origin::path(harmless(place.file())).line(place.line()).char_column(place.column());
        group = if starts_line {
            group.element(snippet.path(harmless(place.file())))
        } else {
            group.element(origin).element(snippet)
        };
    }
    let notes = notes.iter().map(|note| harmless(note)).chain(in_lines(backtrace));
    let renderer = if wants_colour(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
    let report = renderer.render(&[group.elements(notes.map(|note| Level::NOTE.message(note)))]);
    // There is nowhere left to report a failure to report.
    _ = writeln!(io::stderr(), "{report}");
}

/// The line on which a place starts, or the nearby part of a long one.
pub struct Excerpt {
    pub text: String,
    pub underlined: Range<usize>,
    starts_line: bool,
}

impl Excerpt {
    pub fn around(place: &Place) -> Excerpt {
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
