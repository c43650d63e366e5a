//! The two even/odd loops of the paper's section 4, in every mode, against the same loop with no casts.

use crate::Result;
use crate::job::Job;
use crate::peers::Peer;
use crate::programs::source_path;
use crate::table::Table;
use crate::timing::{Spread, interleaved};
use crate::workshop::{MODES, Workshop, checkout};
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// The loops' files in `examples/`: one makes tail calls under casts, and one casts its continuation.
pub const NAMES: [&str; 2] = ["even-odd-tail", "even-odd-continuation"];

const TURNS: u64 = 200_000_000;

/// Coercions are counted between these numbers of turns. A loop in bounded space makes none there.
const WARM_UP_TURNS: u64 = 100;
const COUNTED_TURNS: u64 = 1_000_000;

/// The peers that have a twin of the cast-free loop worth timing.
const PEERS: [Peer; 2] = [Peer::OCaml, Peer::LuaJit];

#[derive(Serialize)]
pub struct Loops {
    cast_free_seconds: Spread,
    peers: Vec<PeerRow>,
    rows: Vec<ModeRow>,
}

#[derive(Serialize)]
struct PeerRow {
    peer: &'static str,
    /// The peer's time for the cast-free loop, over castvm's.
    over_castvm: Spread,
}

#[derive(Serialize)]
struct ModeRow {
    mode: &'static str,
    tail_calls_over_cast_free: Spread,
    continuations_over_cast_free: Spread,
    /// In both loops together.
    coercions_after_warm_up: u64,
}

fn path(name: &str) -> PathBuf {
    checkout().join(format!("examples/{name}.lc"))
}

/// Runs one of [`NAMES`].
pub fn job(workshop: &Workshop, name: &str, mode: &str) -> Job {
    workshop.castvm("run", &path(name), mode).argument(TURNS.to_string())
}

pub fn measure(workshop: &Workshop, installed: &[Peer], rounds: usize) -> Result<Loops> {
    let peers: Vec<Peer> = PEERS.into_iter().filter(|peer| installed.contains(peer)).collect();

    // The cast-free loop, then both loops in each mode, then the peers.
    let mut jobs = vec![workshop.run(&source_path("even-odd", "lc")).argument(TURNS.to_string())];
    for mode in MODES {
        jobs.extend(NAMES.map(|name| job(workshop, name, mode)));
    }
    for peer in &peers {
        jobs.push(peer.job(workshop, "even-odd")?.reading(format!("{TURNS}\n")));
    }

    // The times come back in the order of the jobs.
    let mut times = interleaved("loops", &jobs, rounds)?.into_iter();
    let mut next_times = || times.next().expect("each job has its times");
    let cast_free = next_times();

    let mut loops = Loops { cast_free_seconds: cast_free.seconds(), peers: Vec::new(), rows: Vec::new() };
    for mode in MODES {
        loops.rows.push(ModeRow {
            mode,
            tail_calls_over_cast_free: next_times().over(&cast_free),
            continuations_over_cast_free: next_times().over(&cast_free),
            coercions_after_warm_up: coercions_made(workshop, mode, COUNTED_TURNS)?
                - coercions_made(workshop, mode, WARM_UP_TURNS)?,
        });
    }
    for peer in peers {
        loops.peers.push(PeerRow { peer: peer.name(), over_castvm: next_times().over(&cast_free) });
    }
    Ok(loops)
}

/// The coercions that both loops together allocate in this many turns.
fn coercions_made(workshop: &Workshop, mode: &str, turns: u64) -> Result<u64> {
    let mut total = 0;
    for name in NAMES {
        let job = workshop.castvm("profile", &path(name), mode).argument(turns.to_string()).argument("--json");
        let profile: serde_json::Value = serde_json::from_slice(&job.output()?.stdout)?;
        total += profile["coercions_allocated"].as_u64().ok_or("the profile has no count of coercions")?;
    }
    Ok(total)
}

impl fmt::Display for Loops {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut table =
            Table::new(["mode", "tail calls ÷ cast-free", "continuations ÷ cast-free", "coercions after warm-up"]);
        for row in &self.rows {
            let cells = [
                row.tail_calls_over_cast_free.to_string(),
                row.continuations_over_cast_free.to_string(),
                row.coercions_after_warm_up.to_string(),
            ];
            table.row(row.mode, cells);
        }

        write!(out, "{table}The cast-free loop takes {:.3} s", self.cast_free_seconds.median)?;
        for row in &self.peers {
            write!(out, "; {} ÷ castvm is {}", row.peer, row.over_castvm)?;
        }
        writeln!(out, ".\n")
    }
}
