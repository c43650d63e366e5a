//! The figures for one run of the bytecode as it is written.

use crate::allocator::{HeapProfile, profiled};
use crate::casts::{Lookalikes, in_brackets};
use crate::invocation::Replay;
use crate::run::started;
use crate::terminal::{Table, line_and_column, with_commas};
use crate::{Stop, json};
use castvm::internal::Stress;
use castvm::{CastCost, Engine, LiveBytes, Measures, Outcome, Runner};
use serde_json::{Value, json};
use std::io::{Read, Write};

pub struct Figures {
    pub heap: HeapProfile,
    pub measures: Measures,
}

pub fn by_kind(live: &LiveBytes) -> [(&'static str, usize); 6] {
    let LiveBytes { frames, pending_casts, wrappers, closures, other_values, coercions, .. } = *live;
    [
        ("frames", frames),
        ("pending_casts", pending_casts),
        ("wrappers", wrappers),
        ("closures", closures),
        ("other_values", other_values),
        ("coercions", coercions),
    ]
}

pub fn in_words(name: &str) -> String {
    name.replace('_', " ")
}

impl Figures {
    /// dhat watches a run of its own, so that it does not count the measuring. Both runs read `prefix` first.
    pub fn measure<'p>(
        runner: impl Fn() -> Runner<'p>,
        prefix: &str,
        input: &mut Replay,
        output: &mut dyn Write,
        wants_viewer_file: bool,
    ) -> Result<(Outcome, Figures), Stop> {
        let first = Runner::input(runner(), prefix.as_bytes().chain(input.rewound()));
        let (outcome, measures) = first.output(output).measure();
        let as_written = Stress { optimises: false, ..Stress::default() };
        let second = Runner::input(runner(), prefix.as_bytes().chain(input.rewound()));
        let second = second.engine(Engine::Interpreter).stress(as_written);
        // A program that prints for ever must be stopped again.
        let second = if matches!(outcome, Outcome::OutputFailed(_)) { second.output(&mut [][..]) } else { second };
        Ok((started(outcome)?, Figures { heap: profiled(wants_viewer_file, || second.run()).1, measures }))
    }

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

    pub fn add_rows(&self, table: &mut Table) {
        let Measures { peak, error_bytes, .. } = &self.measures;
        let error = if *error_bytes == 0 {
            String::new()
        } else {
            format!(", or up to {} more: it is sampled", with_commas(error_bytes))
        };
        table.row(None, ["peak live bytes".into(), with_commas(peak.total()) + &error]);
        let kinds = by_kind(peak).into_iter().filter(|&(_, bytes)| bytes > 0);
        kinds.for_each(|(kind, bytes)| table.row(None, [format!("  {}", in_words(kind)), with_commas(bytes)]));
        let counts = self.counts().into_iter().filter(|&count| count != ("sharpenings", 0));
        counts.for_each(|(name, count)| table.row(None, [in_words(name), with_commas(count)]));
    }

    pub fn json(&self) -> Value {
        let Measures { peak, error_bytes, .. } = &self.measures;
        let live = json!({"peak_live_bytes": peak.total(), "live_bytes": Value::from_iter(by_kind(peak)), "live_bytes_error": error_bytes});
        json::joined(self.counts().into_iter().collect(), live)
    }
}

const COSTS: [&str; 7] = ["reached", "merged", "wrappers", "calls", "reads", "writes", "bytes"];

fn costs(cast: &CastCost) -> [u64; 7] {
    [cast.reached, cast.merged, cast.wrappers, cast.calls, cast.reads, cast.writes, cast.bytes]
}

pub fn costs_as_json(casts: &[CastCost]) -> Value {
    let object = |cast: &CastCost| {
        let names =
            json::at(json!({"label": cast.label, "source": cast.source, "target": cast.target}), cast.place.as_ref());
        json::joined(names, COSTS.into_iter().zip(costs(cast)).collect())
    };
    json!({"casts": Value::from_iter(casts.iter().map(object))})
}

pub fn costs_as_table(casts: &[CastCost]) -> Table {
    let mut table = Table::with_numbers(0..COSTS.len());
    table.row(None, COSTS.into_iter().chain(["at", "cast"]));
    let lookalikes = Lookalikes::among(casts);
    for cast in casts {
        let place = cast.place.as_ref().map_or(String::new(), line_and_column);
        let label = if cast.label == place { String::new() } else { format!("^{}", cast.label) };
        let types = in_brackets(&cast.source, &cast.target);
        table.row(None, costs(cast).map(with_commas).into_iter().chain([lookalikes.place(cast), types + &label]));
    }
    table
}
