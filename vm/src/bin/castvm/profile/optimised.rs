//! `profile --optimised`: measures one run at full speed, as `castvm run` would run it, and names the figures.

use crate::allocator::{Recording, profiled};
use crate::json;
use crate::status::{Stop, reportable};
use castvm::report::ending::LEAST_TIMED_SECONDS;
use castvm::report::text::{field_in_words, with_commas};
use castvm::{Outcome, Runner, Usage};
use serde_json::Value;

pub struct Figures {
    pub outcome: Outcome,
    usage: Usage,
    /// The contents of the file for DHAT's viewer, if that was asked for.
    pub viewer_file: Option<String>,
}

impl Figures {
    pub fn measure(runner: Runner, recording: Recording) -> Result<Figures, Stop> {
        let mut viewer_file = None;
        let (outcome, usage) = match recording {
            // The run keeps its own totals, and dhat would slow the compiler.
            Recording::Totals => runner.usage(),
            Recording::ForViewer => {
                let (result, heap) = profiled(recording, || runner.usage());
                viewer_file = heap.viewer_file;
                result
            }
        };
        Ok(Figures { outcome: reportable(outcome)?, usage, viewer_file })
    }

    pub fn is_too_short_to_time(&self) -> bool {
        self.usage.run_time.as_secs_f64() < LEAST_TIMED_SECONDS
    }

    /// The JSON field and the value of each count.
    fn counts(&self) -> [(&'static str, u64); 5] {
        [
            ("peak_heap_bytes", self.usage.peak_heap_bytes as u64),
            ("peak_stack_bytes", self.usage.peak_stack_bytes as u64),
            ("collections", self.usage.collections),
            ("compilations", self.usage.compilations),
            ("copied_functions", self.usage.copied_functions),
        ]
    }

    /// The JSON field and the value of each time.
    fn times(&self) -> [(&'static str, f64); 2] {
        [("compile_seconds", self.usage.compile_time.as_secs_f64()), ("run_seconds", self.usage.run_time.as_secs_f64())]
    }

    /// The name and the value of each figure, for a table.
    pub fn rows(&self) -> Vec<[String; 2]> {
        let mut rows = Vec::new();
        for (field, count) in self.counts() {
            rows.push([field_in_words(field), with_commas(count)]);
        }
        for (field, seconds) in self.times() {
            rows.push([field_in_words(field), format!("{seconds:.4}")]);
        }
        rows
    }

    pub fn fields(&self) -> json::Object {
        json::Object::new(Value::from_iter(self.counts())).with(Value::from_iter(self.times()))
    }
}
