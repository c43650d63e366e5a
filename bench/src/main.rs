//! Times castvm beside other compilers and interpreters, and across the typing lattice.

mod annotations;
mod contender;
mod lattice;
mod loops;
mod memory;
mod option_table;
mod peers;
mod report;
mod speed;
mod start_up;
mod suite;
mod timing;

use argh::FromArgs;
use peers::Peer;
use std::path::PathBuf;
use std::process::ExitCode;
use suite::Workshop;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Checks that castvm and its peers print the same, times them interleaved, and prints the ratios.
#[derive(FromArgs)]
#[argh(example = "cargo run --release -p bench -- --only fib --only tak --peer ocamlopt --peer chez --samples 0")]
struct Options {
    /// how many times to run each program (default: 7)
    #[argh(option, default = "7")]
    rounds: usize,
    /// how many versions of each program to sample from its typing lattice; 0 skips the lattice (default: 20)
    #[argh(option, default = "20")]
    samples: usize,
    /// run only this program, or `loops` for the paper's loops; may be repeated
    #[argh(option)]
    only: Vec<String>,
    /// compare only with this peer: ocamlopt, luajit, chez or lua; may be repeated
    #[argh(option)]
    peer: Vec<Peer>,
    /// the castvm binary to measure (default: build this checkout's)
    #[argh(option)]
    castvm: Option<PathBuf>,
    /// another castvm binary, such as an older release, to compare the paper's loops with
    #[argh(option)]
    baseline: Option<PathBuf>,
    /// the folder for results.json (default: target/bench)
    #[argh(option)]
    out: Option<PathBuf>,
    /// print the JSON instead of the tables
    #[argh(switch)]
    json: bool,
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
    let names: Vec<&str> =
        suite::PROGRAMS.iter().chain(&suite::UNTYPABLE).map(|program| program.name).chain(["loops"]).collect();
    if let Some(unknown) = options.only.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no program `{unknown}`; there are {}", names.join(", ")).into());
    }
    let is_wanted = |name: &str| options.only.is_empty() || options.only.iter().any(|only| only == name);
    let programs: Vec<_> = suite::PROGRAMS.iter().filter(|program| is_wanted(program.name)).collect();
    let untypable: Vec<_> = suite::UNTYPABLE.iter().filter(|program| is_wanted(program.name)).collect();
    let (workshop, rounds) = (Workshop::new(options.castvm.clone(), options.baseline.clone())?, options.rounds.max(1));
    let (peers, skipped) = peers::installed(&options.peer);
    let results = report::Results {
        full_size: speed::AGAINST_COMPILERS.measure(&workshop, &programs, &peers, rounds)?,
        small_size: speed::AGAINST_AN_INTERPRETER.measure(&workshop, &programs, &peers, rounds)?,
        untypable: speed::AGAINST_NO_ERASURE.measure(&workshop, &untypable, &peers, rounds)?,
        memory: memory::measure(&workshop, &programs, &peers)?,
        loops: is_wanted("loops").then(|| loops::measure(&workshop, &peers, rounds)).transpose()?,
        start_up: start_up::measure(&workshop)?,
        lattices: programs
            .iter()
            .filter(|_| options.samples > 0)
            .map(|program| lattice::measure(&workshop, program, options.samples))
            .collect::<Result<_>>()?,
        skipped,
    };
    timing::show_progress("");
    let folder = options.out.clone().unwrap_or_else(|| suite::checkout().join("target/bench"));
    let json = serde_json::to_string_pretty(&results)?;
    std::fs::create_dir_all(&folder)?;
    std::fs::write(folder.join("results.json"), &json)?;
    println!("{}", if options.json { json } else { results.to_string() });
    eprintln!("The results are in {}.", folder.display());
    Ok(())
}
