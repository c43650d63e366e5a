//! What an editor shows in and beside a text: problems, colours, inlay hints and hovers. Every range is of bytes.

use super::casts::in_brackets;
use super::marked_source::marked_lines;
use super::text::{harmless, line_and_column, listed};
use super::verdict::{Style, UNFOLLOWED_TEST, Verdict};
use crate::internal::{Analysis, shortened};
use crate::{CastReport, Diagnostic, Mode, Place};
use std::ops::Range;

/// A longer type would push the code out of sight. The hover has all of it.
const MAX_TYPE_IN_HINT: usize = 32;
/// A longer expression is not quoted before its type.
const MAX_QUOTED_BYTES: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    /// A cast that is not proved.
    Doubt,
}

pub struct Problem {
    /// A problem with the whole text has an empty range at its start.
    pub range: Range<usize>,
    pub severity: Severity,
    pub message: String,
    /// Other places that explain the problem.
    pub links: Vec<Remark>,
}

/// Some words about a stretch of the text.
pub struct Remark {
    pub range: Range<usize>,
    pub text: String,
}

/// The errors and the warnings, which need no flow analysis.
pub fn mistakes(analysis: &Analysis) -> Vec<Problem> {
    let errors = analysis.errors().into_iter().map(|error| mistake(error, Severity::Error));
    errors.chain(analysis.warnings().into_iter().map(|warning| mistake(warning, Severity::Warning))).collect()
}

fn mistake(Diagnostic { place, message, .. }: Diagnostic, severity: Severity) -> Problem {
    Problem { range: range_of(place.as_ref()), severity, message: harmless(&message), links: Vec::new() }
}

fn range_of(place: Option<&Place>) -> Range<usize> {
    place.map_or(0..0, Place::range)
}

/// A problem for each cast that is in doubt.
pub fn doubts(analysis: &Analysis) -> Vec<Problem> {
    let mut problems = Vec::new();
    for cast in analysis.casts() {
        let Some(doubt) = &cast.doubt else { continue };
        let places = [(&doubt.place, "the wrong value may come from here"), (&cast.unfollowed_test, UNFOLLOWED_TEST)];
        let links = places
            .iter()
            .filter_map(|&(place, text)| Some(Remark { range: place.as_ref()?.range(), text: text.into() }));

        problems.push(Problem {
            range: range_of(cast.place.as_ref()),
            severity: Severity::Doubt,
            message: harmless(&format!("the cast {} is in doubt: {}", in_short(cast), doubt.message)),
            links: links.collect(),
        });
    }
    problems
}

/// The stretches that casts colour, in order. None overlaps another, or has a line break.
pub fn colours(analysis: &Analysis) -> Vec<(Range<usize>, Verdict)> {
    let segments = marked_lines(analysis.text(), analysis.casts()).flatten();
    segments.filter_map(|segment| Some((segment.range, segment.verdict?))).collect()
}

/// An inserted cast, which is shown before its operand.
pub struct InlayHint {
    pub offset: usize,
    pub label: String,
    pub reason: Option<String>,
}

/// In order, with an outer cast before an inner one.
pub fn inlay_hints(analysis: &Analysis) -> Vec<InlayHint> {
    let mut hints = Vec::new();
    for cast in analysis.casts().iter().filter(|cast| !cast.is_written && cast.is_admissible) {
        let Some(place) = &cast.place else { continue };
        let reason = cast.reason.as_ref().map(|reason| harmless(&format!("inserted because {reason}")));
        hints.push(InlayHint { offset: place.range().start, label: harmless(&in_short(cast)), reason });
    }
    hints
}

fn in_short(cast: &CastReport) -> String {
    in_brackets(&shortened(&cast.source, MAX_TYPE_IN_HINT), &shortened(&cast.target, MAX_TYPE_IN_HINT))
}

/// The type of what is at the offset, and all about the casts that colour it. The text is in paragraphs of plain lines.
pub fn hover(analysis: &Analysis, offset: usize) -> Option<Remark> {
    let mut remarks = Vec::new();
    if let Some((range, ty)) = analysis.type_at(offset) {
        let expression = &analysis.text()[range.clone()];
        let is_quoted = expression.len() <= MAX_QUOTED_BYTES && !expression.contains('\n');
        let subject = if is_quoted { expression } else { "this expression" };
        remarks.push(Remark { range, text: harmless(&format!("{subject} : {ty}")) });
    }
    for cast in casts_at(analysis, offset) {
        let lines: Vec<String> = lines_on(cast, analysis).iter().map(|line| harmless(line)).collect();
        remarks.push(Remark { range: range_of(cast.place.as_ref()), text: lines.join("\n") });
    }

    let range = remarks.iter().map(|remark| remark.range.clone()).min_by_key(Range::len)?;
    let paragraphs: Vec<String> = remarks.into_iter().map(|remark| remark.text).collect();
    Some(Remark { range, text: paragraphs.join("\n\n") })
}

/// The innermost cast that has the offset on its first line, and any others with the same place, in the order in which
/// they run.
fn casts_at(analysis: &Analysis, offset: usize) -> Vec<&CastReport> {
    let previous_newline = analysis.text().bytes().take(offset).rposition(|byte| byte == b'\n');
    let line_start = previous_newline.map_or(0, |newline| newline + 1);
    let range = |cast: &CastReport| range_of(cast.place.as_ref());
    let is_around = |cast: &&CastReport| range(cast).start >= line_start && range(cast).contains(&offset);

    let mut casts: Vec<&CastReport> = analysis.casts().iter().rev().filter(is_around).collect();
    let innermost = casts.first().map(|cast| range(cast));
    casts.retain(|cast| Some(range(cast)) == innermost);
    casts
}

fn lines_on(cast: &CastReport, analysis: &Analysis) -> Vec<String> {
    let types = in_brackets(&cast.source, &cast.target);
    let heading = match &cast.reason {
        Some(reason) => format!("{types}, inserted because {reason}"),
        None => format!("{types}, with the label {}", cast.label),
    };
    let Style { name, promise, .. } = Verdict::of(cast).style();
    let mut lines = vec![heading, format!("{name}: {promise}")];
    if !cast.is_admissible {
        return lines;
    }

    for (strategy, mode) in [("D", Mode::LazyD), ("UD", Mode::LazyUd)] {
        lines.extend(analysis.coercion(cast, mode).map(|coercion| format!("coercion under {strategy}: {coercion}")));
    }
    lines.push(format!("proved in {}", if cast.proved.is_empty() { "no mode".into() } else { listed(&cast.proved) }));

    if let Some(doubt) = &cast.doubt {
        let origin = doubt.place.as_ref().map(|place| format!(", from {}", line_and_column(place)));
        lines.push(format!("in doubt: {}{}", doubt.message, origin.unwrap_or_default()));
    } else if !analysis.is_program() && cast.proved != Mode::ALL {
        lines.push("values are not followed until the errors are fixed".into());
    }
    lines
}
