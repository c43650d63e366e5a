//! Why `transient` and `optional` end otherwise than the guarded modes, or than each other.
//!
//! There is a section for each check at which some guarded mode stops, which says why `transient` has no such check.
//! Then each of the two modes has a section for how it does end.
//!
//! These modes run lowered code, so their moments line up with no other mode's, and no trace is used here. A claim
//! rests on the outcomes, the outputs and the culprits, and on one fact of the semantics: a guarded mode gives typed
//! code only values of the right type, so it stops no later than a check of shape would.

use super::endings::{is_unfinished, with_outcomes};
use super::focus::Focus;
use super::stories::{Stories, modes_stop, place_in_words};
use crate::internal::shortened;
use crate::report::casts::with_arrows;
use crate::report::comparison::explanation::{Account, Section, Story};
use crate::report::comparison::runs::{Comparison, ModeRun};
use crate::report::ending::{grouped, in_brief};
use crate::report::failure::{showed_at_cast, way_to_part};
use crate::report::text::{line_and_column, listed};
use crate::{Blame, Cause, Mode, Outcome, PathStep, Place, Polarity, ShapeCheck};

/// How much is quoted of a value, or of some output.
const MAX_QUOTED_CHARACTERS: usize = 60;

/// A run that ended in blame.
#[derive(Clone, Copy)]
struct Blamed<'a> {
    run: &'a ModeRun,
    blame: &'a Blame,
}

impl<'a> Blamed<'a> {
    fn of(run: &'a ModeRun) -> Option<Blamed<'a>> {
        Some(Blamed { run, blame: run.blame()? })
    }

    /// The way from the blamed cast's types to the part that failed, if it was found.
    fn cast_path(self) -> Option<&'a [PathStep]> {
        self.run.culprit.as_ref()?.cast_path.as_deref()
    }

    /// The way to the part that failed: from the cast if that is known, and else from where the failure showed.
    fn way(self) -> &'a [PathStep] {
        self.cast_path().unwrap_or(&self.blame.steps)
    }

    fn origin(self) -> Option<&'a Place> {
        self.run.culprit.as_ref()?.origin.as_ref()
    }

    fn value(self) -> String {
        quoted(&self.blame.value.display(self.blame.notation).to_string())
    }

    /// Whether a cast failed on the shape of its operand, which is all that `transient` checks of a cast.
    fn is_at_top_of_cast(self) -> bool {
        let Blame { polarity, cause, cell_type, steps, .. } = self.blame;
        let is_whole_operand = self.way().is_empty() && steps.is_empty() && cell_type.is_none();
        is_whole_operand && *polarity == Polarity::Positive && *cause == Cause::Shapes
    }

    /// Whether this guarded run and the transient one fail the same check of the same cast.
    fn is_repeated_by(self, transient: Blamed) -> bool {
        let range = |blame: &Blame| blame.place.as_ref().map(Place::range);
        let is_same_cast =
            transient.blame.check == Some(ShapeCheck::Cast) && range(self.blame) == range(transient.blame);
        is_same_cast && self.is_at_top_of_cast() && self.run.group.index == transient.run.group.index
    }
}

/// There are no sections unless `transient` or `optional` is among the modes.
pub fn explain(comparison: &Comparison) -> Vec<Section> {
    let transient = comparison.run_in(Mode::Transient);
    let optional = comparison.run_in(Mode::Optional);
    if transient.is_none() && optional.is_none() {
        return Vec::new();
    }

    let guarded: Vec<&ModeRun> = comparison.runs.iter().filter(|run| run.mode.is_guarded()).collect();
    let blamed: Vec<Blamed> = guarded.iter().copied().filter_map(Blamed::of).collect();
    let mut sections = Vec::new();

    let by_place = grouped(blamed.iter().map(|&each| (each.blame.detected.as_ref().map(Place::range), each)));
    for (_, stopping) in by_place {
        sections.push(guarded_checks(&stopping, transient));
    }
    // If some guarded mode blames, the account of how those differ has already said how the others end.
    if blamed.is_empty() && guarded.iter().any(|run| !is_unfinished(run)) {
        let finished = guarded.iter().copied().filter(|run| !is_unfinished(run));
        sections.push(with_outcomes("No cast fails in a guarded mode that finishes.".into(), finished));
    }

    if let Some(run) = transient {
        sections.extend(transient_ending(run, &blamed, comparison));
    }
    if let Some(run) = optional {
        sections.extend(optional_ending(run, comparison));
    }
    sections
}

/// The checks of the guarded modes that stop at one place, and what `transient` has in their stead.
fn guarded_checks(stopping: &[Blamed], transient: Option<&ModeRun>) -> Section {
    let mut stories = Stories::default();
    for &guarded in stopping {
        stories.add(guarded.run.mode, guarded_story(guarded));
    }
    let mut accounts = stories.into_accounts();
    accounts.extend(transient.map(|transient| counterpart(stopping, transient)));

    let modes: Vec<Mode> = stopping.iter().map(|guarded| guarded.run.mode).collect();
    let place = stopping.iter().find_map(|guarded| guarded.blame.detected.clone());
    let heading = format!("{} at a check at {}.", modes_stop(&modes), place_in_words(place.as_ref()));
    Section { heading, place, accounts }
}

/// The cast, the part of it that fails, and when that shows.
fn guarded_story(guarded: Blamed) -> Story {
    let blame = guarded.blame;
    let focus = Focus::on([blame]);
    let in_words = |type_name: &str| focus.shorten(&with_arrows(type_name));

    let at = blame.place.as_ref().map_or(String::new(), |place| format!(", at {}", line_and_column(place)));
    let cast = format!("the cast is from {} to {}{at}", in_words(&blame.source), in_words(&blame.target));

    let clash = format!("{} meets {}", in_words(&blame.found), in_words(&blame.expected));
    let part = match guarded.cast_path() {
        _ if blame.cell_type.is_some() => format!("a cell has been sharpened, and {clash}"),
        Some(path) if !path.is_empty() => format!("{clash} in this part of it: {}", way_to_part(path)),
        None if !blame.steps.is_empty() => format!("{clash} at {}", way_to_part(&blame.steps)),
        _ => clash,
    };

    let showing = match blame.cause {
        Cause::Doom | Cause::Inconsistency => "the types alone show that, before any value comes to that part".into(),
        _ if showed_at_cast(blame) => format!("the value {} shows that, at the cast", guarded.value()),
        _ => format!("the value {} shows that here, while the cast still guards it", guarded.value()),
    };
    Story { summary: in_brief(&guarded.run.outcome), details: vec![cast, part, showing] }
}

/// Whether `transient` makes the checks of these guarded runs, and if not, why not.
fn counterpart(stopping: &[Blamed], transient: &ModeRun) -> Account {
    let mut details = Vec::new();
    for &guarded in stopping {
        for reason in reasons_for_no_check(guarded) {
            if !details.contains(&reason) {
                details.push(reason);
            }
        }
    }

    let is_repeated = |guarded: &Blamed| Blamed::of(transient).is_some_and(|again| guarded.is_repeated_by(again));
    let summary = if stopping.iter().all(is_repeated) {
        "fails the same check, since the shape itself is wrong"
    } else if details.is_empty() {
        "checks the shape at this cast too, but ends otherwise"
    } else if stopping.iter().any(|guarded| guarded.is_at_top_of_cast()) {
        "has only the check of the operand's shape"
    } else {
        "has no such check"
    };
    Account { subject: transient.mode.to_string(), story: Story { summary: summary.into(), details } }
}

/// The rules of `transient` that leave out this check. There are none if it is a check of a cast's shape.
fn reasons_for_no_check(guarded: Blamed) -> Vec<String> {
    if guarded.is_at_top_of_cast() {
        return Vec::new();
    }

    let blame = guarded.blame;
    let at_cast = match blame.cause {
        _ if blame.target == "Dyn" => "a cast to Dyn checks nothing",
        Cause::Doom | Cause::Inconsistency => "a cast checks only its operand's shape, and compares no types",
        _ => "a cast checks only its operand's shape",
    };
    let afterwards = match guarded.way().first() {
        _ if blame.cell_type.is_some() => {
            "no cell is sharpened: what it holds is checked only when typed code reads it"
        }
        Some(PathStep::Argument(_)) => {
            "no function is wrapped: an argument is checked only for the shape of the parameter's own type"
        }
        Some(PathStep::Result) => "no function is wrapped: a result is checked only for the shape of the call's type",
        Some(PathStep::Read | PathStep::Write) => {
            "no box or vector is wrapped or sharpened: what it holds is checked only when typed code reads it"
        }
        Some(PathStep::Part(_)) => "no tuple is copied: a part is checked only when typed code takes it",
        Some(PathStep::Field(_) | PathStep::Element(_) | PathStep::TypeArgument(_)) => {
            "no data is copied: a field is checked only when typed code takes it"
        }
        _ => "nothing is wrapped, copied or sharpened, so nothing of the cast stays with the value",
    };
    vec![at_cast.into(), afterwards.into()]
}

/// How `transient` ends. There is nothing to add if it did not finish, or if it fails where all the guarded modes do.
fn transient_ending(run: &ModeRun, guarded: &[Blamed], comparison: &Comparison) -> Option<Section> {
    let (heading, place, mut story) = match &run.outcome {
        Outcome::Blame(blame) => {
            let transient = Blamed { run, blame };
            if !guarded.is_empty() && guarded.iter().all(|each| each.is_repeated_by(transient)) {
                return None;
            }
            let at = place_in_words(blame.place.as_ref());
            let heading = format!("transient stops at {at}, where it checks the shape of {}.", checked_thing(blame));
            (heading, blame.place.clone(), shape_failure(transient, guarded, comparison))
        }
        Outcome::Error(error) => {
            let heading = "transient stops at a run-time error, so this does not show whether it would blame later.";
            (heading.into(), error.place.clone(), ending_with(run, "no check of a shape had failed by then"))
        }
        Outcome::Value { .. } => {
            let detail = if guarded.is_empty() {
                "no check of a shape fails"
            } else {
                "no check of a shape fails, so typed code never touches the bad part at a type that it does not fit"
            };
            ("transient runs to the end.".into(), None, ending_with(run, detail))
        }
        _ => return None,
    };

    story.details.extend(output_differences(run, comparison));
    Some(Section { heading, place, accounts: vec![Account { subject: run.mode.to_string(), story }] })
}

fn checked_thing(blame: &Blame) -> String {
    match (blame.check, blame.steps.last()) {
        (Some(ShapeCheck::Argument(index)), _) => format!("argument {}, on entry to the function", index + 1),
        (Some(ShapeCheck::Result), _) => "a call's result".into(),
        (Some(ShapeCheck::Read), Some(step @ (PathStep::Part(_) | PathStep::Field(_)))) => {
            format!("{step}, as it is read")
        }
        (Some(ShapeCheck::Read), _) => "an element, as it is read".into(),
        _ => "a cast's operand".into(),
    }
}

/// The check that failed in `transient`, and whether it caught what a guarded mode had.
fn shape_failure(transient: Blamed, guarded: &[Blamed], comparison: &Comparison) -> Story {
    let blame = transient.blame;
    let target = Focus::on([blame]).shorten(&with_arrows(&blame.target));
    let mut details = vec![format!("{} does not have the shape of {target}", transient.value())];

    let mut earlier = Vec::new();
    for &each in guarded {
        let is_passed = !each.is_at_top_of_cast()
            && output_of(transient.run, comparison).starts_with(output_of(each.run, comparison));
        if is_passed && is_alike_value(each, transient) {
            earlier.push(each.run.mode);
        }
    }
    if !earlier.is_empty() {
        details.push(format!("so it catches later a value that was at fault in {}", listed(earlier)));
    }
    if let Some(origin) = transient.origin() {
        details.push(format!("the value came from {}", place_in_words(Some(origin))));
    }

    // The key to signs would explain a polarity as a side of a cast, so only a cast's blame is given with one.
    if blame.check == Some(ShapeCheck::Cast) {
        return Story { summary: in_brief(&transient.run.outcome), details };
    }
    details.push("the label names no cast: it is where the fault showed, and not where it came from".into());
    Story { summary: format!("blame {}", blame.label), details }
}

/// Whether two blames are about values that print alike and were made, or first became a `Dyn`, at the same place.
fn is_alike_value(guarded: Blamed, transient: Blamed) -> bool {
    let (Some(first), Some(second)) = (guarded.origin(), transient.origin()) else { return false };
    let is_value_at_fault = guarded.blame.cause == Cause::Shapes;
    is_value_at_fault && first.range() == second.range() && guarded.value() == transient.value()
}

/// How `optional` ends, unless it did not finish.
fn optional_ending(run: &ModeRun, comparison: &Comparison) -> Option<Section> {
    const RULE: &str = "In optional, casts do nothing and no type is checked, so only an operation can object.";

    let (finding, place, detail) = match &run.outcome {
        Outcome::Error(error) => {
            let finding = format!("One does, at {}.", place_in_words(error.place.as_ref()));
            (finding, error.place.clone(), "that is a run-time error, which blames no cast")
        }
        Outcome::Value { .. } => {
            ("None does.".into(), None, "every operation had operands of the shapes that it needs")
        }
        _ => return None,
    };

    let mut story = ending_with(run, detail);
    story.details.extend(output_differences(run, comparison));
    let accounts = vec![Account { subject: run.mode.to_string(), story }];
    Some(Section { heading: format!("{RULE} {finding}"), place, accounts })
}

fn ending_with(run: &ModeRun, detail: &str) -> Story {
    Story { summary: in_brief(&run.outcome), details: vec![detail.into()] }
}

/// How the run's output differs from that of each mode that checks more, and that finished.
fn output_differences(run: &ModeRun, comparison: &Comparison) -> Vec<String> {
    let checks_more = |other: &&ModeRun| other.mode != run.mode && other.mode != Mode::Optional;
    let others = comparison.runs.iter().filter(checks_more).filter(|other| !is_unfinished(other));
    let own = output_of(run, comparison);

    let mut differences = Vec::new();
    for (output, modes) in grouped(others.map(|other| (output_of(other, comparison), other.mode))) {
        let modes = listed(modes);
        match own.strip_prefix(output) {
            Some("") => {}
            Some(more) => differences.push(format!("it prints more than {modes}: {}", quoted(more))),
            None if output.starts_with(own) => differences.push(format!("it prints less than {modes}")),
            None => differences.push(format!("what it prints differs from the output of {modes}")),
        }
    }
    differences
}

fn output_of<'a>(run: &ModeRun, comparison: &'a Comparison) -> &'a str {
    &comparison.behaviours[run.group.index].output
}

fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text.strip_suffix('\n').unwrap_or(text), MAX_QUOTED_CHARACTERS))
}
