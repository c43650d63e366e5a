//! The tiering policy: says when a function or a loop is worth compiling.
//!
//! This is the ski-rental rule. A region is compiled once interpreting it has cost about as much as compiling it
//! would, so a run pays at most about twice what it would have with the better choice. Only the ratios of the
//! costs matter. They were fitted to the profiles of the bench's applications, whose functions are large and branch often.

use crate::optimiser::{Block, Exit, Graph, Region};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// The passes through a gate before anything is worked out about it.
const FIRST_PASSES: u64 = 500;
/// The most passes that a gate is given at a time.
const MAX_PASSES: u64 = 2000;
/// Crossings may cost far more than passes, so a gate's passes are worth at most this fraction of the price.
const LOOKS_PER_PRICE: u64 = 64;

const COST_OF_COMPILING: u64 = 100_000;
const COST_OF_COMPILING_A_STATEMENT: u64 = 5000;
/// The first compilation of a run also loads the compiler.
const COST_OF_STARTING: u64 = 1_000_000;
/// The cost of going from one engine to the other and back.
const COST_OF_CROSSING: u64 = 150;
const COST_OF_CALLING: u64 = 8;
const COST_OF_INTERPRETING_A_STATEMENT: u64 = 2;

/// A pass is taken to be at most this much longer than the shortest that there is.
const MAX_GUESSED_STATEMENTS: u64 = 50;

/// Past this size a region must pay several times over, so that compiling it too late costs the run only a few percent.
const LARGE_SIZE: u64 = 2000;
const MAX_PREMIUM: u64 = 32;

/// When to compile.
#[derive(Clone, Copy)]
pub enum Tiering {
    WhenHot,
    AtOnce,
    /// For tests: each region is compiled almost at once or never, as the seed has it.
    Mixed(u64),
}

impl Tiering {
    /// The passes that each gate starts with, or `None` if this build has no use for gates.
    pub fn first_passes(self) -> Option<u64> {
        let passes = match self {
            Tiering::WhenHot => FIRST_PASSES,
            Tiering::AtOnce | Tiering::Mixed(_) => 0,
        };
        cfg!(native).then_some(passes)
    }
}

/// What a region has earned when its gate runs out.
pub enum Reading {
    /// Not enough yet. The gate gets this many more passes.
    Cold {
        passes: u64,
    },
    Hot,
}

/// One region's account.
pub struct Heat {
    /// What interpreting it has cost so far.
    spent: u64,
    /// What that must reach for it to be compiled.
    price: u64,
    cost_of_pass: u64,
    /// The passes that the gate was last given.
    passes: u64,
}

impl Heat {
    /// `has_started` says whether the run has compiled anything yet.
    pub fn new(graph: &Graph, region: &Region, tiering: Tiering, has_started: bool) -> Heat {
        let cost_of_pass = cost_of_pass(graph, region);
        let price = match tiering {
            Tiering::WhenHot if has_started => cost_of_compiling(graph, region),
            Tiering::WhenHot => COST_OF_STARTING + cost_of_compiling(graph, region),
            Tiering::AtOnce => 0,
            Tiering::Mixed(seed) => match lot(seed, region) % 5 {
                passes @ 0..3 => passes * cost_of_pass,
                _ => u64::MAX,
            },
        };
        Heat { spent: 0, price, cost_of_pass, passes: tiering.first_passes().unwrap_or(0) }
    }

    /// Counts the passes that the gate has used up, and the crossings between the engines since any gate last ran out,
    /// which are most likely this region's.
    pub fn charge(&mut self, crossings: u64) -> Reading {
        let cost_of_passes = (self.passes + 1).saturating_mul(self.cost_of_pass);
        self.spent = self.spent.saturating_add(cost_of_passes).saturating_add(crossings * COST_OF_CROSSING);
        let Some(unpaid) = self.price.checked_sub(self.spent) else { return Reading::Hot };

        let cost_until_next_look = unpaid.min(self.price / LOOKS_PER_PRICE);
        self.passes = (cost_until_next_look / self.cost_of_pass).min(MAX_PASSES);
        Reading::Cold { passes: self.passes }
    }
}

/// A number that depends on the seed and the region. A weaker hash would give a program's regions related numbers, and
/// so few mixtures.
fn lot(seed: u64, region: &Region) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one((seed, region.function, region.blocks[0]))
}

fn cost_of_compiling(graph: &Graph, region: &Region) -> u64 {
    let size: u64 = region.blocks.iter().map(|&block| size_of_block(graph, block)).sum();
    let premium = (1 + size / LARGE_SIZE).pow(2).min(MAX_PREMIUM);
    COST_OF_COMPILING + COST_OF_COMPILING_A_STATEMENT * size * premium
}

/// What a pass through the region is taken to cost: the mean over its paths, if every branch is as likely to go one way
/// as another. A huge function may have a short way out that it always takes, so this stays near the cheapest path.
fn cost_of_pass(graph: &Graph, region: &Region) -> u64 {
    let start = region.blocks[0];

    // For each block, the cost from there to the end of a pass: back to the start, or out of the function.
    let mut costs = FxHashMap::<Block, PathCosts>::default();
    for &block in region.blocks.iter().rev() {
        let cost_from = |next| if next == start { Some(PathCosts::NONE) } else { costs.get(&next).copied() };
        let onwards = match &graph.blocks[block].exit {
            Exit::Return { .. } | Exit::TailCall(_) => Some(PathCosts::NONE),
            Exit::Unreachable => None,
            exit => PathCosts::of_choice(exit.destinations().filter_map(cost_from)),
        };

        if let Some(PathCosts { least, mean }) = onwards {
            let own = size_of_block(graph, block);
            costs.insert(block, PathCosts { least: own + least, mean: own + mean });
        }
    }

    let Some(&PathCosts { least, mean }) = costs.get(&start) else { return 1 };
    let statements = mean.min(least + MAX_GUESSED_STATEMENTS);
    let entering = if region.is_function() { COST_OF_CALLING } else { 0 };
    COST_OF_INTERPRETING_A_STATEMENT * statements + entering
}

/// The lengths of the paths from some block onwards, in statements.
#[derive(Clone, Copy)]
struct PathCosts {
    least: u64,
    mean: u64,
}

impl PathCosts {
    const NONE: PathCosts = PathCosts { least: 0, mean: 0 };

    fn of_choice(ways: impl Iterator<Item = PathCosts>) -> Option<PathCosts> {
        let ways: SmallVec<[PathCosts; 2]> = ways.collect();
        let least = ways.iter().map(|way| way.least).min()?;
        let total: u64 = ways.iter().map(|way| way.mean).sum();
        Some(PathCosts { least, mean: total / ways.len() as u64 })
    }
}

/// Its statements and its exit.
fn size_of_block(graph: &Graph, block: Block) -> u64 {
    graph.blocks[block].statements.len() as u64 + 1
}
