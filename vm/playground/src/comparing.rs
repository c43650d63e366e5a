//! Runs a program in every mode. The outcomes are posted first, since explaining them takes slower runs.

use crate::Post;
use crate::job::{Job, new_output};
use castvm::report::comparison::follow::{Detail, Reruns, follow};
use castvm::report::comparison::html::Parts;
use castvm::report::comparison::runs::{Comparison, ModeRun};
use castvm::report::comparison::summary::{conclusion, ending_of};
use castvm::report::comparison::why;
use castvm::report::ending::in_brief;
use castvm::report::text::harmless;
use castvm::{Mode, Outcome, Program, Runner, Value};
use serde_json::json;

struct Runs<'a> {
    job: &'a Job,
    program: &'a Program,
    arguments: Vec<Value>,
    post: Post,
}

impl Reruns for Runs<'_> {
    fn runner(&mut self, mode: Mode, purpose: &str) -> Runner<'_> {
        (self.post)(json!({"kind": "progress", "text": purpose}));
        let runner = self.program.runner().mode(mode).limits(self.job.limits()).arguments(self.arguments.clone());
        runner.input(self.job.input.as_bytes()).show_values(true)
    }
}

pub fn compare(job: &Job, post: Post) -> Result<(), String> {
    let program = job.program()?;
    let mut runs = Runs { job, program: &program, arguments: job.arguments()?, post };

    let mut comparison = Comparison::default();
    for &mode in Mode::EVERY {
        let mut output = new_output();
        let outcome = runs.runner(mode, &format!("running {mode}")).output(&mut output).run();
        if let Outcome::Rejected(rejection) = outcome {
            return Err(rejection.to_string());
        }
        comparison.add(mode, outcome, &output);
    }
    post(json!({
        "kind": "outcomes",
        "rows": serde_json::Value::from_iter(comparison.runs.iter().map(|run| row(run, &comparison))),
        "conclusion": conclusion(&comparison),
        "outputs": serde_json::Value::from_iter(comparison.behaviours.iter().map(|behaviour| behaviour.output.as_str())),
    }));

    let coverage = follow(&mut runs, &mut comparison.runs, Detail::AroundBlame);
    let sections = why::explain(&comparison);
    let Parts { source, stepper, explanation, signs, runs } = Parts::new(&program, &comparison, &sections, coverage);
    post(
        json!({"kind": "explanation", "why": explanation, "stepper": source + &stepper, "signs": signs, "runs": runs}),
    );
    Ok(())
}

/// The cells of `compare`'s table.
fn row(run: &ModeRun, comparison: &Comparison) -> serde_json::Value {
    json!({
        "group": run.group.index,
        "letter": run.group.letter(),
        "mode": run.mode.to_string(),
        "outcome": harmless(&in_brief(&run.outcome)),
        "output": harmless(&ending_of(&comparison.behaviours[run.group.index].output)),
    })
}
