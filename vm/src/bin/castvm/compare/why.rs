//! Tells where the modes part, in the order in which they do, from the events of their runs.

use super::runs::ModeRun;
use crate::diagnostics::{Excerpt, way_to_part};
use crate::terminal::{harmless, listed};
use crate::trace::in_symbols;
use castvm::algebra::Algebra;
use castvm::{Blame, Cause, Event, EventKind, Mode, Outcome, Place};
use std::collections::BTreeSet;
use unicode_width::UnicodeWidthStr;

pub struct Section {
    pub heading: String,
    pub place: Option<Place>,
    /// Each is about some modes or a cast, and has a first line that sums it up.
    pub entries: Vec<(String, Vec<String>)>,
}

pub fn explain(runs: &[ModeRun]) -> Vec<Section> {
    if runs.iter().all(|run| run.group == 0) {
        return Vec::new();
    }
    let ends: BTreeSet<u64> = runs.iter().filter_map(|run| run.end).collect();
    let mut sections: Vec<Section> = ends.iter().map(|&end| stop(runs, end, Some(&end) == ends.first())).collect();
    let others =
        grouped(runs.iter().filter(|run| run.end.is_none()).map(|run| (run.mode, vec![run.outcome.to_string()])));
    if !others.is_empty() {
        let heading = if ends.is_empty() {
            "No cast fails. The modes hold different coercions, and so reach their limits differently."
        } else {
            "The others end without blame."
        };
        sections.push(Section { heading: heading.into(), place: None, entries: others });
    }
    sections.extend(strategies(runs));
    sections
}

fn blame_of(run: &ModeRun) -> Option<&Blame> {
    if let Outcome::Blame(blame) = &run.outcome { Some(blame) } else { None }
}

fn grouped(stories: impl Iterator<Item = (Mode, Vec<String>)>) -> Vec<(String, Vec<String>)> {
    let mut groups: Vec<(Vec<Mode>, Vec<String>)> = Vec::new();
    for (mode, lines) in stories {
        match groups.iter_mut().find(|(_, known)| *known == lines) {
            Some((modes, _)) => modes.push(mode),
            None => groups.push((vec![mode], lines)),
        }
    }
    groups.into_iter().map(|(modes, lines)| (listed(modes), lines)).collect()
}

/// What each mode that is still running does at a moment at which some blame.
fn stop(runs: &[ModeRun], moment: u64, is_first: bool) -> Section {
    let stopping = || runs.iter().filter(|run| run.end == Some(moment));
    let failures = stopping()
        .filter_map(|run| Some((run.mode, failure(run.mode, blame_of(run)?, run.events_at(moment).next_back()))));
    let going_on = runs.iter().filter(|run| run.end.is_none_or(|end| end > moment)).map(|run| {
        let casts: Vec<String> =
            run.events_at(moment).filter(|event| event.kind == EventKind::Cast).map(in_symbols).collect();
        let last = casts.last().map_or("no coercion is needed here".into(), String::clone);
        (run.mode, vec!["no failure".into(), last])
    });
    let place = stopping().find_map(|run| blame_of(run)?.detected.clone());
    let at = place
        .as_ref()
        .map_or("the program's call".into(), |place| format!("line {}, column {}", place.line(), place.column()));
    let who = format!(
        "{} {}",
        listed(stopping().map(|run| run.mode)),
        if stopping().count() == 1 { "stops" } else { "stop" }
    );
    let heading = if is_first {
        format!("All modes do the same work up to {at}, where {who}.")
    } else {
        format!("The rest go on to {at}, where {who}.")
    };
    Section { heading, place, entries: [grouped(failures), grouped(going_on)].concat() }
}

fn failure(mode: Mode, blame: &Blame, event: Option<&Event>) -> Vec<String> {
    let Blame { label, polarity, found, expected, path, .. } = blame;
    let [found, expected] = [found, expected].map(|ty| ty.replace("->", "→"));
    let event = event.filter(|event| event.kind == EventKind::Cast && event.result.is_none());
    let coercion = event.and_then(|event| event.coercion.as_deref()).unwrap_or_default();
    let mut lines = Vec::from_iter(event.map(|event| {
        let composed = event.composed.as_deref().filter(|&composed| composed != coercion);
        let composed = composed.map_or(String::new(), |composed| format!(", which composes to {composed} (CMPCAST)"));
        format!("⟨{coercion}⟩{}{composed}", event.value.as_deref().unwrap_or_default())
    }));
    let is_inward = path
        .iter()
        .find(|step| !step.starts_with("part"))
        .is_some_and(|step| step.starts_with("argument") || step == "write");
    let is_at_cast = blame.detected.as_ref().map(Place::range) == blame.place.as_ref().map(Place::range);
    let at = if path.is_empty() { String::new() } else { format!(" at {}", way_to_part(path)) };
    lines.push(match blame.cause {
        _ if blame.cell_type.is_some() => format!("the cell has been sharpened, and {found} clashes with {expected}"),
        Cause::Doom => format!(
            "{found} meets {expected}{at}, and an eager mode lifts that Fail out of the wrapper ({})",
            if is_inward { "FAILFL" } else { "FAILFR" }
        ),
        Cause::Inconsistency => {
            let rule = if mode.blames_upcasts() { "as WF-1 does" } else { "INOUTFF, with Fig. 9" };
            format!("leaving Dyn compares whole types, and {found} is not consistent with {expected} ({rule})")
        }
        _ if is_at_cast || path.is_empty() => format!("{found} meets {expected}{at}, which gives Fail (Fig. 6)"),
        _ if path[0].starts_with("argument") || path[0] == "result" => {
            format!("the call goes through the wrapper (APPCAST), and {found} meets {expected}{at}")
        }
        _ => format!("the access is checked, and {found} meets {expected}{at}"),
    });
    lines.insert(0, format!("blame {label} {polarity} (FAILCAST)"));
    lines
}

/// For the first way of detecting errors under which D and UD blame different casts.
fn strategies(runs: &[ModeRun]) -> Option<Section> {
    let mut pairs = runs.chunks(2).filter_map(|pair| Some((pair, [blame_of(&pair[0])?, blame_of(&pair[1])?])));
    let (pair, blames) = pairs.find(|(_, [d, ud])| d.label != ud.label)?;
    let entry = |blame: &Blame| {
        let compiled = |run: &ModeRun| {
            let coercion = Algebra::new(run.mode).compile(&blame.source, &blame.target, &blame.label).ok()?;
            Some(format!("{:<3} {coercion}", if run.mode.blames_upcasts() { "UD:" } else { "D:" }))
        };
        (
            format!("⟨{} ⇐ {}⟩^{}", blame.target, blame.source, blame.label).replace("->", "→"),
            ["compiles to".into()].into_iter().chain(pair.iter().filter_map(compiled)).collect(),
        )
    };
    let heading = format!(
        "{} blames {} and {} blames {}. D gives the projection's label to all that follows from it. UD takes a value\n\
         into Dyn by way of its shape, so an upcast has projections, and a label, of its own.",
        pair[0].mode, blames[0].label, pair[1].mode, blames[1].label
    );
    Some(Section { heading, place: None, entries: blames.map(entry).into() })
}

pub fn as_text(sections: &[Section]) -> String {
    let mut lines = Vec::new();
    for Section { heading, place, entries } in sections {
        lines.push(String::new());
        lines.extend(heading.lines().map(String::from));
        if let Some(place) = place {
            let (Excerpt { text, underlined, .. }, number) = (Excerpt::around(place), place.line().to_string());
            let text = text.replace('\t', " ");
            let underline = " ".repeat(text[..underlined.start].width()) + &"^".repeat(text[underlined].width());
            lines.extend([format!("  {number} | {text}"), format!("  {} | {underline}", " ".repeat(number.len()))]);
        }
        for (subject, story) in entries {
            lines.push(format!("  {subject}: {}", story[0]));
            lines.extend(story[1..].iter().map(|line| format!("      {line}")));
        }
    }
    lines.iter().map(|line| harmless(line) + "\n").collect()
}
