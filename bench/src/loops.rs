//! The paper's two loops against their cast-free twin and a baseline, in every mode.

use crate::Result;
use crate::peers::Peer;
use crate::suite::{MODES, Workshop, checkout, source_path};
use crate::timing::{Job, Spread, interleaved, ratios};
use serde::Serialize;
use std::path::Path;

const TURNS: u64 = 200_000_000;

#[derive(Serialize)]
pub struct Loops {
    pub cast_free_seconds: Spread,
    /// Each peer's time for the cast-free loop, over castvm's.
    pub peers: Vec<(&'static str, Spread)>,
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub over_cast_free: Ratios,
    /// Over the baseline's time for the same loop in the same mode.
    pub over_baseline: Option<Ratios>,
    /// In both loops together, between 100 turns and 1,000,000.
    pub coercions_after_warm_up: u64,
}

#[derive(Serialize)]
pub struct Ratios {
    pub tail_calls: Spread,
    pub continuations: Spread,
}

pub fn measure(workshop: &Workshop, peers: &[Peer], rounds: usize) -> Result<Loops> {
    let with_casts = ["tail", "continuation"].map(|name| checkout().join(format!("examples/even-odd-{name}.lc")));
    let mut jobs = Vec::new();
    let mut add = |job: Job| {
        jobs.push(job);
        jobs.len() - 1
    };
    let turning = |job: Job| job.argument(TURNS.to_string());
    let cast_free = add(turning(workshop.castvm("run", &source_path("even-odd", "lc"), MODES[0])));
    // Each of the baseline's jobs comes straight after the one it is compared with.
    let by_mode = MODES.map(|mode| {
        with_casts.each_ref().map(|file| {
            let own = add(turning(workshop.castvm("run", file, mode)));
            (own, workshop.baseline("run", file, mode).map(|job| add(turning(job))))
        })
    });
    let mut twins = Vec::new();
    for peer in peers.iter().filter(|peer| matches!(peer, Peer::OCaml | Peer::LuaJit)) {
        twins.push((peer.name(), add(peer.job(workshop, "even-odd")?.reading(format!("{TURNS}\n")))));
    }
    let seconds = interleaved("loops", &jobs, rounds)?;
    let ratio = |over: usize, under: usize| Spread::of(&ratios(&seconds[over], &seconds[under]));
    let coercions = |mode, turns: &str| -> Result<u64> {
        let count = |file: &Path| -> Result<u64> {
            let output = workshop.castvm("profile", file, mode).argument(turns).argument("--json").output()?;
            Ok(serde_json::from_slice::<serde_json::Value>(&output.stdout)?["coercions_allocated"]
                .as_u64()
                .ok_or("the profile has no count")?)
        };
        with_casts.iter().map(|file| count(file)).sum()
    };
    let row = |(mode, [(tail, old_tail), (continuation, old_continuation)]): (_, [(_, Option<_>); 2])| {
        let over = |(under_tail, under_continuation)| Ratios {
            tail_calls: ratio(tail, under_tail),
            continuations: ratio(continuation, under_continuation),
        };
        Ok(Row {
            mode,
            over_cast_free: over((cast_free, cast_free)),
            over_baseline: old_tail.zip(old_continuation).map(over),
            coercions_after_warm_up: coercions(mode, "1000000")? - coercions(mode, "100")?,
        })
    };
    Ok(Loops {
        cast_free_seconds: Spread::of(&seconds[cast_free]),
        peers: twins.into_iter().map(|(peer, job)| (peer, ratio(job, cast_free))).collect(),
        rows: MODES.into_iter().zip(by_mode).map(row).collect::<Result<_>>()?,
    })
}
