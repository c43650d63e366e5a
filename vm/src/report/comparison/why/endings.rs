//! The sections about runs from which little follows.
//!
//! A run that reaches a limit has no result, so it neither agrees nor disagrees with another. Modes that all stop at
//! one run-time error have not run the rest of the program.

use super::stories::Stories;
use crate::report::comparison::explanation::{Section, Story};
use crate::report::comparison::runs::ModeRun;
use crate::report::ending::in_brief;
use crate::report::text::listed;
use crate::{LimitKind, Mode, Outcome};

/// What must be said before anything else, if the runs cannot settle whether the modes agree.
pub fn caveat(runs: &[ModeRun]) -> Option<Section> {
    if runs.len() == 1 {
        return None;
    }
    unfinished(runs).or_else(|| common_error(runs))
}

/// The whole explanation of a comparison that has one mode.
pub fn alone(run: &ModeRun) -> Section {
    let other = if run.mode.is_guarded() { Mode::Transient } else { Mode::LazyD };
    let heading = format!("One mode has nothing to differ from. Name another too, as in --mode {},{other}.", run.mode);
    with_outcomes(heading, [run])
}

/// Whether the run ended with a value or a run-time error.
pub fn ends_unblamed(run: &ModeRun) -> bool {
    matches!(run.outcome, Outcome::Value { .. } | Outcome::Error(_))
}

/// Whether the run was stopped from outside the program, and so has no result.
pub fn is_unfinished(run: &ModeRun) -> bool {
    run.blame().is_none() && !ends_unblamed(run)
}

fn unfinished(runs: &[ModeRun]) -> Option<Section> {
    let stopped: Vec<&ModeRun> = runs.iter().filter(|run| is_unfinished(run)).collect();
    let remedy = remedy_for(&stopped.first()?.outcome);

    let finding = if stopped.len() == runs.len() {
        "No mode finished, so these runs do not show whether the modes agree.".into()
    } else {
        let modes = listed(stopped.iter().map(|run| run.mode));
        format!("{modes} did not finish. A limit is no disagreement: without it, a run might end in any way, or never.")
    };
    Some(with_outcomes(format!("{finding} {remedy}"), stopped))
}

fn remedy_for(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Limit { kind: LimitKind::Steps | LimitKind::Stack | LimitKind::Heap, .. } => {
            "Raise the limit, or give the program less to do."
        }
        Outcome::Limit { kind: LimitKind::CoercionSize, .. } => "Cast between smaller types.",
        _ => "Give the program less to do.",
    }
}

fn common_error(runs: &[ModeRun]) -> Option<Section> {
    let Outcome::Error(error) = &runs.first()?.outcome else { return None };
    if !runs.iter().all(|run| matches!(run.outcome, Outcome::Error(_))) {
        return None;
    }

    let heading = "Every mode stopped with a run-time error, so these runs do not show whether the modes agree on the \
                   rest of the program. Fix the error or the program's input, and compare again.";
    Some(Section { place: error.place.clone(), ..with_outcomes(heading.into(), runs) })
}

/// The modes whose blame was not found again under a trace. The runs must have been followed.
pub fn unplaced_blames(runs: &[&ModeRun]) -> Option<Section> {
    let unplaced: Vec<&ModeRun> =
        runs.iter().copied().filter(|run| run.blame().is_some() && run.blame_moment.is_none()).collect();
    if unplaced.is_empty() {
        return None;
    }

    let heading = format!(
        "Under a trace, {} did not get as far as the blame, so this cannot show where that is. A trace runs the \
         program as it is written, which can take more memory. Raise --max-stack or --max-heap.",
        listed(unplaced.iter().map(|run| run.mode))
    );
    Some(with_outcomes(heading, unplaced))
}

/// A section that only lists how the runs ended.
pub fn with_outcomes<'a>(heading: String, runs: impl IntoIterator<Item = &'a ModeRun>) -> Section {
    let mut stories = Stories::default();
    for run in runs {
        stories.add(run.mode, Story { summary: in_brief(&run.outcome), details: Vec::new() });
    }
    Section { heading, place: None, accounts: stories.into_accounts() }
}
