//! Blame: which cast failed, whose fault that is, and how the failure was found.

use super::diagnostic::Backtrace;
use super::notation::Notation;
use super::place::Place;
use super::value::Value;
use crate::coercion::Label;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source;
use castvm_assembler::types::{Type, Types};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// A failed cast. It displays as one line with the cast, the side at fault, and the types that clash.
///
/// ```
/// use castvm::{Notation, Outcome, PathStep, Program};
///
/// let program = Program::compile("(⟨Dyn → Int ⇐ Int → Int⟩ λx:Int. x) True", Notation::Lambda)?;
/// let Outcome::Blame(blame) = program.runner().run() else { panic!("True is no Int") };
/// assert_eq!(blame.steps, [PathStep::Argument(0)]);
/// assert_eq!(blame.path, ["argument 1"]);
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blame {
    /// The cast's label, or `LINE:COLUMN` if it has none.
    pub label: String,
    /// Which side of the cast is at fault.
    pub polarity: Polarity,
    /// The cast itself if it is written, and its operand if it is inserted.
    pub place: Option<Place>,
    /// Whether the cast is in the source, as opposed to inserted by the type checker.
    pub is_written: bool,
    /// The type that the cast is from.
    pub source: String,
    /// The type that the cast is to.
    pub target: String,
    /// The type that was supplied where the cast failed, which may be deep inside a function or a container.
    pub found: String,
    /// The type that was needed where the cast failed.
    pub expected: String,
    /// If the failure is in a monotonic cell that an earlier cast sharpened, the type that the cell's contents had.
    pub cell_type: Option<String>,
    /// The cast, call, read or write at which the failure showed. For a function's result it is the call that returns.
    pub detected: Option<Place>,
    /// The way from [`Blame::detected`] to the part that failed.
    pub steps: Vec<PathStep>,
    /// [`Blame::steps`] in words: `argument N` from 1, `part N` from 0, `result`, `read`, `write`, `field NAME`,
    /// `element N` from 0, and `type argument N` from 1.
    pub path: Vec<String>,
    /// The part that failed, or the nearest value around it.
    pub value: Value,
    /// The notation to [display](Value::display) that value in.
    pub notation: Notation,
    /// How the failure was found.
    pub cause: Cause,
    /// In [`Mode::Transient`](crate::Mode::Transient), what had its shape checked. A guarded mode has `None`.
    pub check: Option<ShapeCheck>,
    /// The calls that led to the failure.
    pub backtrace: Backtrace,
    pub(super) cast_types: Arc<CastTypes>,
    pub(super) cast: CastId,
}

impl Blame {
    /// Whether two runs of one program have failed in the same way, at the same place.
    pub(super) fn is_same_as(&self, other: &Blame) -> bool {
        let showed_at = |blame: &Blame| blame.detected.as_ref().map(Place::range);
        (self.cast, self.polarity, &self.steps) == (other.cast, other.polarity, &other.steps)
            && showed_at(self) == showed_at(other)
            // The text is compared, since a float need not equal itself.
            && self.value.to_string() == other.value.to_string()
    }
}

impl fmt::Display for Blame {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Blame { label, polarity, source, target, found, expected, .. } = self;
        let culprit = match polarity {
            Polarity::Positive => "operand",
            Polarity::Negative => "context",
        };

        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        match self.check {
            None | Some(ShapeCheck::Cast) => {
                write!(out, "the cast {label} from `{source}` to `{target}` failed, and its {culprit} is at fault: ")?;
            }
            Some(ShapeCheck::Argument(index)) => {
                write!(out, "argument {} does not have the shape of `{target}`: ", index + 1)?;
            }
            Some(ShapeCheck::Result) => write!(out, "the call's result does not have the shape of `{target}`: ")?,
            Some(ShapeCheck::Read) => write!(out, "the value that is read does not have the shape of `{target}`: ")?,
        }
        write!(out, "found `{found}`, expected `{expected}`")?;
        if let Some(cell_type) = &self.cell_type {
            write!(out, "; the cell's type had become `{cell_type}`")?;
        }
        Ok(())
    }
}

/// The blamed cast's types themselves, for [`Blame::coercion`]. Their text may be cut short, and cannot be read back.
pub(super) struct CastTypes {
    pub table: Types,
    pub notation: source::Notation,
    pub source: Type,
    pub target: Type,
}

/// Leaves out the table, which has every type of the program.
impl fmt::Debug for CastTypes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("CastTypes").finish_non_exhaustive()
    }
}

/// One step from a value to a part of it, on the way to a failure. It displays as in [`Blame::path`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathStep {
    /// To the function's argument with this index. The index counts from 0, but is displayed from 1.
    Argument(usize),
    /// To a function's result.
    Result,
    /// To the tuple's part with this index. It counts from 0, as `tuple-proj` does.
    Part(usize),
    /// To what is read from a box or a vector.
    Read,
    /// To what is written to a box or a vector.
    Write,
    /// To the data value's field with this name. Each name that is blamed is kept, once, until the process ends.
    Field(&'static str),
    /// To the list's element with this index. It counts from 0.
    Element(usize),
    /// To the data type's argument with this index, where no one field is meant: two whole types clash there, or it
    /// is a part of a cast. The index counts from 0, but is displayed from 1.
    TypeArgument(usize),
}

impl PathStep {
    /// A step is `Copy` and outlives its program, so it can neither own nor borrow a name. Names are interned instead.
    pub(super) fn to_field(name: &str) -> PathStep {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());

        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = names.get(name) {
            return PathStep::Field(known);
        }
        let interned: &str = Box::leak(name.into());
        names.insert(interned);
        PathStep::Field(interned)
    }
}

impl fmt::Display for PathStep {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            PathStep::Argument(index) => write!(out, "argument {}", index + 1),
            PathStep::Result => out.write_str("result"),
            PathStep::Part(index) => write!(out, "part {index}"),
            PathStep::Read => out.write_str("read"),
            PathStep::Write => out.write_str("write"),
            PathStep::Field(name) => write!(out, "field {name}"),
            PathStep::Element(index) => write!(out, "element {index}"),
            PathStep::TypeArgument(index) => write!(out, "type argument {}", index + 1),
        }
    }
}

/// What a transient run checks the shape of.
///
/// For all but [`ShapeCheck::Cast`], the blame's label is the `LINE:COLUMN` of the place that was checked, its source
/// is `Dyn`, and its target is the static type of that place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShapeCheck {
    /// A cast's operand, against the cast's target.
    Cast,
    /// The argument with this index, from 0, on entry to a function. The blame is negative, at the parameter.
    Argument(usize),
    /// The result of a call.
    Result,
    /// A tuple's part, an element or a field that is read. [`Blame::steps`] says which.
    Read,
}

/// How a cast's failure was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// A value of one shape is where another is needed.
    Shapes,
    /// The shapes agree, but whole types were compared and are inconsistent.
    Inconsistency,
    /// An eager mode found the failure in a wrapper, before any value had met it.
    Doom,
}

/// Which side of a cast is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// The cast's operand: it is not, or did not give, what the target type promises.
    Positive,
    /// The cast's context: it passed in, stored or returned to the operand something that the operand does not take.
    Negative,
}

impl Polarity {
    pub(super) fn of(label: Label) -> Polarity {
        if label.is_negative { Polarity::Negative } else { Polarity::Positive }
    }
}

impl fmt::Display for Polarity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Polarity::Positive => "positive",
            Polarity::Negative => "negative",
        })
    }
}
