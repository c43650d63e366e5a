//! `castvm lattice`: how a program's time changes as its annotations become `Dyn`.
//!
//! This is the *performance lattice* of Takikawa and others, "Is Sound Gradual Typing Dead?" (POPL 2016). They type or
//! untype whole modules, and run every combination. Here any part of any annotation may be loosened, so a lattice is
//! usually too large for that, and is sampled.
//!
//! `versions` makes the source texts, `timing` times them, and `results` compares each with the typed one. `report`
//! and `plot` show that, and `culprits` times more versions to find the annotations that matter.

mod culprits;
mod pens;
mod plot;
mod report;
mod results;
mod timing;
mod versions;

use crate::json;
use crate::modes::Modes;
use crate::options::running_command;
use crate::output_file::{OutputFile, cannot_write};
use crate::recording::ReplayedInput;
use crate::status::{Status, Stop};
use castvm::internal::write_atomically;
use castvm::{Engine, Loader, Notation, Program};
use report::{Erased, Report};
use results::Results;
use serde_json::json;
use std::path::Path;
use std::{fs, io};
use timing::Timer;
use versions::{Granularity, Sample, Versions};

running_command! {
    /// Time versions of a program whose annotations are loosened to Dyn.
    #[argh(subcommand, name = "lattice", example = "castvm lattice examples/table.grift --no-erase --mode lazy-d --plot lattice.svg")]
    Lattice;
    /// how many versions to time; if there are no more than that, all are (default: 20)
    #[argh(option, default = "20", arg_name = "count")]
    samples: usize,
    /// chooses the versions (default: 0)
    #[argh(option, default = "0")]
    seed: u64,
    /// a list with commas of lazy-d, lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient and optional; all (default) is the first six, and every is the eight
    #[argh(option, default = "Modes::guarded()", arg_name = "modes")]
    mode: Modes,
    /// annotation (default) loosens any part of a type, and definition all of a definition's annotations at once
    #[argh(option, default = "Granularity::Annotation")]
    by: Granularity,
    /// draw the share of versions within each slowdown; - is standard output
    #[argh(option, arg_name = "out.svg")]
    plot: Option<String>,
    /// write the versions to this folder, as source files
    #[argh(option, arg_name = "dir")]
    keep: Option<String>,
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
}

const MAX_SAMPLES: usize = 10_000;

pub fn lattice(options: &Lattice) -> Result<Status, Stop> {
    if !(2..=MAX_SAMPLES).contains(&options.samples) {
        return Err(Stop::Usage(format!("--samples takes a number from 2 to {MAX_SAMPLES}")));
    }
    let invocation = options.invocation()?;
    let plot_file = OutputFile::claim_optional(&options.plot, &options.source())?;
    let typed = &invocation.program;

    let versions = Versions::of(typed, options.by, loader_for(typed, options)?);
    let sample = versions.sample(options.samples, options.seed);
    if let Some(folder) = &options.keep {
        keep(&sample, folder)?;
    }

    let input = ReplayedInput::limited();
    // JSON lines are printed between the runs, and a reader at the end of a pipe would mix them with progress.
    let shows_progress = !options.json;
    let mut timer =
        Timer { invocation: &invocation, input, engine: options.engine, erases: !options.no_erase, shows_progress };
    let by_mode = time_in_each_mode(options, &sample, &mut timer)?;

    if let Some(mut file) = plot_file {
        file.write_plot(plot::shares_within_slowdowns(typed.name(), &by_mode))?;
    }
    if !options.json {
        let erased = time_erased(&versions, &by_mode, &mut timer)?;
        let finding = culprits::search(&versions, &sample, &by_mode, &mut timer)?;
        let report = Report { versions: &versions, sample: &sample, by_mode: &by_mode, erased, finding };
        report.print(&mut io::stdout())?;
    }
    Ok(Status::Success)
}

/// If the casts were kept, one more timing with erasure shows what the program's own `Dyn`s cost.
fn time_erased<'r>(versions: &Versions, by_mode: &'r [Results], timer: &mut Timer) -> Result<Option<Erased<'r>>, Stop> {
    if timer.erases || versions.given_dyns.is_empty() {
        return Ok(None);
    }
    let Some(kept) = by_mode.iter().find(|results| results.typed().is_measurable()) else { return Ok(None) };
    Ok(Some(Erased { kept, seconds: timer.seconds_when_erased(kept.mode)? }))
}

/// A loader that compiles the program's source to the program, and so will treat the other versions alike.
fn loader_for(program: &Program, options: &Lattice) -> Result<Loader, Stop> {
    let bytecode = program.to_bytes();

    // Bytecode has its source, but does not say whether that was compiled with monotonic references.
    for is_monotonic in [options.monotonic_references, true] {
        let loader = Loader::new(program.name()).notation(program.notation()).monotonic_references(is_monotonic);
        if loader.compile(program.source()).is_ok_and(|again| again.to_bytes() == bytecode) {
            return Ok(loader);
        }
    }
    Err(Stop::Usage("lattice needs the source: this bytecode is not what its own source compiles to".into()))
}

/// Writes the source of each version to the folder, with names that sort in the order of the versions.
fn keep(sample: &Sample, folder: &str) -> Result<(), Stop> {
    fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, cause))?;
    let digits = sample.members.len().to_string().len();

    for (index, member) in sample.members.iter().enumerate() {
        let extension = if member.program.notation() == Notation::Grift { "grift" } else { "lc" };
        let path = Path::new(folder).join(format!("version-{index:0digits$}.{extension}"));
        let source = member.program.source();
        write_atomically(&path, source.as_bytes()).map_err(|cause| cannot_write(&path.to_string_lossy(), cause))?;
    }
    Ok(())
}

/// With `--json`, each mode's lines are printed as soon as the mode has been timed.
fn time_in_each_mode(options: &Lattice, sample: &Sample, timer: &mut Timer) -> Result<Vec<Results>, Stop> {
    let modes = options.mode.list();
    let programs: Vec<&Program> = sample.members.iter().map(|member| &member.program).collect();
    timer.warm_up(modes[0])?;

    let mut by_mode = Vec::new();
    for &mode in modes {
        let results = Results { mode, timings: timer.time_all(&programs, mode)? };
        if options.json {
            print_json_lines(sample, &results)?;
        }
        by_mode.push(results);
    }
    Ok(by_mode)
}

fn print_json_lines(sample: &Sample, results: &Results) -> io::Result<()> {
    for (version, timing) in results.timings.iter().enumerate() {
        let figures = json!({
            "version": version,
            "typed_share": sample.members[version].version.typed_share(),
            "seconds": timing.seconds(),
            "slowdown": results.slowdown(version).factor,
            "differs": results.difference(version).is_some(),
        });
        json::outcome(results.mode, &timing.outcome, &timing.output).with(figures).print()?;
    }
    Ok(())
}
