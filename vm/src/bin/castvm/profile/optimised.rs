//! The figures for a run at full speed.

use super::figures::in_words;
use crate::Stop;
use crate::allocator::profiled;
use crate::run::started;
use crate::terminal::{Table, with_commas};
use castvm::{Outcome, Runner};
use serde_json::Value;

/// Adds the figures to the table, and gives them as JSON. dhat would slow the compiler, so it watches only if its file is wanted.
pub fn measure(
    runner: Runner,
    wants_viewer_file: bool,
    table: &mut Table,
) -> Result<(Outcome, Value, Option<String>), Stop> {
    let ((outcome, usage), viewer_text) = if wants_viewer_file {
        let (ran, heap) = profiled(true, || runner.usage());
        (ran, heap.viewer_file)
    } else {
        (runner.usage(), None)
    };
    let outcome = started(outcome)?;
    let counts = [
        ("peak_heap_bytes", usage.peak_heap_bytes as u64),
        ("peak_stack_bytes", usage.peak_stack_bytes as u64),
        ("collections", usage.collections),
        ("compilations", usage.compilations),
    ];
    let times = [("compile_seconds", usage.compile_time), ("run_seconds", usage.run_time)]
        .map(|(name, time)| (name, time.as_secs_f64()));
    table.row(None, ["outcome", &outcome.to_string()]);
    counts.iter().for_each(|(name, count)| table.row(None, [in_words(name), with_commas(count)]));
    times.iter().for_each(|(name, seconds)| table.row(None, [in_words(name), format!("{seconds:.4}")]));
    Ok((outcome, crate::json::joined(counts.into_iter().collect(), times.into_iter().collect()), viewer_text))
}
