//! `castvm trace`: prints each cast, merge and return as it happens.

use crate::destination::Destination;
use crate::json;
use crate::options::running_command;
use crate::status::{Status, Stop, reportable};
use castvm::report::events::{in_symbols, name_of};
use castvm::report::text::{harmless, line_and_column};
use castvm::{Event, Mode, Outcome};
use serde_json::json;
use std::io::{self, Write};
use std::ops::ControlFlow;

running_command! {
    /// Show each cast, merge and return of a run, in the paper's notation.
    #[argh(
        subcommand,
        name = "trace",
        example = "castvm trace examples/even-odd-tail.lc 3",
        note = "A loop with no casts shows nothing, so here --max-steps defaults to 100000000."
    )]
    Trace;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient or optional
    #[argh(option, default = "Mode::default()")]
    mode: Mode,
    /// stop after this many events (default: 100000)
    #[argh(option, default = "100_000", arg_name = "count")]
    limit: u64,
}

/// A loop with no casts has no events, so `--limit` alone would never stop it.
const DEFAULT_MAX_STEPS: u64 = 100_000_000;

pub fn trace(options: &Trace) -> Result<Status, Stop> {
    let mut invocation = options.invocation()?;
    if options.max_steps.is_none() {
        invocation.limits = invocation.limits.steps(DEFAULT_MAX_STEPS);
    }
    let mut destination = Destination::interruptible(options.json);
    let mut printer = EventPrinter { options, shown: 0, failure: None };

    let runner = invocation.runner(options.mode).buffer_output(false).input(io::stdin()).output(destination.writer());
    let outcome = runner.trace(|event| printer.hear(event));
    if let Some(cause) = printer.failure {
        return Err(Stop::Output(cause));
    }
    let outcome = reportable(outcome)?;

    // A value or blame is the last line of the trace, so that two traces can be compared to their ends.
    if !options.json && matches!(outcome, Outcome::Value { .. } | Outcome::Blame(_)) {
        writeln!(io::stdout(), "{}", harmless(&outcome.to_string()))?;
    }
    destination.report(options.mode, outcome)
}

/// Prints events, and stops the run at the limit or when standard output fails.
struct EventPrinter<'a> {
    options: &'a Trace,
    shown: u64,
    failure: Option<io::Error>,
}

impl EventPrinter<'_> {
    fn hear(&mut self, event: &Event) -> ControlFlow<()> {
        if self.shown == self.options.limit {
            return ControlFlow::Break(());
        }
        if let Err(cause) = self.print(event) {
            self.failure = Some(cause);
            return ControlFlow::Break(());
        }
        self.shown += 1;
        ControlFlow::Continue(())
    }

    fn print(&self, event: &Event) -> io::Result<()> {
        if self.options.json {
            return json_line(event).print();
        }
        if self.shown == 0 {
            writeln!(io::stdout(), "frames  at       event")?;
        }
        writeln!(io::stdout(), "{}", harmless(text_line(event, self.options.mode).trim_end()))
    }
}

/// The columns have fixed widths, since each line is printed before the later ones are known.
fn text_line(event: &Event, mode: Mode) -> String {
    let mut symbols = in_symbols(event);
    // Nothing is blamed in optional, where a check that fails is a run-time error.
    if mode == Mode::Optional
        && event.result.is_none()
        && let Some(check) = symbols.strip_suffix("⟶ blame")
    {
        symbols = format!("{check}⟶ error");
    }

    let place = event.place.as_ref().map_or(String::new(), line_and_column);
    let mut line = format!("{:>6}  {place:<7}  {:<7} {symbols:<28}", event.frames, name_of(event.kind));
    if let Some(pending) = &event.pending {
        line += &format!("  pending {pending}");
    }
    if !event.checkpoints.is_empty() {
        line += &format!("  checkpoints [{}]", event.checkpoints.join(", "));
    }
    line
}

fn json_line(event: &Event) -> json::Object {
    let fields = json!({
        "event": name_of(event.kind),
        "frames": event.frames,
        "coercion": event.coercion,
        "value": event.value,
        "result": event.result,
        "pending": event.pending,
        "checkpoints": event.checkpoints,
    });
    json::Object::new(fields).at(event.place.as_ref())
}
