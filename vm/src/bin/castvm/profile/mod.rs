//! `profile`: the heap and the casts of one run, or of a sweep over sizes.

use crate::allocator::{HeapProfile, profiled};
use crate::input::{Captured, Invocation, Replay};
use crate::options::running_command;
use crate::output::{Output, cannot_write};
use crate::plot::{self, Series};
use crate::run::{Destination, started};
use crate::terminal::{Table, show_progress, with_commas};
use crate::{Status, Stop, json};
use castvm::{Counters, Mode, Notation, Outcome, Runner, Value};
use serde_json::json;
use std::io::{self, Read, Write};
use std::str::FromStr;

running_command! {
    /// Measure a run's heap with dhat, and count its casts and frames.
    #[argh(
        subcommand,
        name = "profile",
        example = "castvm profile examples/even-odd-continuation.lc 1000000 --dhat heap.json",
        example = "castvm profile examples/even-odd-tail.lc --sizes 1000..1000000 --mode all --plot heap.svg"
    )]
    Profile;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, or all
    #[argh(option, default = "Modes(vec![Mode::default()])")]
    pub mode: Modes,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    pub no_merge: bool,
    /// write a file for DHAT's viewer; - is standard output
    #[argh(option, arg_name = "out.json")]
    pub dhat: Option<String>,
    /// run merged and unmerged for each n in a list (10,20,30) or by powers of ten (1000..1000000); n is the first argument, or a Grift program's input
    #[argh(option)]
    pub sizes: Option<Sizes>,
    /// with --sizes, draw peak heap against n; - is standard output
    #[argh(option, arg_name = "out.svg")]
    pub plot: Option<String>,
}

struct Figures {
    heap: HeapProfile,
    counters: Counters,
}

impl Figures {
    /// Covers loading and running the bytecode, but not compiling the source.
    fn measure(runner: Runner, wants_viewer_file: bool) -> Result<(Outcome, Figures), Stop> {
        // Their buffers are made on first use, and are no part of the run.
        _ = (io::stdin(), io::stdout().flush());
        let ((outcome, counters), heap) = profiled(wants_viewer_file, || runner.profile());
        Ok((started(outcome)?, Figures { heap, counters }))
    }

    fn named(&self) -> [(&'static str, u64); 7] {
        [
            ("peak_heap_bytes", self.heap.peak_bytes as u64),
            ("heap_allocations", self.heap.allocations),
            ("peak_frames", self.counters.peak_frames),
            ("coercions_allocated", self.counters.coercions_allocated),
            ("casts_applied", self.counters.casts_applied),
            ("merges", self.counters.merges),
            ("sharpenings", self.counters.sharpenings),
        ]
    }

    fn json(&self) -> serde_json::Value {
        self.named().into_iter().collect()
    }
}

pub fn profile(options: &Profile) -> Result<Status, Stop> {
    let modes = &options.mode.0;
    let misuse = match options {
        Profile { plot: Some(_), sizes: None, .. } => Some("--plot needs --sizes"),
        Profile { no_merge: true, sizes: Some(_), .. } => {
            Some("--sizes runs both with and without merging, so it takes no --no-merge")
        }
        Profile { dhat: Some(_), sizes, .. } if sizes.is_some() || modes.len() > 1 => {
            Some("--dhat describes one run, so it takes one mode and no --sizes")
        }
        _ => None,
    };
    misuse.map_or(Ok(()), |message| Err(Stop::Usage(message.into())))?;
    let (invocation, mut input) = (options.invocation()?, Replay::default());
    let path = options.dhat.as_ref().or(options.plot.as_ref());
    let file = path.map(|path| Output::claim(path, &options.origin())).transpose()?;
    if let Some(sizes) = &options.sizes {
        return sweep(options, &invocation, &sizes.0, &mut input, file);
    }
    if let [mode] = modes[..] {
        return single(options, &invocation, mode, &mut io::stdin(), file);
    }
    for &mode in modes.iter().filter(|mode| !(options.no_merge && mode.is_eager())) {
        single(options, &invocation, mode, input.rewound(), None)?;
        if !options.json {
            writeln!(io::stdout())?;
        }
    }
    Ok(Status::Value)
}

fn single(
    options: &Profile,
    invocation: &Invocation,
    mode: Mode,
    input: &mut dyn Read,
    mut viewer_file: Option<Output>,
) -> Result<Status, Stop> {
    let mut destination = Destination::new(options.json);
    let runner = invocation.runner(mode).merge(!options.no_merge).input(input).output(destination.writer());
    let (outcome, figures) = Figures::measure(runner, viewer_file.is_some())?;
    if let Some((file, contents)) = viewer_file.as_mut().zip(figures.heap.viewer_file.as_ref()) {
        file.write(contents.as_bytes())?;
    }
    if !options.json {
        let mut table = Table::new(usize::MAX);
        table.row(None, ["mode", &format!("{mode}{}", if options.no_merge { ", unmerged" } else { "" })]);
        table.row(None, ["outcome", &outcome.to_string()]);
        figures
            .named()
            .into_iter()
            .filter(|&figure| figure != ("sharpenings", 0))
            .for_each(|(name, count)| table.row(None, [name.replace('_', " "), with_commas(count)]));
        viewer_file.iter().for_each(|file| table.row(None, ["for DHAT's viewer", file.name()]));
        table.print(&mut io::stdout())?;
    }
    destination.report(mode, outcome, figures.json())
}

fn sweep(
    options: &Profile,
    invocation: &Invocation,
    sizes: &[i64],
    input: &mut Replay,
    plot_file: Option<Output>,
) -> Result<Status, Stop> {
    let mut table = Table::new(2);
    table.row(None, ["mode", "outcome", "n", "peak heap, merged", "unmerged"]);
    let mut all_series = Vec::new();
    for (mode_index, &mode) in options.mode.0.iter().enumerate() {
        let merging = if mode.is_eager() { &[true][..] } else { &[true, false] };
        let mut series: Vec<Series> =
            merging.iter().map(|&is_merged| Series { mode, is_merged, points: Vec::new() }).collect();
        for (size_index, &n) in sizes.iter().enumerate() {
            let mut row = vec![mode.to_string(), String::new(), with_commas(n)];
            for Series { is_merged, points, .. } in &mut series {
                let (done, total) = (mode_index * sizes.len() + size_index, options.mode.0.len() * sizes.len());
                show_progress(&format!("[{}/{total}] {mode}, n = {}", done + 1, with_commas(n)));
                let mut output = Captured::default();
                let measured = Figures::measure(
                    with_size(invocation, mode, n, input).merge(*is_merged).output(&mut output),
                    false,
                );
                show_progress("");
                let (outcome, figures) = measured?;
                if options.json {
                    let line =
                        json::joined(json::outcome(mode, &outcome, &output), json!({"n": n, "merged": is_merged}));
                    json::print(json::joined(line, figures.json()))?;
                }
                // A run that was cut short has no true peak.
                let peak = (!matches!(outcome, Outcome::Limit { .. })).then_some(figures.heap.peak_bytes);
                points.extend(peak.map(|bytes| (n as f64, bytes as f64)));
                row.push(peak.map_or("limit".into(), with_commas));
                if *is_merged {
                    row[1] = outcome.to_string();
                }
            }
            row.resize(5, "-".into());
            table.row(None, row);
        }
        all_series.append(&mut series);
    }
    if !options.json {
        table.print(&mut io::stdout())?;
    }
    if let Some(mut file) = plot_file {
        let svg = plot::peak_heap(invocation.program.name(), &all_series)
            .map_err(|cause| cannot_write(file.name(), cause))?;
        file.write(svg.as_bytes())?;
    }
    Ok(Status::Value)
}

/// The size is the first argument, or the first line of a Grift program's input.
fn with_size<'a>(invocation: &'a Invocation, mode: Mode, n: i64, input: &'a mut Replay) -> Runner<'a> {
    let runner = invocation.runner(mode);
    if invocation.program.notation() == Notation::Grift {
        runner.input(io::Cursor::new(format!("{n}\n")).chain(input.rewound()))
    } else {
        runner.arguments([Value::Int(n)].into_iter().chain(invocation.arguments.clone())).input(input.rewound())
    }
}

pub struct Modes(pub Vec<Mode>);

impl FromStr for Modes {
    type Err = String;

    fn from_str(text: &str) -> Result<Modes, String> {
        if text == "all" {
            return Ok(Modes(Mode::ALL.into()));
        }
        text.parse().map(|mode| Modes(vec![mode])).map_err(|unknown| format!("{unknown}, or all"))
    }
}

/// Positive and in order, since the plot's axis is logarithmic.
pub struct Sizes(pub Vec<i64>);

impl FromStr for Sizes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Sizes, Self::Err> {
        const EXPECTED: &str = "expected positive sizes, as a list (10,20,30) or a range (1000..1000000)";
        let size = |text: &str| text.trim().parse().ok().filter(|&size: &i64| size > 0).ok_or(EXPECTED);
        let mut sizes = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once("..").unwrap_or((item, item));
            let (first, last) = (size(first)?, size(last)?);
            if first > last {
                return Err(EXPECTED);
            }
            sizes.extend(
                std::iter::successors(Some(first), |size| size.checked_mul(10))
                    .take_while(|&size| size < last)
                    .chain([last]),
            );
        }
        sizes.sort_unstable();
        sizes.dedup();
        Ok(Sizes(sizes))
    }
}
