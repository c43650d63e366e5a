//! A comparison as one page that needs nothing else. Everything but the stepping works without its script.

use super::GROUPS;
use super::runs::ModeRun;
use super::why::Section;
use crate::terminal::harmless;
use crate::trace::{in_symbols, name_of};
use crate::verdict::{Verdict, marked_lines};
use castvm::{Event, Frame, Place, Program};
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn escaped(text: &str) -> String {
    harmless(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn page(program: &Program, runs: &[ModeRun], explanation: &[Section], is_whole: bool) -> String {
    let kept = if is_whole {
        ""
    } else {
        "<p id=\"cut\">The run is long, so only the steps around each blame are kept, or the first if there is none.</p>"
    };
    format!(
        include_str!("page.html"),
        title = escaped(program.name()),
        style = include_str!("page.css"),
        source = source(program),
        outcomes = outcomes(runs),
        explanation = if explanation.is_empty() {
            "<p>All six modes agree.</p>".into()
        } else {
            explanation.iter().map(section).collect::<String>()
        },
        kept = kept,
        // Without a `<`, nothing in the data can end its element.
        data = Value::from_iter(runs.iter().map(steps)).to_string().replace('<', "\\u003c"),
        script = include_str!("page.js"),
    )
}

fn source(program: &Program) -> String {
    let casts = program.casts();
    let marked = |(text, verdict): (String, Option<Verdict>)| match verdict {
        Some(verdict) => {
            format!("<span class=\"cast {verdict:?}\" title=\"{}\">{}</span>", verdict.style().2, escaped(&text))
        }
        None => escaped(&text),
    };
    let lines = marked_lines(program.source(), &casts)
        .map(|runs| format!("<li>{}</li>\n", runs.into_iter().map(marked).collect::<String>()));
    let legend = casts.iter().map(Verdict::of).collect::<BTreeSet<_>>().into_iter().map(|verdict| {
        let (name, promise) = verdict.style().2.split_once(':').unwrap_or_default();
        format!("<li><span class=\"cast {verdict:?}\">{name}</span>:{promise}</li>")
    });
    format!(
        "<ol id=\"source\">{}</ol><ul class=\"legend\">{}</ul>",
        lines.collect::<String>(),
        legend.collect::<String>()
    )
}

fn outcomes(runs: &[ModeRun]) -> String {
    let cell = |run: &ModeRun| {
        let letter = GROUPS[run.group].0;
        format!("<td class=\"group-{letter}\"><b>{letter}</b> <code>{}</code></td>", escaped(&run.outcome.to_string()))
    };
    let row = |pair: &[ModeRun]| {
        format!(
            "<tr><th>{}</th>{}</tr>\n",
            pair[0].mode.to_string().trim_end_matches("-d"),
            pair.iter().map(cell).collect::<String>()
        )
    };
    runs.chunks(2).map(row).collect()
}

fn section(Section { heading, entries, .. }: &Section) -> String {
    let entry = |(subject, story): &(String, Vec<String>)| {
        let details: String = story[1..].iter().map(|line| format!("<dd>{}</dd>", escaped(line))).collect();
        format!("<dt><b>{}:</b> {}</dt>{details}", escaped(subject), escaped(&story[0]))
    };
    format!(
        "<p>{}</p><dl>{}</dl>\n",
        escaped(&heading.replace('\n', " ")),
        entries.iter().map(entry).collect::<String>()
    )
}

fn steps(run: &ModeRun) -> Value {
    let frame = |frame: &Frame| json!({"name": harmless(&frame.function), "line": frame.place.line(), "pending": frame.pending.as_deref().map(harmless)});
    let event = |event: &Event| {
        json!({
            "moment": event.moment, "kind": name_of(event.kind), "text": harmless(&in_symbols(event)),
            "line": event.place.as_ref().map(Place::line), "depth": event.frames, "stack": Value::from_iter(event.stack.iter().map(frame)),
        })
    };
    json!({
        "mode": run.mode.to_string(), "outcome": harmless(&run.outcome.to_string()), "group": run.group, "end": run.end,
        "events": Value::from_iter(run.events.iter().map(event)),
    })
}
