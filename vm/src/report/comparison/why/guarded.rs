//! Where the guarded modes part from each other, on which coercions, and by which of the paper's rules.
//!
//! There is a section for each moment at which some mode blames, in order, and one for the modes that never do. If D
//! and UD blame different casts, a last section shows how each compiles those casts. Names in capitals, such as
//! FAILCAST, are the paper's names for its rules.

use super::endings::{self, ends_unblamed};
use super::focus::Focus;
use super::stories::{Stories, modes_stop, place_in_words};
use crate::report::casts::{in_brackets, with_arrows};
use crate::report::comparison::explanation::{Account, Section, Story};
use crate::report::comparison::runs::{Comparison, ModeRun, RunPair};
use crate::report::events::in_symbols;
use crate::report::failure::{showed_at_cast, way_to_part};
use crate::{Blame, Cause, Event, EventKind, Mode, Outcome, PathStep};
use std::collections::BTreeSet;

/// The runs must have been followed. There are no sections if the guarded modes agree.
pub fn explain(comparison: &Comparison) -> Vec<Section> {
    let runs: Vec<&ModeRun> = comparison.runs.iter().filter(|run| run.mode.is_guarded()).collect();
    if runs.iter().all(|run| run.group.index == runs[0].group.index) {
        return Vec::new();
    }
    let scope = if runs.len() == comparison.runs.len() { Scope::AllModes } else { Scope::GuardedModes };
    let mut sections = Vec::from_iter(endings::unplaced_blames(&runs));

    let blame_moments: BTreeSet<u64> = runs.iter().filter_map(|run| run.blame_moment).collect();
    sections.extend(blame_moments.into_iter().map(|moment| parting_at(moment, &runs, scope)));
    sections.extend(without_blame(&runs, scope));

    let focus = Focus::on(runs.iter().filter_map(|run| run.blame()));
    sections.extend(comparison.pairs().find_map(|pair| d_against_ud(pair, &focus)));
    sections
}

/// What the guarded modes are of the comparison. Words such as "all" and "the rest" must not take in another mode.
#[derive(Clone, Copy)]
enum Scope {
    AllModes,
    GuardedModes,
}

/// The modes that finish without blame.
fn without_blame(runs: &[&ModeRun], scope: Scope) -> Option<Section> {
    let unblamed: Vec<&ModeRun> = runs.iter().copied().filter(|run| ends_unblamed(run)).collect();
    let first = unblamed.first()?;
    let some_blame = runs.iter().any(|run| run.blame().is_some());

    let others = match scope {
        Scope::AllModes if !some_blame => {
            return Some(endings::with_outcomes("No cast fails in the modes that finish.".into(), unblamed));
        }
        // The account of the unguarded modes starts by saying that.
        Scope::GuardedModes if !some_blame => return None,
        Scope::AllModes => "The others",
        Scope::GuardedModes => "The other guarded modes",
    };
    let heading = match first.outcome {
        Outcome::Error(_) => {
            format!("{others} stop at a run-time error, so this does not show whether they would blame later.")
        }
        _ => format!("{others} end without blame."),
    };
    Some(endings::with_outcomes(heading, unblamed))
}

/// What each mode that is still running does at a moment at which some modes blame. Those come first.
fn parting_at(moment: u64, runs: &[&ModeRun], scope: Scope) -> Section {
    let stopping: Vec<&ModeRun> = runs.iter().copied().filter(|run| run.blame_moment == Some(moment)).collect();
    let others: Vec<&ModeRun> =
        runs.iter().copied().filter(|run| run.blame_moment.is_none_or(|later| later > moment)).collect();
    let focus = Focus::on(stopping.iter().filter_map(|run| run.blame()));

    let mut stories = Stories::default();
    for run in &stopping {
        if let Some(blame) = run.blame() {
            stories.add(run.mode, failure_story(run, blame, moment, &focus));
        }
    }
    for run in &others {
        stories.add(run.mode, story_without_failure(run, moment, &focus));
    }

    let all_reach = others.iter().all(|run| is_traced_to(run, moment) || is_known_to_pass(run, moment));
    let is_first_stop = stopping.len() + others.len() == runs.len();
    let opening = match scope {
        Scope::AllModes if !all_reach => "Not every mode is known to reach",
        Scope::AllModes if is_first_stop => "All modes do the same work up to",
        Scope::AllModes => "The rest go on to",
        Scope::GuardedModes if !all_reach => "Not every guarded mode is known to reach",
        Scope::GuardedModes if is_first_stop => "The guarded modes do the same work up to",
        Scope::GuardedModes => "The rest of the guarded modes go on to",
    };

    let place = stopping.iter().find_map(|run| run.blame()?.detected.clone());
    let modes: Vec<Mode> = stopping.iter().map(|run| run.mode).collect();
    let heading = format!("{opening} {}, where {}.", place_in_words(place.as_ref()), modes_stop(&modes));
    Section { heading, place, accounts: stories.into_accounts() }
}

/// Whether the run's trace shows that it got to this moment. A trace can reach a limit that the run itself did not.
fn is_traced_to(run: &ModeRun, moment: u64) -> bool {
    let last_moment = run.blame_moment.or(run.events.last().map(|event| event.moment));
    last_moment.is_some_and(|last| last >= moment)
}

/// Whether the run got past a moment at which another mode blames. A run that finishes without blame does.
fn is_known_to_pass(run: &ModeRun, moment: u64) -> bool {
    is_traced_to(run, moment + 1) || ends_unblamed(run)
}

fn story_without_failure(run: &ModeRun, moment: u64, focus: &Focus) -> Story {
    let summary = if is_known_to_pass(run, moment) {
        "no failure"
    } else if is_traced_to(run, moment) {
        "no failure as far as the trace goes"
    } else {
        "not known"
    };
    let detail = match run.last_event_at(moment, |event| event.kind == EventKind::Cast && event.result.is_some()) {
        Some(cast) => focus.shorten(&in_symbols(cast)),
        None if is_traced_to(run, moment + 1) => "no coercion is needed here".into(),
        None => "the trace shows nothing of this step".into(),
    };
    Story { summary: summary.into(), details: vec![detail] }
}

fn failure_story(run: &ModeRun, blame: &Blame, moment: u64, focus: &Focus) -> Story {
    let mut details = Vec::new();
    if let Some(last) = run.last_event_at(moment, |_| true)
        && last.kind == EventKind::Cast
        && last.result.is_none()
    {
        details.push(failed_cast_in_symbols(last, focus));
    }
    details.push(reason_for(blame, run.mode));
    Story { summary: format!("blame {} {} (FAILCAST)", blame.label, blame.polarity), details }
}

/// The coercion on its value, and what the coercion makes with the value's own if that is something else.
fn failed_cast_in_symbols(event: &Event, focus: &Focus) -> String {
    let coercion = event.coercion.as_deref().unwrap_or_default();
    let value = event.value.as_deref().unwrap_or_default();
    let cast = focus.shorten(&format!("⟨{coercion}⟩{value}"));
    match event.composed.as_deref() {
        Some(composed) if composed != coercion => {
            format!("{cast}, which composes to {} (CMPCAST)", focus.shorten(composed))
        }
        _ => cast,
    }
}

/// Which types clash, and by which rule this mode notices.
fn reason_for(blame: &Blame, mode: Mode) -> String {
    let focus = Focus::on([blame]);
    let found = focus.shorten(&with_arrows(&blame.found));
    let expected = focus.shorten(&with_arrows(&blame.expected));
    if blame.cell_type.is_some() {
        return format!("the cell has been sharpened, and {found} clashes with {expected}");
    }

    let at_part = if blame.steps.is_empty() { String::new() } else { format!(" at {}", way_to_part(&blame.steps)) };
    let clash = format!("{found} meets {expected}{at_part}");

    match blame.cause {
        Cause::Doom => {
            let rule = if leads_inwards(&blame.steps) { "FAILFL" } else { "FAILFR" };
            format!("{clash}, and an eager mode lifts that Fail out of the wrapper ({rule})")
        }
        Cause::Inconsistency => {
            let rule = if mode.blames_upcasts() { "as WF-1 does" } else { "INOUTFF, with Fig. 9" };
            format!("leaving Dyn compares whole types, and {found} is not consistent with {expected}{at_part} ({rule})")
        }
        // Two shapes clash: in the cast itself, or later, in a use of the wrapper that the cast made.
        _ => match blame.steps.first().filter(|_| !showed_at_cast(blame)) {
            Some(PathStep::Argument(_) | PathStep::Result) => {
                format!("the call goes through the wrapper (APPCAST), and {clash}")
            }
            Some(PathStep::Read | PathStep::Write) => format!("the access is checked, and {clash}"),
            _ => format!("{clash}, which gives Fail (Fig. 6)"),
        },
    }
}

/// Whether the first wrapper on the way is entered on its left side, where values go in. Tuples and data have none.
fn leads_inwards(steps: &[PathStep]) -> bool {
    let into_wrapper =
        steps.iter().find(|step| !matches!(step, PathStep::Part(_) | PathStep::Field(_) | PathStep::Element(_)));
    matches!(into_wrapper, Some(PathStep::Argument(_) | PathStep::Write))
}

/// Why D and UD blame different casts, if they do in this pair of runs.
fn d_against_ud(pair: RunPair, focus: &Focus) -> Option<Section> {
    let d_blame = pair.d.blame()?;
    let ud_blame = pair.ud.blame()?;
    if d_blame.label == ud_blame.label {
        return None;
    }

    let heading = format!(
        "{} blames {} and {} blames {}. D gives the projection's label to all that follows from it. UD takes a value \
         into Dyn by way of its shape, so an upcast has projections, and a label, of its own.",
        pair.d.mode, d_blame.label, pair.ud.mode, ud_blame.label
    );
    let accounts = vec![compiled_both_ways(d_blame, &pair, focus), compiled_both_ways(ud_blame, &pair, focus)];
    Some(Section { heading, place: None, accounts })
}

/// The blamed cast, with its coercion under D and under UD.
fn compiled_both_ways(blame: &Blame, pair: &RunPair, focus: &Focus) -> Account {
    let mut details = Vec::new();
    for (name, mode) in [("D:", pair.d.mode), ("UD:", pair.ud.mode)] {
        // A coercion that is too large to make is left out.
        if let Ok(coercion) = blame.coercion(mode) {
            details.push(format!("{name:<3} {}", focus.shorten(&coercion.to_string())));
        }
    }

    let subject = format!("{}^{}", focus.shorten(&in_brackets(&blame.source, &blame.target)), blame.label);
    Account { subject, story: Story { summary: "compiles to".into(), details } }
}
