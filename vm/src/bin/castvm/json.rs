//! The objects that `--json` prints, one per line.

use crate::invocation::Captured;
use crate::terminal::acts_on_terminal;
use castvm::{Backtrace, Diagnostic, Mode, Outcome, Place};
use serde_json::{Value, json};
use std::io::{self, Write};

pub fn print(object: Value) -> io::Result<()> {
    // JSON lets some signs stand that a terminal or a reader of lines would act on.
    let mut line = String::new();
    for sign in object.to_string().chars() {
        if acts_on_terminal(sign) { line.push_str(&format!("\\u{:04x}", u32::from(sign))) } else { line.push(sign) }
    }
    writeln!(io::stdout(), "{line}")
}

/// The fields of both objects, in order.
pub fn joined(mut object: Value, more: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (object.as_object_mut(), more) {
        fields.extend(more);
    }
    object
}

pub fn at(object: Value, place: Option<&Place>) -> Value {
    joined(
        object,
        place
            .map_or(Value::Null, |place| json!({"file": place.file(), "line": place.line(), "column": place.column(), "end_line": place.end_line(), "end_column": place.end_column()})),
    )
}

fn backtrace(Backtrace { frames, omitted, .. }: &Backtrace) -> Value {
    let frames: Vec<Value> =
        frames.iter().map(|frame| at(json!({"function": frame.function}), Some(&frame.place))).collect();
    json!({"backtrace": frames, "omitted_frames": omitted.len()})
}

pub fn rejected(message: &str) -> Value {
    json!({"outcome": "rejected", "message": message})
}

pub fn rejection(diagnostics: &[Diagnostic]) -> Value {
    let lines: Vec<String> = diagnostics.iter().map(Diagnostic::to_string).collect();
    at(rejected(&lines.join("\n")), diagnostics.first().and_then(|first| first.place.as_ref()))
}

pub fn outcome(mode: Mode, outcome: &Outcome, output: &Captured) -> Value {
    let fields = match outcome {
        Outcome::Value { value, type_name, .. } => {
            json!({"outcome": "value", "value": value.to_string(), "type": type_name})
        }
        Outcome::Blame(blame) => {
            let fields = json!({
                "outcome": "blame", "label": blame.label, "polarity": blame.polarity.to_string(), "message": blame.to_string(),
                "source": blame.source, "target": blame.target, "found": blame.found, "expected": blame.expected,
                "detected": blame.detected.as_ref().map(|place| at(json!({}), Some(place))), "path": blame.path,
                "offending_value": blame.value.to_string(),
            });
            let fields = joined(fields, backtrace(&blame.backtrace));
            at(
                joined(fields, blame.cell_type.as_ref().map_or(Value::Null, |ty| json!({"cell_type": ty}))),
                blame.place.as_ref(),
            )
        }
        Outcome::Error(diagnostic) => {
            let fields = json!({"outcome": "error", "message": diagnostic.to_string()});
            joined(at(fields, diagnostic.place.as_ref()), backtrace(&diagnostic.backtrace))
        }
        Outcome::Limit { diagnostic, .. } => {
            at(json!({"outcome": "limit", "message": diagnostic.to_string()}), diagnostic.place.as_ref())
        }
        // Captured output fails only when there is too much of it.
        Outcome::OutputFailed(cause) => json!({"outcome": "limit", "message": cause.to_string()}),
        other => json!({"outcome": "error", "message": other.to_string()}),
    };
    joined(joined(json!({"mode": mode.to_string()}), fields), json!({"output": output.text()}))
}
