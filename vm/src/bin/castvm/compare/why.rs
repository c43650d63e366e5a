//! The words of `compare --why`: where the modes part, on which coercions, and by which of the paper's rules.
//!
//! There is a section for each moment at which some mode blames, in order, and then one for the modes that never do.
//! If D and UD blame different casts, a last section shows how each compiles those casts. Names in capitals, such as
//! FAILCAST, are the paper's names for its rules.

use super::explanation::{Account, Section, Story};
use super::runs::{Comparison, ModeRun, RunPair};
use crate::blame::{showed_at_cast, way_to_part};
use crate::casts::{in_brackets, with_arrows};
use crate::events::in_symbols;
use crate::text::listed;
use castvm::{Blame, Cause, Event, EventKind, Mode, PathStep};
use std::collections::BTreeSet;

/// The runs must have been followed. There are no sections if the modes agree.
pub fn explain(comparison: &Comparison) -> Vec<Section> {
    if comparison.modes_agree() {
        return Vec::new();
    }
    let runs = &comparison.runs;
    let blame_moments: BTreeSet<u64> = runs.iter().filter_map(|run| run.blame_moment).collect();

    let mut sections = Vec::new();
    for moment in blame_moments {
        let opening = if sections.is_empty() { "All modes do the same work up to" } else { "The rest go on to" };
        sections.push(parting_at(moment, runs, opening));
    }
    sections.extend(endings_without_blame(runs));
    sections.extend(comparison.pairs().find_map(d_against_ud));
    sections
}

/// Collects what modes do, so that modes with the same story share an account.
#[derive(Default)]
struct Stories(Vec<(Vec<Mode>, Story)>);

impl Stories {
    fn add(&mut self, mode: Mode, story: Story) {
        match self.0.iter_mut().find(|(_, known)| *known == story) {
            Some((modes, _)) => modes.push(mode),
            None => self.0.push((vec![mode], story)),
        }
    }

    fn into_accounts(self) -> Vec<Account> {
        self.0.into_iter().map(|(modes, story)| Account { subject: listed(modes), story }).collect()
    }
}

/// What each mode that is still running does at a moment at which some modes blame. Those come first.
fn parting_at(moment: u64, runs: &[ModeRun], opening: &str) -> Section {
    let stopping: Vec<&ModeRun> = runs.iter().filter(|run| run.blame_moment == Some(moment)).collect();
    let going_on = runs.iter().filter(|run| run.blame_moment.is_none_or(|later| later > moment));

    let mut stories = Stories::default();
    for run in &stopping {
        if let Some(blame) = run.blame() {
            stories.add(run.mode, failure_story(run, blame, moment));
        }
    }
    for run in going_on {
        stories.add(run.mode, success_story(run, moment));
    }

    let place = stopping.iter().find_map(|run| run.blame()?.detected.clone());
    let at = match &place {
        Some(place) => format!("line {}, column {}", place.line(), place.column()),
        None => "the program's call".into(),
    };
    let modes = listed(stopping.iter().map(|run| run.mode));
    let verb = if stopping.len() == 1 { "stops" } else { "stop" };
    Section { heading: format!("{opening} {at}, where {modes} {verb}."), place, accounts: stories.into_accounts() }
}

fn success_story(run: &ModeRun, moment: u64) -> Story {
    let detail = match run.last_event_at(moment, |event| event.kind == EventKind::Cast) {
        Some(cast) => in_symbols(cast),
        None => "no coercion is needed here".into(),
    };
    Story { summary: "no failure".into(), details: vec![detail] }
}

fn failure_story(run: &ModeRun, blame: &Blame, moment: u64) -> Story {
    let mut details = Vec::new();
    if let Some(last) = run.last_event_at(moment, |_| true)
        && last.kind == EventKind::Cast
        && last.result.is_none()
    {
        details.push(failed_cast_in_symbols(last));
    }
    details.push(reason_for(blame, run.mode));
    Story { summary: format!("blame {} {} (FAILCAST)", blame.label, blame.polarity), details }
}

/// The coercion on its value, and what the coercion makes with the value's own if that is something else.
fn failed_cast_in_symbols(event: &Event) -> String {
    let coercion = event.coercion.as_deref().unwrap_or_default();
    let value = event.value.as_deref().unwrap_or_default();
    match event.composed.as_deref() {
        Some(composed) if composed != coercion => {
            format!("⟨{coercion}⟩{value}, which composes to {composed} (CMPCAST)")
        }
        _ => format!("⟨{coercion}⟩{value}"),
    }
}

/// Which types clash, and by which rule this mode notices.
fn reason_for(blame: &Blame, mode: Mode) -> String {
    let found = with_arrows(&blame.found);
    let expected = with_arrows(&blame.expected);
    if blame.cell_type.is_some() {
        return format!("the cell has been sharpened, and {found} clashes with {expected}");
    }

    let mut clash = format!("{found} meets {expected}");
    if !blame.steps.is_empty() {
        clash += &format!(" at {}", way_to_part(&blame.steps));
    }

    match blame.cause {
        Cause::Doom => {
            let rule = if leads_inwards(&blame.steps) { "FAILFL" } else { "FAILFR" };
            format!("{clash}, and an eager mode lifts that Fail out of the wrapper ({rule})")
        }
        Cause::Inconsistency => {
            let rule = if mode.blames_upcasts() { "as WF-1 does" } else { "INOUTFF, with Fig. 9" };
            format!("leaving Dyn compares whole types, and {found} is not consistent with {expected} ({rule})")
        }
        // Two shapes clash: in the cast itself, or later, in a use of the wrapper that the cast made.
        _ if showed_at_cast(blame) || blame.steps.is_empty() => format!("{clash}, which gives Fail (Fig. 6)"),
        _ if matches!(blame.steps[0], PathStep::Argument(_) | PathStep::Result) => {
            format!("the call goes through the wrapper (APPCAST), and {clash}")
        }
        _ => format!("the access is checked, and {clash}"),
    }
}

/// Whether the first wrapper on the way is entered on its left side, where values go in. Tuples have no wrappers.
fn leads_inwards(steps: &[PathStep]) -> bool {
    let into_wrapper = steps.iter().find(|step| !matches!(step, PathStep::Part(_)));
    matches!(into_wrapper, Some(PathStep::Argument(_) | PathStep::Write))
}

/// How the modes that never blame end. There is no such section if every mode blames.
fn endings_without_blame(runs: &[ModeRun]) -> Option<Section> {
    let mut stories = Stories::default();
    for run in runs.iter().filter(|run| run.blame_moment.is_none()) {
        stories.add(run.mode, Story { summary: run.outcome.to_string(), details: Vec::new() });
    }
    let accounts = stories.into_accounts();
    if accounts.is_empty() {
        return None;
    }

    let heading = if runs.iter().any(|run| run.blame_moment.is_some()) {
        "The others end without blame."
    } else {
        "No cast fails. The modes hold different coercions, and so reach their limits differently."
    };
    Some(Section { heading: heading.into(), place: None, accounts })
}

/// Why D and UD blame different casts, if they do in this pair of runs.
fn d_against_ud(pair: RunPair) -> Option<Section> {
    let d_blame = pair.d.blame()?;
    let ud_blame = pair.ud.blame()?;
    if d_blame.label == ud_blame.label {
        return None;
    }

    let heading = format!(
        "{} blames {} and {} blames {}. D gives the projection's label to all that follows from it. UD takes a value\n\
         into Dyn by way of its shape, so an upcast has projections, and a label, of its own.",
        pair.d.mode, d_blame.label, pair.ud.mode, ud_blame.label
    );
    let accounts = vec![compiled_both_ways(d_blame, &pair), compiled_both_ways(ud_blame, &pair)];
    Some(Section { heading, place: None, accounts })
}

/// The blamed cast, with its coercion under D and under UD.
fn compiled_both_ways(blame: &Blame, pair: &RunPair) -> Account {
    let mut details = Vec::new();
    for (name, mode) in [("D:", pair.d.mode), ("UD:", pair.ud.mode)] {
        // A coercion that is too large to make is left out.
        if let Ok(coercion) = blame.coercion(mode) {
            details.push(format!("{name:<3} {coercion}"));
        }
    }

    let subject = format!("{}^{}", in_brackets(&blame.source, &blame.target), blame.label);
    Account { subject, story: Story { summary: "compiles to".into(), details } }
}
