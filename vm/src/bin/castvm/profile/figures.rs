//! Measures the bytecode as it is written, with no erasure and no optimiser, and names the figures.
//!
//! That takes two runs on the same input. The first counts live bytes and casts. dhat watches the second, so that it
//! does not count the first one's measuring.

use crate::allocator::{HeapProfile, Recording, profiled};
use crate::json;
use crate::recording::ReplayedInput;
use crate::status::{Stop, reportable};
use castvm::internal::Stress;
use castvm::report::growth::by_kind;
use castvm::report::text::{field_in_words, with_commas};
use castvm::{Engine, Measures, Outcome, Runner};
use serde_json::{Value, json};
use std::io::{Read, Write};

pub struct Figures {
    pub outcome: Outcome,
    pub measures: Measures,
    pub heap: HeapProfile,
}

impl Figures {
    /// Each run reads `first_input`, and then `input`. Only the first run prints to `output`.
    pub fn measure<'p>(
        new_runner: impl Fn() -> Runner<'p>,
        first_input: &str,
        input: &mut ReplayedInput,
        output: &mut dyn Write,
        recording: Recording,
    ) -> Result<Figures, Stop> {
        let counted = new_runner().input(first_input.as_bytes().chain(input.rewound())).output(output);
        let (outcome, measures) = counted.measure();
        let outcome = reportable(outcome)?;

        let as_written = Stress { optimises: false, ..Stress::NONE };
        let mut watched = new_runner().input(first_input.as_bytes().chain(input.rewound()));
        watched = watched.engine(Engine::Interpreter).stress(as_written);
        if matches!(outcome, Outcome::OutputFailed(_)) {
            // A program that prints for ever must be stopped again, and every write to an empty slice fails.
            let no_room: &mut [u8] = &mut [];
            watched = watched.output(no_room);
        }
        let (_, heap) = profiled(recording, || watched.run());

        Ok(Figures { outcome, measures, heap })
    }

    /// The JSON field and the value of each count.
    fn counts(&self) -> [(&'static str, u64); 7] {
        let counters = self.measures.counters;
        [
            ("peak_heap_bytes", self.heap.peak_bytes as u64),
            ("heap_allocations", self.heap.allocations),
            ("peak_frames", counters.peak_frames),
            ("coercions_allocated", counters.coercions_allocated),
            ("casts_applied", counters.casts_applied),
            ("merges", counters.merges),
            ("sharpenings", counters.sharpenings),
        ]
    }

    /// The name and the value of each figure, for a table.
    pub fn rows(&self) -> Vec<[String; 2]> {
        let Measures { peak, error_bytes, .. } = &self.measures;
        let mut total = with_commas(peak.total());
        if *error_bytes > 0 {
            total += &format!(", or up to {} more: it is sampled", with_commas(error_bytes));
        }

        let mut rows = vec![["peak live bytes".into(), total]];
        for (kind, bytes) in by_kind(peak) {
            if bytes > 0 {
                rows.push([format!("  {}", field_in_words(kind)), with_commas(bytes)]);
            }
        }
        for (field, count) in self.counts() {
            // Most programs have no monotonic cells, and their authors need not learn the word.
            if field != "sharpenings" || count > 0 {
                rows.push([field_in_words(field), with_commas(count)]);
            }
        }
        rows
    }

    pub fn fields(&self) -> json::Object {
        let Measures { peak, error_bytes, .. } = &self.measures;
        json::Object::new(Value::from_iter(self.counts())).with(json!({
            "peak_live_bytes": peak.total(),
            "live_bytes": Value::from_iter(by_kind(peak)),
            "live_bytes_error": error_bytes,
        }))
    }
}
