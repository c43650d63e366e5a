//! `castvm run`: runs a program at full speed. If it blames, a second run may look for the culprit.

mod recorded_input;
pub mod second_run;

use crate::blame::Findings;
use crate::destination::Destination;
use crate::options::running_command;
use crate::status::{Status, Stop, reportable};
use crate::terminal::wants_values;
use castvm::report::text::harmless;
use castvm::{Engine, Mode, Notation, Outcome, Value};
use second_run::SecondRun;
use std::io::{self, Write};

running_command! {
    /// Run a program and print its value.
    #[argh(subcommand, name = "run", example = "castvm run examples/even-odd-tail.lc 1000000 --mode eager-ud")]
    Run;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient or optional
    #[argh(option, default = "Mode::default()")]
    mode: Mode,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    no_merge: bool,
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
    /// print a Grift program's top-level values where Grift prints ?; the default on a terminal
    #[argh(switch)]
    show_values: bool,
    /// after blame, find where the value came from, however long that takes
    #[argh(switch)]
    why: bool,
}

pub fn run(options: &Run) -> Result<Status, Stop> {
    let invocation = options.invocation()?;
    let mut destination = Destination::interruptible(options.json);

    let new_runner = || invocation.runner(options.mode).merge(!options.no_merge);
    let mut second_run = SecondRun::prepare(options.why);

    let runner = new_runner()
        .engine(options.engine)
        .erase(!options.no_erase)
        .show_values(wants_values(options.show_values, options.json))
        .buffer_output(false)
        .input(&mut second_run.input)
        .output(destination.writer());
    let outcome = reportable(runner.run())?;

    if let Outcome::Blame(blame) = outcome {
        let search = second_run.search(new_runner(), &blame);
        let findings = Findings { search, reason: invocation.program.reason_for(&blame) };
        return destination.report_blame(options.mode, blame, &findings);
    }

    // A Grift program prints its own values.
    let shows_value = !options.json && invocation.program.notation() == Notation::Lambda;
    if shows_value
        && let Outcome::Value { value, type_name, notation, .. } = &outcome
        && !is_unit(value, type_name, *notation)
    {
        writeln!(io::stdout(), "{}", harmless(&value.display(*notation).to_string()))?;
    }
    destination.report(options.mode, outcome)
}

/// Whether a program was run only for its effects, as its static type says. A unit inside a `Dyn` does not count.
///
/// Assembly text with no source prints its unit, as it does in every release.
fn is_unit(value: &Value, type_name: &str, notation: Notation) -> bool {
    *value == Value::Unit && type_name == "Unit" && notation == Notation::Lambda
}
