//! The benchmark harness. It times castvm beside other compilers and interpreters, across the typing lattice, or
//! beside another castvm binary. docs/measurements.md has the results.
//!
//! Every time is that of a whole process. The versions that are compared take turns, round after round, and a ratio is
//! taken within one round, so a slow spell of the machine hits both of its sides alike.
//!
//! `baseline`, `designs`, `editor`, `lattice`, `loops`, `memory`, `speed` and `start_up` each measure one kind of table.

mod annotations;
mod baseline;
mod contender;
mod designs;
mod editor;
mod generated;
mod job;
mod lattice;
mod loops;
mod memory;
mod peers;
mod plot;
mod programs;
mod report;
mod selection;
mod speed;
mod start_up;
mod table;
mod timing;
mod unguarded;
mod workshop;

use argh::FromArgs;
use lattice::{Columns, Lattices};
use peers::Peer;
use report::Report;
use selection::Selection;
use serde::Serialize;
use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;
use unguarded::Unguarded;
use workshop::Workshop;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Checks that castvm and its peers print the same, times them interleaved, and prints the ratios.
#[derive(FromArgs)]
#[argh(example = "cargo run --release -p bench -- --only fib --only tak --peer ocamlopt --peer chez --samples 0")]
#[argh(example = "cargo run --release -p bench -- --only lattice --lattice-modes lazy-d,lazy-ud,eager-ud --samples 16")]
#[argh(example = "cargo run --release -p bench -- --baseline old/castvm --only many-functions")]
#[argh(example = "cargo run --release -p bench -- --only shallow --only designs --rounds 3 --samples 8")]
struct Options {
    /// how many times to run each program (default: 7)
    #[argh(option, default = "7")]
    rounds: usize,
    /// how many versions of each program to sample from its typing lattice; 0 skips the lattice (default: 20)
    #[argh(option, default = "20")]
    samples: usize,
    /// the lattice's modes, with commas; `unerased` is lazy-d with --no-erase (default: the six that wrap, and that)
    #[argh(option, default = "Columns::default()")]
    lattice_modes: Columns,
    /// run only this program, or `kernels`, `applications`, `libraries` or `short-runs` for such a group, `loops` for
    /// the paper's loops, `start-up` for a program of 200 lines, `many-functions` for one of 8,000 functions, or `editor`
    /// for the language server; may be repeated.
    /// In place of the usual tables, `lattice` gives that one alone, `shallow` times transient and optional
    /// against lazy-d, and `designs` plots the lattices of the three
    #[argh(option)]
    only: Vec<String>,
    /// compare only with this peer: ocamlopt, luajit, chez or lua; may be repeated
    #[argh(option)]
    peer: Vec<Peer>,
    /// the castvm binary to measure (default: build this checkout's)
    #[argh(option)]
    castvm: Option<PathBuf>,
    /// compare with this castvm binary, such as an older release, and with nothing else
    #[argh(option)]
    baseline: Option<PathBuf>,
    /// the folder for results.json and designs.svg (default: target/bench)
    #[argh(option)]
    out: Option<PathBuf>,
    /// print the JSON instead of the tables
    #[argh(switch)]
    json: bool,
}

impl Options {
    fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| workshop::checkout().join("target/bench"))
    }
}

fn main() -> ExitCode {
    match run(&argh::from_env()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    // Building castvm takes minutes, so a mistyped name or path is found first.
    let selection = Selection::of(&options.only)?;
    for binary in options.castvm.iter().chain(&options.baseline) {
        workshop::check_runs(binary)?;
    }
    if selection.is_unguarded() && options.baseline.is_some() {
        return Err("`shallow` and `designs` compare modes, so they take no --baseline".into());
    }
    if selection.is_lattice_alone && options.baseline.is_some() {
        return Err("`lattice` compares versions of a program, so it takes no --baseline".into());
    }
    if options.samples == 1 || (options.samples == 0 && selection.is_lattice_alone) {
        return Err("a lattice needs --samples of 2 or more".into());
    }

    let workshop = Workshop::new(options.castvm.clone())?;
    let rounds = options.rounds.max(1);
    match &options.baseline {
        Some(binary) => publish(&baseline::measure(&workshop, binary, &selection, rounds)?, options),
        None if selection.is_unguarded() => {
            let report = Unguarded::measure(&workshop, &selection, rounds, options.samples)?;
            publish(&report, options)?;
            if let Some(designs) = &report.designs {
                std::fs::write(options.folder().join("designs.svg"), plot::shares_within_slowdowns(designs)?)?;
            }
            Ok(())
        }
        None if selection.is_lattice_alone => {
            let programs: Vec<_> = selection.programs().collect();
            publish(&Lattices::measure(&workshop, &programs, &options.lattice_modes, options.samples)?, options)
        }
        None => {
            let columns = &options.lattice_modes;
            publish(&Report::measure(&workshop, &selection, &options.peer, rounds, columns, options.samples)?, options)
        }
    }
}

/// Writes `results.json`, and prints the tables or the JSON.
fn publish(results: &(impl Serialize + Display), options: &Options) -> Result<()> {
    timing::clear_progress();
    let json = serde_json::to_string_pretty(results)?;
    let folder = options.folder();
    std::fs::create_dir_all(&folder)?;
    std::fs::write(folder.join("results.json"), &json)?;

    if options.json {
        println!("{json}");
    } else {
        println!("A figure with a range is the rounds' median, least and greatest. Ratios are of times.\n");
        println!("{}", results.to_string().trim_end());
    }
    eprintln!("The results are in {}.", folder.display());
    Ok(())
}
