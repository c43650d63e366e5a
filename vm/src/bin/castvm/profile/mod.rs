//! `profile`: the memory and the casts of one run, or of a sweep over sizes.

mod figures;
mod optimised;
mod plots;
mod series;
mod sweep;

use crate::invocation::{Invocation, Replay};
use crate::options::{Modes, running_command};
use crate::output_file::{Output, cannot_write};
use crate::run::Destination;
use crate::terminal::Table;
use crate::{Status, Stop, json};
use castvm::{Engine, Mode};
use figures::Figures;
use std::io::{self, Write};

running_command! {
    /// Measure what a run holds and what its casts cost.
    #[argh(
        subcommand,
        name = "profile",
        example = "castvm profile examples/even-odd-continuation.lc 1000000 --casts --dhat heap.json",
        example = "castvm profile examples/even-odd-tail.lc --sizes 10..1000000 --mode all --plot heap.svg"
    )]
    Profile;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, or all
    #[argh(option, default = "Modes(vec![Mode::default()])")]
    mode: Modes,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    no_merge: bool,
    /// list what each cast costs, costliest first
    #[argh(switch)]
    casts: bool,
    /// draw the live bytes over the run, by kind; - is standard output
    #[argh(option, arg_name = "out.svg")]
    timeline: Option<String>,
    /// write a file for DHAT's viewer; - is standard output
    #[argh(option, arg_name = "out.json")]
    dhat: Option<String>,
    /// run merged and unmerged for each n in a list (10,20,30) or by powers of ten (1000..1000000); n is the first argument, or a Grift program's input
    #[argh(option)]
    sizes: Option<sweep::Sizes>,
    /// with --sizes, draw peak live bytes against n; - is standard output
    #[argh(option, arg_name = "out.svg")]
    plot: Option<String>,
    /// measure the program as run runs it, and not the bytecode as written
    #[argh(switch)]
    optimised: bool,
    /// with --optimised: auto (default), interpreter or native
    #[argh(option)]
    engine: Option<Engine>,
    /// with --optimised, keep the casts that the analysis would erase; otherwise they are always kept
    #[argh(switch)]
    no_erase: bool,
}

impl Profile {
    fn misuse(&self) -> Option<&'static str> {
        let is_one_run = self.sizes.is_none() && self.mode.0.len() == 1;
        Some(match self {
            Profile { plot: Some(_), sizes: None, .. } => "--plot needs --sizes",
            Profile { engine: Some(_), optimised: false, .. } => "--engine needs --optimised",
            Profile { no_merge: true, sizes: Some(_), .. } => {
                "--sizes runs both with and without merging, so it takes no --no-merge"
            }
            Profile { casts: true, sizes: Some(_), .. } => "--casts describes one size, so it takes no --sizes",
            Profile { dhat: Some(_), .. } if !is_one_run => {
                "--dhat describes one run, so it takes one mode and no --sizes"
            }
            Profile { timeline: Some(_), .. } if !is_one_run => {
                "--timeline describes one run, so it takes one mode and no --sizes"
            }
            Profile { timeline: Some(first), dhat: Some(second), .. } if first == second => {
                "--timeline and --dhat need a file each"
            }
            Profile { optimised: true, .. } if self.casts || self.sizes.is_some() || self.timeline.is_some() => {
                "--casts, --sizes and --timeline describe the bytecode as written, so they take no --optimised"
            }
            _ => return None,
        })
    }

    fn claim<'a>(&self, path: &'a Option<String>) -> Result<Option<Output<'a>>, Stop> {
        path.as_ref().map(|path| Output::claim(path, &self.origin())).transpose()
    }
}

pub fn profile(options: &Profile) -> Result<Status, Stop> {
    options.misuse().map_or(Ok(()), |message| Err(Stop::Usage(message.into())))?;
    let (invocation, mut input) = (options.invocation()?, Replay::default());
    if let Some(sizes) = &options.sizes {
        return sweep::sweep(options, &invocation, sizes, &mut input);
    }
    if let [mode] = options.mode.0[..] {
        return single(options, &invocation, mode, &mut Replay::unlimited());
    }
    for &mode in options.mode.0.iter().filter(|mode| !(options.no_merge && mode.is_eager())) {
        single(options, &invocation, mode, &mut input)?;
        if !options.json {
            writeln!(io::stdout())?;
        }
    }
    Ok(Status::Value)
}

fn single(options: &Profile, invocation: &Invocation, mode: Mode, input: &mut Replay) -> Result<Status, Stop> {
    let (viewer_file, timeline) = (options.claim(&options.dhat)?, options.claim(&options.timeline)?);
    let (mut destination, mut table) = (Destination::new(options.json), Table::new(usize::MAX));
    table.row(None, ["mode", &format!("{mode}{}", if options.no_merge { ", unmerged" } else { "" })]);
    let runner = || invocation.runner(mode).merge(!options.no_merge);
    let (outcome, fields, viewer_text, casts) = if options.optimised {
        let runner = runner().engine(options.engine.unwrap_or_default()).erase(!options.no_erase);
        let runner = runner.input(input.rewound()).output(destination.writer());
        let (outcome, fields, viewer_text) = optimised::measure(runner, viewer_file.is_some(), &mut table)?;
        (outcome, fields, viewer_text, None)
    } else {
        let (outcome, figures) = Figures::measure(runner, "", input, destination.writer(), viewer_file.is_some())?;
        table.row(None, ["outcome", &outcome.to_string()]);
        figures.add_rows(&mut table);
        if let Some(mut file) = timeline {
            let svg = plots::timeline(invocation.program.name(), &figures.measures.timeline);
            file.write(svg.map_err(|cause| cannot_write(file.name(), cause))?.as_bytes())?;
        }
        let casts = options.casts.then_some(&figures.measures.casts[..]);
        let fields = json::joined(figures.json(), casts.map(figures::costs_as_json).unwrap_or_default());
        let casts = casts.map(figures::costs_as_table);
        (outcome, fields, figures.heap.viewer_file, casts)
    };
    if let Some((mut file, contents)) = viewer_file.zip(viewer_text) {
        file.write(contents.as_bytes())?;
        table.row(None, ["for DHAT's viewer", file.name()]);
    }
    if !options.json {
        table.print(&mut io::stdout())?;
        casts.iter().try_for_each(|casts| writeln!(io::stdout()).and_then(|()| casts.print(&mut io::stdout())))?;
    }
    destination.report(mode, outcome, fields)
}
