//! Bounds the stack that native code takes, by leaving deep calls to the interpreter.
//!
//! A native frame is larger than the interpreter's. It also holds a frame pointer, the caller's registers, and a slot
//! for each value that is spilled *anywhere* in the function. So a recursion that the interpreter finishes could meet
//! the stack's limit natively. To prevent that, the stack is divided by depth into [`Zone`]s, and the deeper the zone,
//! the less native code may be entered in it.
//!
//! A *depth* is in bytes, and counts all that the limit counts: the frames of both engines, and the pending casts.

use crate::heap::WORD;
use crate::optimiser::{Block, Operation, Optimised, Point, Region, Variable};
use rustc_hash::FxHashSet;

/// The depth at which the shallow zone ends, if native code may go that far. Few programs get here.
const SHALLOW_BYTES: usize = 4 << 20;
/// Native code may be entered within the first part, of this many, of the stack's limit.
const PARTS_OF_LIMIT: usize = 16;
/// Native code may be entered to this depth whatever the limit, so that a small limit does not turn it off.
const LEAST_NATIVE_BYTES: usize = 8 << 10;

/// A compact frame is at most this many times the interpreter's, since Cranelift gives a spilled `Float` two words.
const COMPACT_FACTOR: usize = 2;
/// What a compact frame may take besides: a frame pointer, four saved registers, and a few spills.
const COMPACT_EXTRA_BYTES: usize = 64;

/// A range of depths. The order is from the shallowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    /// Any compiled region may be entered.
    Shallow,
    /// Only the regions with compact frames may be entered.
    Deep,
    /// Every new call is interpreted.
    Interpreted,
}

/// Where the zones of one run's stack end, and which of them is in force.
pub struct Zones {
    stack_limit: usize,
    shallow_end: usize,
    deep_end: usize,
    current: Zone,
}

impl Zones {
    pub fn new(stack_limit: usize) -> Zones {
        let deep_end = (stack_limit / PARTS_OF_LIMIT).max(LEAST_NATIVE_BYTES);
        Zones { stack_limit, shallow_end: SHALLOW_BYTES.min(deep_end), deep_end, current: Zone::Shallow }
    }

    pub fn current(&self) -> Zone {
        self.current
    }

    /// The depth at which this much of the stack's limit is left.
    pub fn depth_with(&self, bytes_left: usize) -> usize {
        self.stack_limit - bytes_left
    }

    /// How far the stack may grow from the depth before it leaves the current zone.
    pub fn room_from(&self, depth: usize) -> usize {
        match self.current {
            Zone::Shallow => self.shallow_end.saturating_sub(depth),
            Zone::Deep => self.deep_end.saturating_sub(depth),
            Zone::Interpreted => usize::MAX,
        }
    }

    /// Puts the zone for this depth in force.
    ///
    /// A change of zone patches machine code, which takes system calls. So a deeper zone stays in force until the stack
    /// has shrunk to half of the depth at which that zone starts.
    pub fn move_to(&mut self, depth: usize) {
        let kept = self.current.min(self.zone_at(depth.saturating_mul(2)));
        self.current = kept.max(self.zone_at(depth));
    }

    /// Makes the interpreted zone start at this depth, at the latest.
    pub fn end_native_code_at(&mut self, depth: usize) {
        self.deep_end = self.deep_end.min(depth);
        self.shallow_end = self.shallow_end.min(depth);
    }

    fn zone_at(&self, depth: usize) -> Zone {
        if depth < self.shallow_end {
            Zone::Shallow
        } else if depth < self.deep_end {
            Zone::Deep
        } else {
            Zone::Interpreted
        }
    }
}

/// The deepest zone in which the region may be entered, given the size of its native frame.
///
/// The frame is *compact* if, at each of the region's calls, it is within the bound on what the interpreter would keep
/// there. A region with only tail calls never has a frame beneath another, so its size does not matter.
pub fn deepest_zone(program: &Optimised, region: &Region, frame_bytes: usize) -> Zone {
    let fewest_kept = region.blocks.iter().filter_map(|&block| fewest_kept_by_a_call(program, region, block)).min();
    let Some(fewest_kept) = fewest_kept else { return Zone::Deep };

    // The interpreter keeps a return address, and a slot for each variable that is live after the call.
    let interpreted_bytes = (1 + fewest_kept) * WORD;
    if frame_bytes <= COMPACT_FACTOR * interpreted_bytes + COMPACT_EXTRA_BYTES { Zone::Deep } else { Zone::Shallow }
}

/// The least number of variables that are live across one of the block's calls. `None` if the block has no call.
fn fewest_kept_by_a_call(program: &Optimised, region: &Region, block: Block) -> Option<usize> {
    let graph = program.graph(region.function);
    let statements = &graph.blocks[block].statements;
    let first_call = statements.iter().position(|statement| matches!(statement.operation, Operation::Call(_)))?;

    let exit = Point { block, index: statements.len() as u32 };
    let mut live: FxHashSet<Variable> = program.liveness(region.function).before(graph, exit).into_iter().collect();
    let mut fewest = usize::MAX;
    for statement in statements[first_call..].iter().rev() {
        if let Some(result) = statement.result {
            live.remove(&result);
        }
        if let Operation::Call(_) = statement.operation {
            fewest = fewest.min(live.len());
        }
        live.extend(statement.operation.operands().iter().filter_map(|operand| operand.variable()));
    }
    Some(fewest)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;

    #[test]
    fn a_zone_starts_at_once_and_ends_at_half_its_depth() {
        let mut zones = Zones::new(1024 * MIB);
        let walk = [
            (3, Zone::Shallow),
            (4, Zone::Deep),
            (63, Zone::Deep),
            (64, Zone::Interpreted),
            (32, Zone::Interpreted),
            (31, Zone::Deep),
            (2, Zone::Deep),
            (1, Zone::Shallow),
        ];
        for (mebibytes, zone) in walk {
            zones.move_to(mebibytes * MIB);
            assert_eq!(zones.current(), zone, "at {mebibytes} MiB");
        }
    }
}
