//! The objects that `--json` prints, one to a line. The fields that several commands share are made here.
//!
//! Scripts depend on these fields, so one may be added but never renamed or removed. docs/command-line.md lists them.

use crate::blame::Search;
use crate::shape_check;
use castvm::internal::acts_on_terminal;
use castvm::report::output::CapturedOutput;
use castvm::{Backtrace, Blame, Diagnostic, Mode, Outcome, Place};
use serde_json::{Map, Value, json};
use std::io::{self, Write};

/// A JSON object that is being built. Its fields stay in the order in which they are added.
#[derive(Default)]
pub struct Object(Map<String, Value>);

impl Object {
    /// The fields of a literal, which must be of the form `json!({…})`.
    pub fn new(fields: Value) -> Object {
        Object::default().with(fields)
    }

    /// Adds the fields of another object, or of a literal.
    pub fn with(mut self, fields: impl Into<Value>) -> Object {
        let Value::Object(fields) = fields.into() else { unreachable!("only an object has fields") };
        self.0.extend(fields);
        self
    }

    /// Adds the fields of a place, if there is one.
    pub fn at(self, place: Option<&Place>) -> Object {
        let Some(place) = place else { return self };
        self.with(json!({
            "file": place.file(),
            "line": place.line(),
            "column": place.column(),
            "end_line": place.end_line(),
            "end_column": place.end_column(),
        }))
    }

    pub fn print(self) -> io::Result<()> {
        let mut line = String::new();
        for sign in Value::from(self).to_string().chars() {
            // JSON lets some signs stand that a terminal or a reader of lines would act on.
            if acts_on_terminal(sign) {
                line += &format!("\\u{:04x}", u32::from(sign));
            } else {
                line.push(sign);
            }
        }
        writeln!(io::stdout(), "{line}")
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Value {
        Value::Object(object.0)
    }
}

/// The line for a mistake on the command line.
pub fn rejected(message: &str) -> Object {
    Object::new(json!({"outcome": "rejected", "message": message}))
}

/// The line for a program that is rejected. It has every error's message, and the first error's place.
pub fn rejection(diagnostics: &[Diagnostic]) -> Object {
    let lines: Vec<String> = diagnostics.iter().map(Diagnostic::to_string).collect();
    let place = diagnostics.first().and_then(|first| first.place.as_ref());
    rejected(&lines.join("\n")).at(place)
}

/// The line for one run.
pub fn outcome(mode: Mode, outcome: &Outcome, output: &CapturedOutput) -> Object {
    let line = Object::new(json!({"mode": mode.to_string()}));
    let line = match outcome {
        Outcome::Value { value, type_name, notation, .. } => {
            line.with(json!({"outcome": "value", "value": value.display(*notation).to_string(), "type": type_name}))
        }
        Outcome::Blame(blamed) => line.with(blame(blamed)),
        Outcome::Error(diagnostic) => line
            .with(json!({"outcome": "error", "message": diagnostic.to_string()}))
            .at(diagnostic.place.as_ref())
            .with(backtrace(&diagnostic.backtrace)),
        Outcome::Limit { diagnostic, .. } => {
            line.with(json!({"outcome": "limit", "message": diagnostic.to_string()})).at(diagnostic.place.as_ref())
        }
        // Captured output fails only when there is too much of it.
        Outcome::OutputFailed(cause) => line.with(json!({"outcome": "limit", "message": cause.to_string()})),
        other => line.with(json!({"outcome": "error", "message": other.to_string()})),
    };
    line.with(json!({"output": output.text()}))
}

fn blame(blame: &Blame) -> Object {
    let detected = blame.detected.as_ref().map(|place| Value::from(Object::default().at(Some(place))));
    let mut fields = Object::new(json!({
        "outcome": "blame",
        "label": blame.label,
        "polarity": blame.polarity.to_string(),
        "message": blame.to_string(),
        "source": blame.source,
        "target": blame.target,
        "found": blame.found,
        "expected": blame.expected,
        "detected": detected,
        "path": blame.path,
        "offending_value": blame.value.display(blame.notation).to_string(),
    }));

    fields = fields.with(backtrace(&blame.backtrace));
    if let Some(check) = blame.check {
        fields = fields.with(json!({"check": shape_check::name_of(check)}));
    }
    if let Some(cell_type) = &blame.cell_type {
        fields = fields.with(json!({"cell_type": cell_type}));
    }
    fields.at(blame.place.as_ref())
}

/// The fields that a second run adds to a blame. One that is not known is left out, and `hint` may say why.
pub fn search(search: &Search) -> Object {
    let mut fields = Object::default();
    if let Some(culprit) = search.culprit() {
        if let Some(origin) = &culprit.origin {
            fields = fields.with(json!({"origin": Value::from(Object::default().at(Some(origin)))}));
        }
        if let Some(steps) = &culprit.cast_path {
            let words: Vec<String> = steps.iter().map(ToString::to_string).collect();
            fields = fields.with(json!({"cast_path": words}));
        }
    }
    match search.hint() {
        Some(hint) => fields.with(json!({"hint": hint})),
        None => fields,
    }
}

fn backtrace(backtrace: &Backtrace) -> Object {
    let mut frames: Vec<Value> = Vec::new();
    for frame in &backtrace.frames {
        frames.push(Object::new(json!({"function": frame.function})).at(Some(&frame.place)).into());
    }
    Object::new(json!({"backtrace": frames, "omitted_frames": backtrace.omitted.len()}))
}
