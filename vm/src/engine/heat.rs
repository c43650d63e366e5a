//! When a function or a loop is worth compiling: once interpreting it has cost about as much as compiling it would.
//!
//! Costs are in statements interpreted, which take about a nanosecond each.

use crate::optimiser::{Block, Graph, Region};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The passes through a gate before anything is worked out about it.
const FIRST_PASSES: u64 = 500;
const COST_OF_COMPILING: u64 = 200_000;
const COST_OF_COMPILING_A_STATEMENT: u64 = 20_000;
/// The first compilation of a run also loads the compiler.
const COST_OF_STARTING: u64 = 1_000_000;
/// Past this size a region must pay several times over, so that compiling it too late costs the run only a few percent.
const LARGE_SIZE: u64 = 400;
const MAX_PREMIUM: u64 = 32;
/// Of going from one engine to the other and back.
const COST_OF_CROSSING: u64 = 60;
const COST_OF_CALLING: u64 = 4;

#[derive(Clone, Copy)]
pub enum Tiering {
    WhenHot,
    AtOnce,
    /// For tests: each region is compiled almost at once or never, as the seed has it.
    Mixed(u64),
}

impl Tiering {
    /// `None` if the interpreter needs no gates.
    pub fn first_passes(self) -> Option<u64> {
        cfg!(native).then_some(if matches!(self, Tiering::WhenHot) { FIRST_PASSES } else { 0 })
    }
}

pub struct Heat {
    spent: u64,
    price: u64,
    cost_of_pass: u64,
    /// Those that the gate was last given.
    passes: u64,
}

impl Heat {
    pub fn new(graph: &Graph, region: &Region, tiering: Tiering, has_started: bool) -> Heat {
        let size: u64 = region.blocks.iter().map(|&block| graph.blocks[block].statements.len() as u64 + 1).sum();
        let premium = (1 + size / LARGE_SIZE).pow(2).min(MAX_PREMIUM);
        let (cost_of_pass, start) = (cost_of_pass(graph, region), if has_started { 0 } else { COST_OF_STARTING });
        let price = match tiering {
            Tiering::WhenHot => start + COST_OF_COMPILING + COST_OF_COMPILING_A_STATEMENT * size * premium,
            Tiering::AtOnce => 0,
            Tiering::Mixed(seed) => {
                let choice = FxBuildHasher.hash_one((seed, region.function, region.blocks[0])) % 5;
                if choice < 3 { choice * cost_of_pass } else { u64::MAX }
            }
        };
        Heat { spent: 0, price, cost_of_pass, passes: tiering.first_passes().unwrap_or(0) }
    }

    /// Counts the passes that the gate has used up, and the crossings between the engines since any gate last ran out,
    /// which are most likely its region's. Gives it more passes, unless the region is hot.
    pub fn more_passes(&mut self, crossings: u64) -> Option<u64> {
        let cost = (self.passes + 1).saturating_mul(self.cost_of_pass).saturating_add(crossings * COST_OF_CROSSING);
        self.spent = self.spent.saturating_add(cost);
        // The passes alone may be a small part of the cost, so look again well before they would reach the price.
        self.passes =
            (self.price.checked_sub(self.spent)?.min(self.price / 64) / self.cost_of_pass).min(FIRST_PASSES * 4);
        Some(self.passes)
    }
}

/// The cheapest way through the region, so that a huge function with a short way out does not seem hot.
fn cost_of_pass(graph: &Graph, region: &Region) -> u64 {
    let (start, mut costs) = (region.blocks[0], FxHashMap::<Block, u64>::default());
    for &block in region.blocks.iter().rev() {
        let body = &graph.blocks[block];
        let onwards =
            body.exit.destinations().filter_map(|next| if next == start { Some(0) } else { costs.get(&next).copied() });
        if let Some(onwards) = onwards.min().or(body.exit.destinations().next().is_none().then_some(0)) {
            costs.insert(block, onwards + body.statements.len() as u64 + 1);
        }
    }
    costs.get(&start).map_or(1, |cost| cost + if region.is_function() { COST_OF_CALLING } else { 0 })
}
