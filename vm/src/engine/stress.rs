//! Switches for castvm's own tests and tools.

use crate::heap::NURSERY_BYTES;
use crate::optimiser::Passes;

/// Optimising a small function takes about as long as a thousand calls of its baseline graph lose. The count is lower
/// than that because a function must be optimised before it can start to earn native code.
const CALLS_BEFORE_OPTIMISING: u64 = 300;

/// Switches that make rare events common. They never change an outcome.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Stress {
    pub nursery_bytes: usize,
    /// Collect after every operation that allocates, alternating between the nursery and the whole heap.
    pub collects_always: bool,
    /// Compact the coercion arena whenever it has grown.
    pub compacts_always: bool,
    /// Use the interpreter's fast handlers.
    pub is_threaded: bool,
    /// Panic if the handlers have deepened the native stack.
    pub checks_sibling_calls: bool,
    /// Panic if erasure gives bytecode that fails verification, or a pass leaves a graph that is not well formed.
    pub checks_graphs: bool,
    /// Under `auto`, compile functions and loops almost at once or never, as this seed has it, and keep moving the
    /// native stack.
    pub mixes_engines: Option<u64>,
    pub optimises: bool,
    /// The passes to run if it optimises.
    pub passes: Passes,
    /// How many calls of a function run its baseline graph.
    pub calls_before_optimising: u64,
}

impl Stress {
    /// What a user's run has.
    pub const NONE: Stress = Stress {
        nursery_bytes: NURSERY_BYTES,
        collects_always: false,
        compacts_always: false,
        is_threaded: true,
        checks_sibling_calls: false,
        checks_graphs: false,
        mixes_engines: None,
        optimises: true,
        passes: Passes::ALL,
        calls_before_optimising: CALLS_BEFORE_OPTIMISING,
    };
}

impl Default for Stress {
    /// Optimises every function at its first call. Most tests' programs are too short to get warm, and would otherwise
    /// never reach the optimiser.
    fn default() -> Stress {
        Stress { calls_before_optimising: 0, ..Stress::NONE }
    }
}
