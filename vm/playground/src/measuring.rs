//! Measures peak live bytes at sizes up to the user's, with casts merged and unmerged, as `profile --sizes` does.

use crate::Post;
use crate::job::{Job, new_output};
use castvm::report::ending::in_brief;
use castvm::report::growth::series::{LEAST_SIZE, Run, Series};
use castvm::report::growth::trends::trend_in_words;
use castvm::report::text::{harmless, with_commas};
use castvm::{Mode, Notation, Outcome, Program, Value};
use serde_json::json;

pub fn measure(job: &Job, size: i64, mode: &str, post: Post) -> Result<(), String> {
    let program = job.program()?;
    let mode: Mode = mode.parse().map_err(|unknown| format!("{unknown}"))?;

    let mut panels = Vec::new();
    for is_merged in [true, false] {
        let mut series = Series::new(mode, is_merged);
        for n in sizes_up_to(size) {
            post(json!({"kind": "progress", "text": format!("measuring {}, n = {}", series.name(), with_commas(n))}));
            series.runs.push(run_at(n, &series, job, &program)?);
        }
        let runs = serde_json::Value::from_iter(series.runs.iter().map(point));
        panels.push(json!({"name": series.name(), "trend": trend_in_words(&series), "runs": runs}));
    }
    post(json!({"kind": "measures", "panels": panels}));
    Ok(())
}

/// The powers of ten below the size, and then the size.
fn sizes_up_to(size: i64) -> impl Iterator<Item = i64> {
    let powers = std::iter::successors(Some(LEAST_SIZE), |n| n.checked_mul(10));
    powers.take_while(move |&n| n < size).chain([size])
}

/// The size takes the place of the first argument. A Grift program has none, so there it is the first word of the input.
fn run_at(n: i64, series: &Series, job: &Job, program: &Program) -> Result<Run, String> {
    let mut arguments = job.arguments()?;
    let mut input = job.input.clone();
    if program.notation() == Notation::Grift {
        input = format!("{n} {}", input.trim_start().trim_start_matches(|sign: char| !sign.is_whitespace()));
    } else {
        arguments.splice(..arguments.len().min(1), [Value::Int(n)]);
    }

    let mut output = new_output();
    let runner = program.runner().mode(series.mode).merge(series.is_merged).erase(false).limits(job.limits());
    match runner.arguments(arguments).input(input.as_bytes()).output(&mut output).measure() {
        (Outcome::Rejected(rejection), _) => {
            Err(format!("The program cannot take the size as its argument: {rejection}"))
        }
        (outcome, measures) => Ok(Run::new(n, outcome, &measures, 0, &output)),
    }
}

/// A run that stopped early has no true peak.
fn point(run: &Run) -> serde_json::Value {
    json!({"n": run.n, "bytes": run.has_value().then(|| run.live.total()), "outcome": harmless(&in_brief(&run.outcome))})
}
