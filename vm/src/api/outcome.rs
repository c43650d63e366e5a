//! How a run ends.

use super::place::{Backtrace, Diagnostic, Place};
use super::rejection::Rejection;
use crate::coercion::Label;
use crate::runtime::char_literal;
use castvm_assembler::limits::with_stack;
use std::{fmt, io};

/// How a run ended. It displays as one short line, such as `value 42` or `blame l1 negative`.
///
/// ```
/// use castvm::{Notation, Outcome, Polarity, Program};
///
/// let program = Program::compile("⟨Bool ⇐ Dyn⟩^down ⟨Dyn ⇐ Int⟩ 4", Notation::Lambda)?;
/// let Outcome::Blame(blame) = program.runner().run() else { panic!("4 is no Bool") };
/// assert_eq!((blame.label.as_str(), blame.polarity), ("down", Polarity::Positive));
/// assert_eq!((blame.found.as_str(), blame.expected.as_str()), ("Int", "Bool"));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The program gave a value.
    #[non_exhaustive]
    Value {
        /// The value, looking through `Dyn`.
        value: Value,
        /// Its static type, in the program's notation.
        type_name: String,
    },
    /// A cast failed.
    Blame(Blame),
    /// A run-time error that is no cast's fault, such as a division by zero.
    Error(Diagnostic),
    /// A limit was reached.
    #[non_exhaustive]
    Limit {
        /// Which one.
        kind: LimitKind,
        /// A message that names it.
        diagnostic: Diagnostic,
    },
    /// The run did not start, because its arguments or its settings do not fit the program.
    Rejected(Rejection),
    /// The program's output could not be written.
    OutputFailed(io::Error),
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Value { value, .. } => write!(out, "value {value}"),
            Outcome::Blame(blame) => write!(out, "blame {} {}", blame.label, blame.polarity),
            Outcome::Error(diagnostic) => write!(out, "error: {diagnostic}"),
            Outcome::Limit { diagnostic, .. } => write!(out, "limit: {}", diagnostic.message),
            Outcome::Rejected(rejection) => write!(out, "rejected: {rejection}"),
            Outcome::OutputFailed(cause) => write!(out, "error: cannot write the output: {cause}"),
        }
    }
}

/// A value that has left the machine, or an argument that is to enter it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Int(i64),
    /// A truth value.
    Bool(bool),
    /// A floating-point number.
    Float(f64),
    /// A character.
    Char(char),
    /// The unit value.
    Unit,
    /// A tuple. Past a thousand parts in all, or a depth of a hundred, it ends in [`Value::Omitted`].
    Tuple(Vec<Value>),
    /// The rest of a tuple that is too large to give whole.
    Omitted,
    /// Some function.
    Function,
    /// Some box.
    Box,
    /// Some vector.
    Vector,
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Int(value) => write!(out, "{value}"),
            Value::Bool(value) => out.write_str(if *value { "True" } else { "False" }),
            Value::Float(value) => write!(out, "{value:?}"),
            Value::Char(value) => out.write_str(&char_literal(*value)),
            Value::Unit => out.write_str("()"),
            Value::Tuple(parts) => {
                out.write_str("(tuple")?;
                parts.iter().try_for_each(|part| with_stack(|| write!(out, " {part}")))?;
                out.write_str(")")
            }
            Value::Omitted => out.write_str("…"),
            Value::Function => out.write_str("<function>"),
            Value::Box => out.write_str("<box>"),
            Value::Vector => out.write_str("<vector>"),
        }
    }
}

/// A failed cast. It displays as one line that says all of this.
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
    /// The type that was supplied, where the cast failed. That may be deep inside a function or a container.
    pub found: String,
    /// The type that was needed there.
    pub expected: String,
    /// If the failure is in a monotonic cell that an earlier cast sharpened, the type that its contents had come to have.
    pub cell_type: Option<String>,
    /// The cast, call, read or write at which the failure showed. For a function's result it is the call that returns.
    pub detected: Option<Place>,
    /// From there to the part that failed: `argument N` from 1, `part N` from 0, `result`, `read` and `write`.
    pub path: Vec<String>,
    /// That part, or the nearest value around it.
    pub value: Value,
    /// How the failure was found.
    pub cause: Cause,
    /// The calls that led to it.
    pub backtrace: Backtrace,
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

impl fmt::Display for Blame {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Blame { label, polarity, place, source, target, found, expected, .. } = self;
        place.iter().try_for_each(|place| write!(out, "{place}: "))?;
        let culprit = if *polarity == Polarity::Positive { "operand" } else { "context" };
        write!(
            out,
            "the cast {label} from `{source}` to `{target}` failed, and its {culprit} is at fault: found `{found}`, expected `{expected}`"
        )?;
        self.cell_type.iter().try_for_each(|ty| write!(out, "; the cell's type had become `{ty}`"))
    }
}

/// Which side of a cast is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// The cast's operand: it is not, or did not give, what the target type promises.
    Positive,
    /// The cast's context: it passed in, or stored, something that the operand does not take.
    Negative,
}

impl Polarity {
    pub(super) fn of(label: Label) -> Polarity {
        if label.is_negative { Polarity::Negative } else { Polarity::Positive }
    }
}

impl fmt::Display for Polarity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Polarity::Positive { "positive" } else { "negative" })
    }
}

/// What a run can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LimitKind {
    /// [`Limits::stack`](crate::Limits::stack).
    Stack,
    /// [`Limits::heap`](crate::Limits::heap).
    Heap,
    /// [`Limits::steps`](crate::Limits::steps).
    Steps,
    /// The system gave no more memory, before either of those limits was reached.
    Memory,
    /// One coercion would have millions of distinct parts.
    CoercionSize,
    /// The listener of [`Runner::trace`](crate::Runner::trace) asked to stop.
    Trace,
}
