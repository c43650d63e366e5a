//! The reference interpreter: a big-step evaluator for Fig. 7 of the paper, with the readings of docs/modes.md.
//!
//! It is the oracle that the VM is tested against, so it is written to be checked by eye. It takes the type checker's
//! core terms, and shares nothing with the VM. Casts wait on Rust's stack and meet the value one at a time. Nothing is
//! merged, interned or cached.
//!
//! Each file uses only those above it in this table.
//!
//! | file | defines |
//! |---|---|
//! | `types` | shapes, consistency, *sharper*, and the types of fields |
//! | `cast` | casts, and labels with their polarity |
//! | `failure` | why a run stops, and where blame shows |
//! | `coercion` | normal forms, *compile* and composition |
//! | `doom` | the one check that an eager mode adds |
//! | `value` | values and environments |
//! | `apply` | applying a coercion to a value, with the queue of demands on monotonic cells |
//! | `type_based` | section 3's two semantics, which have no coercions |
//! | `shapes` | what `transient` checks of a value, and what `optional` requires |
//! | `caster` | the choice among `apply`, `type_based` and `shapes` |
//! | `space` | which values may be alive |
//! | `primitives` | arithmetic, comparisons and strings |
//! | `operations` | tuples, data values, boxes and vectors |
//! | `patterns` | whether a pattern fits a value |
//! | `static_types` | the type of a term |
//! | `unguarded` | operations and patterns in `transient` and `optional` |
//! | `interpreter` | the order of evaluation, calls and loops |

mod apply;
mod cast;
mod caster;
mod coercion;
mod doom;
mod failure;
mod interpreter;
mod operations;
mod patterns;
mod primitives;
mod shapes;
mod space;
mod static_types;
mod type_based;
mod types;
mod unguarded;
mod value;

pub use caster::Semantics;
pub use space::Census;

use bumpalo::Bump;
use castvm::{Mode, Notation, ShapeCheck};
use castvm_assembler::core::Program;
use castvm_assembler::pipeline::{Errors, Options, to_core};
use castvm_assembler::source::{self, LineIndex, Source, Span};
use castvm_assembler::types::Step;
use failure::{FailedCheck, Failure, Stop};
use interpreter::{Interpreter, Settings};
use std::ops::Range;
use types::TypeTable;
use value::Printed;

/// How a run of the reference interpreter ended.
pub struct Evaluation {
    /// `value V`, `blame LABEL POLARITY`, `error` or `limit`, as [`crate::machines::summary`] gives for the VM.
    pub outcome: String,
    /// The number of calls and turns of loops. A step that the limit refused is counted.
    pub steps: u64,
    /// Present if the outcome is the blame of a cast.
    pub detection: Option<Detection>,
    /// What was checked, if the outcome is blame in `transient`.
    pub check: Option<ShapeCheck>,
}

/// Where blame showed.
#[derive(Debug, PartialEq)]
pub struct Detection {
    /// The bytes of the source at which the failure showed.
    pub place: Range<usize>,
    /// The way from that place to the part that failed, such as `["argument 1", "result"]`.
    pub path: Vec<String>,
}

/// Runs a program, which must be well typed, and must not read input or print.
pub fn evaluate(text: &str, notation: Notation, semantics: Semantics, max_steps: u64) -> Evaluation {
    let (evaluation, _) = interpret(text, notation, Settings { semantics, max_steps, takes_census: false });
    evaluation
}

/// Runs a program as [`evaluate`] does, and also gives what may be alive at each step.
pub fn census(text: &str, notation: Notation, mode: Mode, max_steps: u64) -> (Evaluation, Vec<Census>) {
    let semantics = Semantics::of(mode);
    interpret(text, notation, Settings { semantics, max_steps, takes_census: true })
}

fn interpret(text: &str, notation: Notation, settings: Settings) -> (Evaluation, Vec<Census>) {
    let notation = if notation == Notation::Grift { source::Notation::Grift } else { source::Notation::Lambda };
    let source = Source { name: String::new(), notation, text: text.into() };
    let arena = Bump::new();
    let program = to_core(&arena, &source, Options::default(), &mut Errors::default()).expect("a well-typed program");

    let types = TypeTable::new(program.types.clone());
    let interpreter = Interpreter::new(&program, &types, settings);
    let result = interpreter.run();
    let check = match &result {
        Err(Stop::FailedCheck(failed)) => Some(failed.check),
        Err(Stop::Blame(_)) if matches!(settings.semantics, Semantics::Transient) => Some(ShapeCheck::Cast),
        _ => None,
    };
    let (outcome, detection) = match result {
        Ok(value) => (format!("value {}", Printed { value: &value, types: &types, is_in_data: false }), None),
        Err(Stop::Blame(failure)) => (blame_in_words(&failure, &program, text), Some(detection(&failure, &program))),
        Err(Stop::FailedCheck(failed)) => (failed_check_in_words(&failed, text), None),
        Err(Stop::Error) => ("error".into(), None),
        Err(Stop::OutOfSteps) => ("limit".into(), None),
    };

    let evaluation = Evaluation { outcome, steps: interpreter.steps_taken(), detection, check };
    (evaluation, interpreter.into_censuses())
}

/// `blame LABEL POLARITY`. A cast with no label is named `LINE:COLUMN`.
fn blame_in_words(failure: &Failure, program: &Program, text: &str) -> String {
    let cast = &program.casts[failure.label.cast.index()];
    let label = cast.label.clone().unwrap_or_else(|| place_in_words(cast.span, text));
    let polarity = if failure.label.is_negative { "negative" } else { "positive" };
    format!("blame {label} {polarity}")
}

/// A wrong argument is the fault of the function's context.
fn failed_check_in_words(failed: &FailedCheck, text: &str) -> String {
    let polarity = if matches!(failed.check, ShapeCheck::Argument(_)) { "negative" } else { "positive" };
    format!("blame {} {polarity}", place_in_words(failed.place, text))
}

fn place_in_words(place: Span, text: &str) -> String {
    let (line, column) = LineIndex::new(text).position(text, place.start as usize);
    format!("{line}:{column}")
}

fn detection(failure: &Failure, program: &Program) -> Detection {
    let own_cast = program.casts[failure.label.cast.index()].span;
    let in_words = |&step: &Step| match step {
        Step::Field(data, field) => format!("field {}", program.types.field_name(data, field)),
        _ => step.to_string(),
    };
    Detection { place: failure.shown_at.unwrap_or(own_cast).range(), path: failure.path.iter().map(in_words).collect() }
}
