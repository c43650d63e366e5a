//! The tiering policy: says when a function or a loop is worth compiling.
//!
//! This is the ski-rental rule. A region is compiled once interpreting it has cost its *price*, which is in proportion
//! to what compiling it would cost. The price is well below that cost, since what has been warm usually stays so. Only
//! the ratios of the costs matter. They were fitted to short runs of the bench's applications, whose functions are large
//! and branch often.
//!
//! Regions nest, and an inner loop gets hot first. Left at that, a loop would be compiled again with each region around
//! it. So a hot loop gives way to an enclosing region that is likely to follow it: see [`Heat::should_replace`].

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
/// The first compilation of a run also loads the compiler. All the regions pay for that together.
const COST_OF_STARTING: u64 = 500_000;
/// The cost of going from one engine to the other and back.
const COST_OF_CROSSING: u64 = 400;
const COST_OF_CALLING: u64 = 8;
const COST_OF_INTERPRETING_A_STATEMENT: u64 = 2;

/// A pass is taken to be at most this much longer than the shortest that there is.
const MAX_GUESSED_STATEMENTS: u64 = 50;

/// A region of this many statements or more has its price multiplied by a premium, which grows with the square of its
/// size. Compiling one takes long enough to notice, so it waits until that time is a small part of the run so far.
const LARGE_SIZE: u64 = 2000;
const MAX_PREMIUM: u64 = 32;

/// A region that has been entered less often than this may never be entered again, so it replaces no loop inside it.
const MIN_PASSES_TO_REPLACE: u64 = 8;
/// A region that replaces a loop may always be dearer than it by the loop's price over this divisor.
const FREE_WIDENING_DIVISOR: u64 = 2;
/// A region that replaces a loop may also be dearer by this multiple of what its own passes would have cost so far, if
/// each had crossed into the loop's native code.
const WIDENING_FORESIGHT: u64 = 8;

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

    /// What the run must spend in all its regions before any of them starts to earn its price.
    pub fn cost_of_starting(self) -> u64 {
        match self {
            Tiering::WhenHot => COST_OF_STARTING,
            Tiering::AtOnce | Tiering::Mixed(_) => 0,
        }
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
    /// The passes that the gate had used up before those.
    earlier_passes: u64,
}

impl Heat {
    pub fn new(graph: &Graph, region: &Region, tiering: Tiering) -> Heat {
        let cost_of_pass = cost_of_pass(graph, region);
        let price = match tiering {
            Tiering::WhenHot => cost_of_compiling(graph, region),
            Tiering::AtOnce => 0,
            Tiering::Mixed(seed) => match lot(seed, region) % 5 {
                passes @ 0..3 => passes * cost_of_pass,
                _ => u64::MAX,
            },
        };
        Heat { spent: 0, price, cost_of_pass, passes: tiering.first_passes().unwrap_or(0), earlier_passes: 0 }
    }

    /// Counts the passes that the gate has used up, and the crossings between the engines since any gate last ran out,
    /// which are most likely this region's. Their cost goes first to what is left of the run's cost of starting.
    pub fn charge(&mut self, crossings: u64, cost_of_starting: &mut u64) -> Reading {
        let passes = self.passes + 1;
        self.earlier_passes += passes;

        let cost = passes * self.cost_of_pass + crossings * COST_OF_CROSSING;
        let for_starting = cost.min(*cost_of_starting);
        *cost_of_starting -= for_starting;
        self.spent = self.spent.saturating_add(cost - for_starting);

        if self.spent > self.price { Reading::Hot } else { Reading::Cold { passes: self.grant_passes() } }
    }

    /// Opens the account afresh, since an enclosing region has been compiled instead. Gives the gate's next passes.
    pub fn start_again(&mut self) -> u64 {
        self.spent = 0;
        self.grant_passes()
    }

    fn grant_passes(&mut self) -> u64 {
        let cost_until_next_look = (self.price - self.spent).min(self.price / LOOKS_PER_PRICE);
        self.passes = (cost_until_next_look / self.cost_of_pass).min(MAX_PASSES);
        self.passes
    }

    /// Whether this region, whose gate has so many passes left, should be compiled instead of a hot loop inside it.
    ///
    /// If only the loop were compiled, each pass through this region would cross into it. Those crossings would soon
    /// pay for this region too, and the loop's own code would then be wasted.
    pub fn should_replace(&self, inner: &Heat, passes_left: u64) -> bool {
        let passes = self.earlier_passes + self.passes.saturating_sub(passes_left);
        let cost_with_crossings = passes.saturating_mul(self.cost_of_pass + COST_OF_CROSSING);
        let allowance = cost_with_crossings.saturating_mul(WIDENING_FORESIGHT);

        let extra_price = self.price.saturating_sub(inner.price);
        passes >= MIN_PASSES_TO_REPLACE && extra_price <= allowance.saturating_add(inner.price / FREE_WIDENING_DIVISOR)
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
