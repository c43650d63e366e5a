//! The words of a message about blame.

use crate::message::{Mark, Message};
use crate::shape_check;
use castvm::internal::shortened;
use castvm::report::failure::{showed_at_cast, way_to_part};
use castvm::{Blame, CastReason, Culprit, NoCulprit, PathStep, Place, Polarity};

/// A longer offending value is cut short.
const MAX_VALUE_CHARS: usize = 120;
/// A longer way is only listed, since a sentence about it could not be followed.
const MAX_STEPS_IN_SENTENCE: usize = 4;

/// What has been found out about a blame after the run.
#[derive(Default)]
pub struct Findings {
    pub search: Search,
    /// What asked for the blamed cast, if that was inserted.
    pub reason: Option<CastReason>,
}

/// What came of looking for the culprit by a second run.
#[derive(Default)]
pub enum Search {
    /// The command does not look.
    #[default]
    NotMade,
    Found(Culprit),
    /// Looking would take too much time, or too much input, to do unasked.
    NeedsWhy,
    /// The first run's input could not be recorded.
    InputLost,
    Failed(NoCulprit),
}

impl Search {
    pub fn culprit(&self) -> Option<&Culprit> {
        if let Search::Found(culprit) = self { Some(culprit) } else { None }
    }

    /// Why there is no culprit, if one was wanted.
    pub fn hint(&self) -> Option<String> {
        const UNKNOWN: &str = "where the value came from is not known";
        match self {
            Search::NotMade | Search::Found(_) => None,
            Search::NeedsWhy => Some("`run --why` would find where the value came from, by a slower second run".into()),
            Search::InputLost => Some(format!("{UNKNOWN}: the input could not be kept for a second run")),
            Search::Failed(cause) => Some(format!("{UNKNOWN}: {cause}")),
        }
    }
}

pub fn print(blame: &Blame) {
    print_with(blame, &Findings::default());
}

pub fn print_with(blame: &Blame, findings: &Findings) {
    let side = match blame.polarity {
        Polarity::Positive => "operand",
        Polarity::Negative => "context",
    };
    let title = match blame.check {
        Some(check) => shape_check::title(check, blame),
        None => format!("the cast {} failed, and its {side} is at fault", blame.label),
    };

    let marks = marks_on(blame, findings);
    let notes = notes_on(blame, findings);
    Message { heading: "blame", title: &title, marks, notes, backtrace: &blame.backtrace }.print();
}

fn marks_on<'a>(blame: &'a Blame, findings: &'a Findings) -> Vec<Mark<'a>> {
    let check_label = blame.check.and_then(|check| shape_check::label(check, blame));
    let label = check_label.unwrap_or_else(|| cast_in_words(blame));
    let mut marks = vec![Mark { place: blame.place.as_ref(), label: Some(label) }];
    // A transient check fails where it stands.
    if blame.check.is_none() && !showed_at_cast(blame) {
        marks.push(Mark { place: blame.detected.as_ref(), label: Some("the failure showed here".into()) });
    }

    if let Some(reason) = &findings.reason
        && let Some(place) = &reason.place
    {
        add_mark(&mut marks, place, &format!("the cast is there because {reason}"));
    }
    if let Some(culprit) = findings.search.culprit()
        && let Some(origin) = &culprit.origin
    {
        let label = if culprit.is_injection { "the value became a `Dyn` here" } else { "the value came from here" };
        add_mark(&mut marks, origin, label);
    }
    marks
}

/// A place that has a mark already is not quoted again.
fn add_mark<'a>(marks: &mut Vec<Mark<'a>>, place: &'a Place, words: &str) {
    match marks.iter_mut().find(|mark| mark.place.map(Place::range) == Some(place.range())) {
        Some(Mark { label: Some(label), .. }) => *label += &format!("; {words}"),
        _ => marks.push(Mark { place: Some(place), label: Some(words.into()) }),
    }
}

fn cast_in_words(blame: &Blame) -> String {
    let Blame { source, target, .. } = blame;
    if blame.is_written {
        format!("cast from `{source}` to `{target}`")
    } else if source == target {
        // The checker inserts a cast from a type to itself only to label a checked read or write.
        format!("access to a `{source}`")
    } else {
        format!("inserted cast from `{source}` to `{target}`")
    }
}

fn notes_on(blame: &Blame, findings: &Findings) -> Vec<String> {
    let value = format!("`{}`", shortened(&blame.value.display(blame.notation).to_string(), MAX_VALUE_CHARS));
    let mut notes = Vec::new();
    // A transient check looks no deeper than the top of a value, and its title says which value that is.
    let is_guarded = blame.check.is_none();
    if is_guarded {
        notes.extend(findings.search.culprit().and_then(|culprit| cast_path_in_words(culprit, &value)));
    }

    notes.push(format!("found `{}` where `{}` was expected", blame.found, blame.expected));
    if is_guarded && !blame.steps.is_empty() {
        notes.push(format!("the way to the part that failed: {}", way_to_part(&blame.steps)));
    }
    notes.push(format!("the value is {value}"));
    if let Some(cell_type) = &blame.cell_type {
        notes.push(format!("the cell's type had become `{cell_type}`, through an earlier cast"));
    }
    if let Some(reason) = findings.reason.as_ref().filter(|reason| reason.place.is_none()) {
        notes.push(format!("the cast is there because {reason}"));
    }

    let meaning = match blame.polarity {
        _ if !is_guarded => "transient blame tells where a fault showed, and not where it came from",
        Polarity::Positive => "the value that was cast is not, or did not give, what the target type promises",
        Polarity::Negative => "the value that was cast is not at fault, but the code that uses it",
    };
    notes.push(format!("{} blame: {meaning}", blame.polarity));
    notes.extend(findings.search.hint());
    notes
}

/// "the function given as argument 1 returned `True`". There is nothing to say if the cast failed at its top.
fn cast_path_in_words(culprit: &Culprit, value: &str) -> Option<String> {
    let steps = culprit.cast_path.as_ref()?;
    let (&last, way) = steps.split_last()?;
    if !culprit.is_at_cast_path {
        return Some(format!("the types clash in this part of the cast: {}", way_to_part(steps)));
    }
    // A type's argument does not say where in the data the value was, nor whether it was going in or coming out.
    if steps.len() > MAX_STEPS_IN_SENTENCE || steps.iter().any(|step| matches!(step, PathStep::TypeArgument(_))) {
        return Some(format!("{value} broke this part of the cast: {}", way_to_part(steps)));
    }

    let holder = holder_in_words(way, last);
    Some(match last {
        PathStep::Argument(_) => format!("{holder} was given {value} as {last}"),
        PathStep::Result => format!("{holder} returned {value}"),
        PathStep::Part(_) | PathStep::Element(_) => format!("{holder} has {value} as {last}"),
        PathStep::Field(_) => format!("{holder} has {value} in {last}"),
        PathStep::Read => format!("{holder} held {value}"),
        PathStep::Write => format!("{value} was written to {holder}"),
        _ => format!("{holder} has {value} at {last}"),
    })
}

/// Names what `way` leads to from the value that was cast. `next` is the step after, which shows what kind of thing it is.
fn holder_in_words(way: &[PathStep], next: PathStep) -> String {
    let kind = match next {
        PathStep::Argument(_) | PathStep::Result => "function",
        PathStep::Part(_) => "tuple",
        PathStep::Element(_) => "list",
        PathStep::Read | PathStep::Write => "box or vector",
        _ => "value",
    };
    let Some((&last, before)) = way.split_last() else { return format!("the {kind} that was cast") };

    let outer = holder_in_words(before, last);
    match last {
        PathStep::Argument(_) if before.is_empty() => format!("the {kind} given as {last}"),
        PathStep::Argument(_) => format!("the {kind} given as {last} to {outer}"),
        PathStep::Result => format!("the {kind} returned by {outer}"),
        PathStep::Read => format!("the {kind} read from {outer}"),
        PathStep::Write => format!("the {kind} written to {outer}"),
        _ => format!("the {kind} in {last} of {outer}"),
    }
}
