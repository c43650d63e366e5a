//! The page of `compare --html`: one file that needs nothing else.
//!
//! page.html is the template, in the syntax of `format!`. The source, the outcomes and the explanation are filled in
//! as HTML, and can be read without a script. The events go in as JSON, which page.js steps through.

use super::explanation::{Account, Section};
use super::follow::Coverage;
use super::runs::{Comparison, ModeRun, RunPair};
use crate::events::{in_symbols, name_of};
use crate::marked_source::{Segment, marked_lines};
use crate::terminal::harmless;
use crate::verdict::{Style, Verdict};
use castvm::{Event, Frame, Place, Program};
use serde_json::{Value, json};

const NOTE_ON_CUTS: &str =
    "<p id=\"cut\">The run is long, so only the steps around each blame are kept, or the first if there is none.</p>";

pub fn page(program: &Program, comparison: &Comparison, sections: &[Section], coverage: Coverage) -> String {
    format!(
        include_str!("page.html"),
        title = escaped(program.name()),
        style = include_str!("page.css"),
        source = marked_source(program),
        outcomes = outcome_rows(comparison),
        explanation = explanation(sections),
        kept = if coverage == Coverage::Partial { NOTE_ON_CUTS } else { "" },
        data = data_for_script(&comparison.runs),
        script = include_str!("page.js"),
    )
}

/// Users' text must pass through here on its way into the HTML.
fn escaped(text: &str) -> String {
    harmless(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A list with an item for each line, and a legend for the marks.
fn marked_source(program: &Program) -> String {
    let casts = program.casts();

    let mut lines = String::new();
    for segments in marked_lines(program.source(), &casts) {
        let line: String = segments.iter().map(marked_segment).collect();
        lines += &format!("<li>{line}</li>\n");
    }

    let mut legend = String::new();
    for verdict in Verdict::all_among(&casts) {
        let Style { name, promise, .. } = verdict.style();
        legend += &format!("<li><span class=\"cast {verdict:?}\">{name}</span>: {promise}</li>");
    }

    format!("<ol id=\"source\">{lines}</ol><ul class=\"legend\">{legend}</ul>")
}

fn marked_segment(segment: &Segment) -> String {
    let text = escaped(&segment.text);
    let Some(verdict) = segment.verdict else { return text };
    let Style { name, promise, .. } = verdict.style();
    format!("<span class=\"cast {verdict:?}\" title=\"{name}: {promise}\">{text}</span>")
}

fn outcome_rows(comparison: &Comparison) -> String {
    let mut rows = String::new();
    for RunPair { detection, d, ud } in comparison.pairs() {
        rows += &format!("<tr><th>{detection}</th>{}{}</tr>\n", outcome_cell(d), outcome_cell(ud));
    }
    rows
}

fn outcome_cell(run: &ModeRun) -> String {
    let letter = run.group.letter();
    let outcome = escaped(&run.outcome.to_string());
    format!("<td class=\"group-{letter}\"><b>{letter}</b> <code>{outcome}</code></td>")
}

fn explanation(sections: &[Section]) -> String {
    if sections.is_empty() {
        return "<p>All six modes agree.</p>".into();
    }

    let mut html = String::new();
    for section in sections {
        html += &format!("<p>{}</p><dl>", escaped(&section.heading.replace('\n', " ")));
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

/// The runs as JSON. The typedefs at the top of page.js describe the objects.
fn data_for_script(runs: &[ModeRun]) -> String {
    let runs: Value = runs.iter().map(run_data).collect();
    // Without a `<`, nothing in the data can end its element.
    runs.to_string().replace('<', "\\u003c")
}

fn run_data(run: &ModeRun) -> Value {
    json!({
        "mode": run.mode.to_string(),
        "outcome": harmless(&run.outcome.to_string()),
        "group": run.group.index,
        "end": run.blame_moment,
        "events": Value::from_iter(run.events.iter().map(event_data)),
    })
}

fn event_data(event: &Event) -> Value {
    json!({
        "moment": event.moment,
        "kind": name_of(event.kind),
        "text": harmless(&in_symbols(event)),
        "line": event.place.as_ref().map(Place::line),
        "depth": event.frames,
        "stack": Value::from_iter(event.stack.iter().map(frame_data)),
    })
}

fn frame_data(frame: &Frame) -> Value {
    json!({
        "name": harmless(&frame.function),
        "line": frame.place.line(),
        "pending": frame.pending.as_deref().map(harmless),
    })
}
