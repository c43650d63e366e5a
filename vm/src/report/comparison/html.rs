//! The page of `compare --html`, which is one file that needs nothing else, and its parts for the playground.
//!
//! page.html is the template, in the syntax of `format!`. The source, the outcomes and the explanation are filled in
//! as HTML, and can be read without a script. The events go in as JSON, which stepper.js steps through. The source
//! is cut into spans wherever an event's place starts or ends, so that the script marks a place by whole spans.

use super::explanation::{Account, Section};
use super::follow::Coverage;
use super::runs::{Comparison, ModeRun, RunPair};
use super::signs::{Sign, Unexplained};
use super::why;
use crate::report::ending::in_brief;
use crate::report::events::{in_symbols, name_of};
use crate::report::marked_source::{Segment, marked_lines_cut_at};
use crate::report::modes;
use crate::report::text::{capitalised, harmless};
use crate::report::verdict::{Style, Verdict};
use crate::{Event, Frame, Place, Program};
use serde_json::{Value, json};
use std::collections::BTreeSet;

const NOTE_ON_CUTS: &str =
    "The run is long, so only some events are kept: those around each blame, or the first if there is none.";

/// The pieces that the page and the playground both show. All but the last are HTML, which report.css styles.
pub struct Parts {
    pub source: String,
    pub stepper: String,
    pub explanation: String,
    pub signs: String,
    /// For stepper.js, whose typedefs describe the objects.
    pub runs: Value,
}

impl Parts {
    pub fn new(program: &Program, comparison: &Comparison, sections: &[Section], coverage: Coverage) -> Parts {
        let kept = if coverage == Coverage::Partial { NOTE_ON_CUTS } else { "" };
        Parts {
            source: marked_source(program, &comparison.runs),
            stepper: format!(include_str!("stepper.html"), kept = kept),
            explanation: explanation(sections, comparison.runs.len()),
            signs: key_to_signs(&comparison.runs, sections),
            runs: comparison.runs.iter().map(run_data).collect(),
        }
    }
}

pub fn page(program: &Program, comparison: &Comparison, sections: &[Section], coverage: Coverage) -> String {
    let parts = Parts::new(program, comparison, sections, coverage);
    format!(
        include_str!("page.html"),
        title = escaped(program.name()),
        modes = modes_in_title(&comparison.runs),
        shared_style = include_str!("report.css"),
        style = include_str!("page.css"),
        source = parts.source,
        outcomes = outcome_rows(comparison),
        remark = remark_on_outcomes(&comparison.runs),
        stepper = parts.stepper,
        explanation = parts.explanation,
        signs = parts.signs,
        // Without a `<`, nothing in the data can end its element.
        data = parts.runs.to_string().replace('<', "\\u003c"),
        script = include_str!("stepper.js"),
    )
}

/// "six modes", or the name of the only one.
fn modes_in_title(runs: &[ModeRun]) -> String {
    const COUNTS: [&str; 7] = ["two", "three", "four", "five", "six", "seven", "eight"];
    match runs {
        [only] => only.mode.to_string(),
        _ => format!("{} modes", COUNTS[runs.len() - 2]),
    }
}

/// Users' text must pass through here on its way into the HTML.
fn escaped(text: &str) -> String {
    harmless(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A list with an item for each line, and a legend for the marks.
fn marked_source(program: &Program, runs: &[ModeRun]) -> String {
    let casts = program.casts();
    let places = runs.iter().flat_map(|run| &run.events).filter_map(|event| event.place.as_ref());
    let cuts: BTreeSet<usize> = places.flat_map(|place| [place.range().start, place.range().end]).collect();

    let mut lines = String::new();
    for segments in marked_lines_cut_at(program.source(), &casts, cuts) {
        let line: String = segments.iter().map(marked_segment).collect();
        lines += &format!("<li>{line}</li>\n");
    }

    let mut legend = String::new();
    for verdict in Verdict::all_among(&casts) {
        let Style { name, promise, .. } = verdict.style();
        legend += &format!("<li><span class=\"cast {verdict:?}\">{name}</span>: {promise}</li>");
    }

    format!("<ol id=\"source\" tabindex=\"0\" aria-label=\"The source\">{lines}</ol><ul class=\"legend\">{legend}</ul>")
}

fn marked_segment(segment: &Segment) -> String {
    let text = escaped(&segment.text);
    let start = segment.range.start;
    let Some(verdict) = segment.verdict else { return format!("<span data-start=\"{start}\">{text}</span>") };
    let Style { name, promise, .. } = verdict.style();
    format!("<span data-start=\"{start}\" class=\"cast {verdict:?}\" title=\"{name}: {promise}\">{text}</span>")
}

/// A grid of D against UD if the guarded modes come in pairs, with a wide row for each other mode. Else a plain list.
fn outcome_rows(comparison: &Comparison) -> String {
    let (guarded, unguarded): (Vec<_>, Vec<_>) = comparison.runs.iter().partition(|run| run.mode.is_guarded());
    if guarded.is_empty() || guarded.len() != 2 * comparison.pairs().count() {
        let rows: String = comparison.runs.iter().map(|run| row_of_one_mode(run, 1)).collect();
        return format!("<tr><th>mode</th><th>outcome</th></tr>\n{rows}");
    }

    let mut rows =
        String::from("<tr><th>detection</th><th>D: downcasts take the blame</th><th>UD: upcasts share it</th></tr>\n");
    for RunPair { detection, d, ud } in comparison.pairs() {
        rows += &format!("<tr><th>{detection}</th>{}{}</tr>\n", outcome_cell(d, 1), outcome_cell(ud, 1));
    }
    rows.extend(unguarded.into_iter().map(|run| row_of_one_mode(run, 2)));
    rows
}

fn row_of_one_mode(run: &ModeRun, columns: usize) -> String {
    format!("<tr><th>{}</th>{}</tr>\n", run.mode, outcome_cell(run, columns))
}

fn outcome_cell(run: &ModeRun, columns: usize) -> String {
    let letter = run.group.letter();
    let outcome = escaped(&in_brief(&run.outcome));
    let span = if columns == 1 { String::new() } else { format!(" colspan=\"{columns}\"") };
    format!("<td class=\"group-{letter}\"{span}><b>{letter}</b> <code>{outcome}</code></td>")
}

fn remark_on_outcomes(runs: &[ModeRun]) -> String {
    match why::caveat(runs) {
        Some(caveat) => format!("<p id=\"caveat\">{}</p>", escaped(&caveat.heading)),
        None if runs.len() == 1 => String::new(),
        None => "<p class=\"legend\">Modes with the same letter agree.</p>".into(),
    }
}

fn explanation(sections: &[Section], mode_count: usize) -> String {
    if sections.is_empty() {
        return format!("<p>{} agree.</p>", capitalised(modes::all_of(mode_count)));
    }

    let mut html = String::new();
    for section in sections {
        html += &format!("<p>{}</p><dl>", escaped(&section.heading));
        for Account { subject, story } in &section.accounts {
            html += &format!("<dt><b>{}:</b> {}</dt>", escaped(subject), escaped(&story.summary));
            for detail in &story.details {
                html += &format!("<dd>{}</dd>", escaped(detail));
            }
        }
        html += "</dl>\n";
    }
    html
}

/// The signs that the stepper and the explanation use.
fn key_to_signs(runs: &[ModeRun], sections: &[Section]) -> String {
    let mut texts = Vec::new();
    for event in runs.iter().flat_map(|run| &run.events) {
        texts.push(in_symbols(event));
        texts.extend(event.stack.iter().filter_map(|frame| frame.pending.clone()));
    }
    texts.extend(sections.iter().flat_map(|section| &section.accounts).map(Account::words));

    let mut rows = String::new();
    for Sign { form, meaning, .. } in Unexplained::all().take_from(&texts.join(" ")) {
        rows += &format!("<dt><code>{}</code></dt><dd>{}</dd>\n", escaped(form), escaped(meaning));
    }
    if rows.is_empty() { rows } else { format!("<h2>Signs</h2>\n<dl id=\"signs\">{rows}</dl>") }
}

fn run_data(run: &ModeRun) -> Value {
    json!({
        "mode": run.mode.to_string(),
        "outcome": harmless(&in_brief(&run.outcome)),
        "isGuarded": run.mode.is_guarded(),
        "group": run.group.index,
        "end": run.blame_moment,
        "endsUnblamed": why::ends_unblamed(run),
        "events": Value::from_iter(run.events.iter().map(event_data)),
    })
}

fn event_data(event: &Event) -> Value {
    json!({
        "moment": event.moment,
        "kind": name_of(event.kind),
        "text": harmless(&in_symbols(event)),
        "place": event.place.as_ref().map(place_data),
        "depth": event.frames,
        "stack": Value::from_iter(event.stack.iter().map(frame_data)),
    })
}

fn place_data(place: &Place) -> Value {
    json!({"line": place.line(), "column": place.column(), "start": place.range().start, "end": place.range().end})
}

fn frame_data(frame: &Frame) -> Value {
    json!({
        "name": harmless(&frame.function),
        "line": frame.place.line(),
        "pending": frame.pending.as_deref().map(harmless),
    })
}
