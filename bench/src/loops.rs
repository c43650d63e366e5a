//! The paper's two loops against their cast-free twin, in every mode.

use crate::Result;
use crate::peers::Peer;
use crate::suite::{MODES, Workshop, checkout, source_path};
use crate::timing::{Spread, interleaved, ratios};
use serde::Serialize;
use std::path::Path;

const TURNS: u64 = 100_000_000;

#[derive(Serialize)]
pub struct Loops {
    pub cast_free_seconds: Spread,
    /// Each peer's time for the cast-free loop, over castvm's.
    pub peers: Vec<(&'static str, Spread)>,
    pub rows: Vec<Row>,
}

/// The ratios are to the cast-free loop.
#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub tail_calls: Spread,
    pub continuations: Spread,
    /// In both loops together, between 100 turns and 1,000,000.
    pub coercions_after_warm_up: u64,
}

pub fn measure(workshop: &Workshop, peers: &[Peer], rounds: usize) -> Result<Loops> {
    let with_casts = ["tail", "continuation"].map(|name| checkout().join(format!("examples/even-odd-{name}.lc")));
    let run = |file: &Path, mode| workshop.castvm("run", file, mode).argument(TURNS.to_string());
    let mut jobs = vec![run(&source_path("even-odd", "lc"), MODES[0])];
    jobs.extend(MODES.iter().flat_map(|mode| with_casts.iter().map(|file| run(file, mode))));
    for peer in peers {
        jobs.push(peer.job(workshop, "even-odd")?.reading(TURNS));
    }
    let seconds = interleaved("loops", &jobs, rounds)?;
    let ratio = |job: usize| Spread::of(&ratios(&seconds[job], &seconds[0]));
    let coercions = |mode, turns: &str| -> Result<u64> {
        let count = |file: &Path| -> Result<u64> {
            let output = workshop.castvm("profile", file, mode).argument(turns).argument("--json").output()?;
            Ok(serde_json::from_slice::<serde_json::Value>(&output.stdout)?["coercions_allocated"]
                .as_u64()
                .ok_or("the profile has no count")?)
        };
        with_casts.iter().map(|file| count(file)).sum()
    };
    let row = |(index, mode)| {
        let coercions_after_warm_up = coercions(mode, "1000000")? - coercions(mode, "100")?;
        Ok(Row { mode, tail_calls: ratio(1 + 2 * index), continuations: ratio(2 + 2 * index), coercions_after_warm_up })
    };
    Ok(Loops {
        cast_free_seconds: Spread::of(&seconds[0]),
        peers: peers.iter().zip(1 + 2 * MODES.len()..).map(|(peer, job)| (peer.name(), ratio(job))).collect(),
        rows: MODES.into_iter().enumerate().map(row).collect::<Result<_>>()?,
    })
}
