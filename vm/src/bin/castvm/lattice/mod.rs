//! `lattice`: how a program's time changes as its annotations become `Dyn`.

mod results;
mod timing;
mod versions;

use crate::invocation::Replay;
use crate::options::{Modes, running_command};
use crate::output_file::{Output, cannot_write};
use crate::terminal::{Table, harmless, line_and_column, listed};
use crate::{Status, Stop, json};
use castvm::{Engine, Loader, Mode, Notation, Program};
use results::Results;
use serde_json::json;
use std::io::{self, Write};
use std::path::Path;
use timing::{NOTABLE, Timer};
use versions::{Granularity, Unit, Version, Versions};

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
    /// one of the six modes, or all (default)
    #[argh(option, default = "Modes(Mode::ALL.into())")]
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
const MAX_CULPRITS: usize = 8;

pub fn lattice(options: &Lattice) -> Result<Status, Stop> {
    if !(2..=MAX_SAMPLES).contains(&options.samples) {
        return Err(Stop::Usage(format!("--samples takes a number from 2 to {MAX_SAMPLES}")));
    }
    let invocation = options.invocation()?;
    let plot_file = options.plot.as_ref().map(|path| Output::claim(path, &options.origin())).transpose()?;
    let (typed, versions) = (&invocation.program, Versions::of(&invocation.program, options.by));
    let loader = loader_for(typed, options.monotonic_references)?;
    let all = versions.all(options.samples);
    let is_exhaustive = all.is_some();
    let mut chosen =
        all.unwrap_or_else(|| versions.sample(options.samples, &mut fastrand::Rng::with_seed(options.seed)));
    chosen.sort_by(|left, right| right.typed_share().total_cmp(&left.typed_share()));
    let chosen_count = chosen.len();
    // The paper's casts need their operands' exact types, so some versions may not be programs.
    let (chosen, programs): (Vec<Version>, Vec<Program>) = chosen
        .into_iter()
        .filter_map(|version| loader.compile(&versions.text(&version)).ok().map(|program| (version, program)))
        .unzip();
    options.keep.iter().try_for_each(|folder| keep(folder, typed, &programs))?;

    let mut timer =
        Timer { invocation: &invocation, input: Replay::default(), engine: options.engine, erases: !options.no_erase };
    // The first run may wait for its input.
    timer.once(typed, options.mode.0[0])?;
    let mut all = Vec::new();
    for &mode in &options.mode.0 {
        let results = all.push_mut(Results { mode, timings: timer.all(&Vec::from_iter(&programs), mode)? });
        for (index, timing) in results.timings.iter().enumerate().filter(|_| options.json) {
            let figures = json!({
                "version": index, "typed_share": chosen[index].typed_share(), "seconds": timing.seconds(),
                "slowdown": results.slowdown(index), "differs": results.difference(index).is_some(),
            });
            json::print(json::joined(json::outcome(mode, &timing.outcome, &timing.output), figures))?;
        }
    }
    if let Some(mut file) = plot_file {
        file.write(results::plot(typed.name(), &all).map_err(|cause| cannot_write(file.name(), cause))?.as_bytes())?;
    }
    if !options.json {
        print_differences(&all)?;
        let rejected = Some(chosen_count - programs.len()).filter(|&count| count > 0);
        let rejected = rejected.map_or(String::new(), |count| format!(", and {count} more did not type-check"));
        writeln!(
            io::stdout(),
            "Versions timed: {}{}{rejected}.\n",
            programs.len(),
            if is_exhaustive { ", which is all" } else { "" }
        )?;
        results::table(&all).print(&mut io::stdout())?;
        print_given_dyns(&versions, typed, &mut timer, &all[0])?;
        print_culprits(&versions, &chosen, &loader, &mut timer, &all)?;
    }
    Ok(Status::Value)
}

/// Bytecode has its source, but does not say how that was compiled.
fn loader_for(program: &Program, is_monotonic: bool) -> Result<Loader, Stop> {
    let loaders = [is_monotonic, true]
        .map(|it| Loader::new(program.name()).notation(program.notation()).monotonic_references(it));
    let gives_it =
        |loader: &Loader| loader.compile(program.source()).is_ok_and(|again| again.to_bytes() == program.to_bytes());
    loaders.into_iter().find(gives_it).ok_or_else(|| {
        Stop::Usage("lattice needs the source: this bytecode is not what its own source compiles to".into())
    })
}

fn keep(folder: &str, typed: &Program, programs: &[Program]) -> Result<(), Stop> {
    std::fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, cause))?;
    let (extension, digits) =
        (if typed.notation() == Notation::Grift { "grift" } else { "lc" }, programs.len().to_string().len());
    programs.iter().enumerate().try_for_each(|(index, program)| {
        let path = Path::new(folder).join(format!("version-{index:0digits$}.{extension}"));
        castvm::internal::write_atomically(&path, program.source().as_bytes())
            .map_err(|cause| cannot_write(&path.to_string_lossy(), cause))
    })
}

fn print_differences(all: &[Results]) -> io::Result<()> {
    let mut table = Table::new(usize::MAX);
    for results in all {
        let differences =
            (0..results.timings.len()).filter_map(|version| Some((version, results.difference(version)?)));
        differences.for_each(|(version, what)| {
            table.row(None, [format!("  version {version}"), results.mode.to_string(), what])
        });
    }
    if table.is_empty() {
        return writeln!(io::stdout(), "Every version has the typed one's outcome and output.");
    }
    writeln!(io::stdout(), "These versions differ from the typed one, and are left out of the figures:")?;
    table.print(&mut io::stdout())
}

fn print_given_dyns(versions: &Versions, typed: &Program, timer: &mut Timer, results: &Results) -> Result<(), Stop> {
    if versions.dyns.is_empty() {
        return Ok(());
    }
    let places = versions
        .dyns
        .iter()
        .take(MAX_CULPRITS)
        .map(line_and_column)
        .chain((versions.dyns.len() > MAX_CULPRITS).then(|| "more".into()));
    writeln!(io::stdout(), "\nThe typed version already has `Dyn` at {}.", listed(places))?;
    if !std::mem::replace(&mut timer.erases, true) {
        let ratio = results.timings[0].seconds() / timer.all(&[typed], results.mode)?[0].seconds();
        timer.erases = false;
        writeln!(io::stdout(), "In {} it takes {ratio:.2} times as long as with its casts erased.", results.mode)?;
    }
    Ok(())
}

/// In the mode that has the worst version, times what the slowest versions lack, one unit at a time.
fn print_culprits(
    versions: &Versions,
    chosen: &[Version],
    loader: &Loader,
    timer: &mut Timer,
    all: &[Results],
) -> Result<(), Stop> {
    let worst = all.iter().max_by(|left, right| left.worst().1.total_cmp(&right.worst().1));
    let Some(results) = worst.filter(|results| results.worst().1 > NOTABLE) else {
        return Ok(writeln!(io::stdout(), "\nNo version is slower by more than noise, so no annotation stands out.")?);
    };
    let suspicion = |unit: &Unit| {
        let lacking: Vec<f64> =
            results.slowdowns().filter(|&(version, _)| chosen[version].lacks(unit)).map(|it| it.1).collect();
        lacking.iter().sum::<f64>() / lacking.len().max(1) as f64
    };
    let mut units: Vec<(&Unit, f64)> = versions.units.iter().map(|unit| (unit, suspicion(unit))).collect();
    units.sort_by(|left, right| right.1.total_cmp(&left.1));
    let alone =
        |&(unit, _): &(_, _)| Some((unit, loader.compile(&versions.text(&versions.typed().without(unit))).ok()?));
    let suspects: Vec<(&Unit, Program)> = units.iter().filter_map(alone).take(2 * chosen.len()).collect();
    let programs: Vec<&Program> =
        [&timer.invocation.program].into_iter().chain(suspects.iter().map(|(_, program)| program)).collect();
    let alone = Results { mode: results.mode, timings: timer.all(&programs, results.mode)? };
    let mut culprits: Vec<_> = alone.slowdowns().filter(|&(_, slowdown)| slowdown > NOTABLE).collect();
    culprits.sort_by(|left, right| right.1.total_cmp(&left.1));
    if culprits.is_empty() {
        return Ok(writeln!(
            io::stdout(),
            "\nIn {}, no annotation costs much alone. Only several together do.",
            results.mode
        )?);
    }
    writeln!(io::stdout(), "\nIn {}, these cost most when each alone becomes `Dyn`:", results.mode)?;
    let mut table = Table::with_numbers(0..1);
    table.row(None, ["slowdown", "at", "annotation"]);
    for (index, slowdown) in culprits.into_iter().take(MAX_CULPRITS) {
        let place = &suspects[index - 1].0.place;
        let text: String = place.source()[place.range()].lines().next().unwrap_or_default().chars().take(70).collect();
        table.row(None, [format!("{slowdown:.2}"), line_and_column(place), harmless(&text)]);
    }
    Ok(table.print(&mut io::stdout())?)
}
