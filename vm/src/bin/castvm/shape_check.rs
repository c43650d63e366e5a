//! How a failed check of the transient mode is named, in a message and in JSON.

use castvm::{Blame, PathStep, ShapeCheck};

/// The `check` field of a blame's JSON.
pub fn name_of(check: ShapeCheck) -> &'static str {
    match check {
        ShapeCheck::Cast => "cast",
        ShapeCheck::Argument(_) => "argument",
        ShapeCheck::Result => "result",
        ShapeCheck::Read => "read",
        // The library's enum is open, so a new kind is no compile error here.
        _ => "shape",
    }
}

/// "argument 1 has the wrong shape, on entry to its function".
pub fn title(check: ShapeCheck, blame: &Blame) -> String {
    match check {
        ShapeCheck::Cast => format!("the operand of the cast {} has the wrong shape", blame.label),
        ShapeCheck::Argument(index) => {
            format!("{} has the wrong shape, on entry to its function", PathStep::Argument(index))
        }
        ShapeCheck::Result => "the result of a call has the wrong shape".into(),
        ShapeCheck::Read => format!("{} has the wrong shape, as it is read", what_was_read(blame)),
        _ => "a value has the wrong shape".into(),
    }
}

/// The words beside the place that was checked. A cast has none here, since it is described as in any mode.
pub fn label(check: ShapeCheck, blame: &Blame) -> Option<String> {
    let subject = match check {
        ShapeCheck::Cast => return None,
        ShapeCheck::Argument(_) => "the parameter",
        ShapeCheck::Result => "this call",
        _ => "what is read here",
    };
    Some(format!("{subject} has type `{}`", blame.target))
}

fn what_was_read(blame: &Blame) -> String {
    match blame.steps.last() {
        Some(step @ PathStep::Part(_)) => format!("{step} of a tuple"),
        Some(step @ PathStep::Field(_)) => format!("the {step}"),
        Some(step @ PathStep::Element(_)) => format!("{step} of a list"),
        Some(PathStep::Read) => "an element of a box or a vector".into(),
        _ => "a part of a value".into(),
    }
}
