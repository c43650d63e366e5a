//! `trace`: each cast, merge and return as it happens.

use crate::options::running_command;
use crate::run::{Destination, started};
use crate::terminal::{harmless, line_and_column};
use crate::{Status, Stop, json};
use castvm::{Event, EventKind, Mode, Outcome};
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
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d or eager-ud
    #[argh(option, default = "Mode::default()")]
    pub mode: Mode,
    /// stop after this many events (default: 100000)
    #[argh(option, default = "100_000", arg_name = "count")]
    pub limit: u64,
}

const DEFAULT_MAX_STEPS: u64 = 100_000_000;

pub fn trace(options: &Trace) -> Result<Status, Stop> {
    let mut invocation = options.invocation()?;
    invocation.limits = invocation.limits.steps(options.max_steps.unwrap_or(DEFAULT_MAX_STEPS));
    let mut destination = Destination::new(options.json);
    let (mut shown, mut printed) = (0, Ok(()));
    let outcome = invocation.runner(options.mode).input(io::stdin()).output(destination.writer()).trace(|event| {
        if shown == options.limit {
            return ControlFlow::Break(());
        }
        printed = if options.json { json::print(json_line(event)) } else { print_line(event, shown == 0) };
        shown += 1;
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed?;
    let outcome = started(outcome)?;
    if !options.json && matches!(outcome, Outcome::Value { .. } | Outcome::Blame(_)) {
        writeln!(io::stdout(), "{}", harmless(&outcome.to_string()))?;
    }
    destination.report(options.mode, outcome, serde_json::Value::Null)
}

pub fn name_of(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Cast => "cast",
        EventKind::Defer => "defer",
        EventKind::Merge => "merge",
        EventKind::Sharpen => "sharpen",
        _ => "return",
    }
}

/// What happened, in the paper's notation.
pub fn in_symbols(event: &Event) -> String {
    let [coercion, value] = [&event.coercion, &event.value].map(|text| text.as_deref().unwrap_or_default());
    match event.kind {
        EventKind::Cast => format!("⟨{coercion}⟩{value} ⟶ {}", event.result.as_deref().unwrap_or("blame")),
        EventKind::Sharpen => format!("{value} ⟶ {}", event.result.as_deref().unwrap_or_default()),
        EventKind::Return => value.into(),
        _ => format!("⟨{coercion}⟩□"),
    }
}

fn print_line(event: &Event, is_first: bool) -> io::Result<()> {
    if is_first {
        writeln!(io::stdout(), "frames  at       event")?;
    }
    let place = event.place.as_ref().map_or(String::new(), line_and_column);
    let mut line = format!("{:>6}  {place:<7}  {:<7} {:<28}", event.frames, name_of(event.kind), in_symbols(event));
    if let Some(pending) = &event.pending {
        line += &format!("  pending {pending}");
    }
    if !event.checkpoints.is_empty() {
        line += &format!("  checkpoints [{}]", event.checkpoints.join(", "));
    }
    writeln!(io::stdout(), "{}", harmless(line.trim_end()))
}

fn json_line(event: &Event) -> serde_json::Value {
    let fields = json!({
        "event": name_of(event.kind), "frames": event.frames, "coercion": event.coercion, "value": event.value,
        "result": event.result, "pending": event.pending, "checkpoints": event.checkpoints,
    });
    json::at(fields, event.place.as_ref())
}
