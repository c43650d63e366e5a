//! Finds the collector's roots: in each frame, the slots of the variables that are live there and may point.

use super::Interpreter;
use super::code::{CallSite, Position, Purpose};
use super::slots::Slot;
use crate::optimiser::Point;
use crate::runtime::Result;
use rustc_hash::FxHashMap;

/// Lists are worked out when first needed, since for all points they would be quadratic. Past this many slots in all,
/// they are forgotten.
const MAX_CACHED_SLOTS: usize = 1 << 20;

pub struct Roots {
    /// By the position of what is about to run, and whether that is a call that has started.
    lists: FxHashMap<(Position, bool), (usize, usize)>,
    slots: Vec<Slot>,
}

impl Default for Roots {
    /// With room for a small program's, so that its memory is constant from the start.
    fn default() -> Roots {
        Roots { lists: FxHashMap::with_capacity_and_hasher(48, Default::default()), slots: Vec::with_capacity(128) }
    }
}

impl Interpreter<'_> {
    /// Runs before the statement or exit at the current position.
    pub(super) unsafe fn collect(&mut self) -> Result<()> {
        let Interpreter { runtime, roots, code, slots, program, .. } = self;
        if roots.slots.len() > MAX_CACHED_SLOTS {
            *roots = Roots::default();
        }
        let (mut frame, mut key) = (self.frame, (self.position, false));
        runtime.collect(|tracer| {
            let (mut looked_at, mut last) = (0, None);
            while let Purpose::Point(function, point) = code.purpose(key.0) {
                let (start, end) = match last {
                    // Deep recursion mostly repeats one call.
                    Some((same, list)) if same == key => list,
                    _ => *roots.lists.entry(key).or_insert_with(|| {
                        let (graph, slots, start) =
                            (program.graph(function), &slots[function.index()], roots.slots.len());
                        // A waiting frame has handed over the call's operands, and does not yet have its result.
                        let result = graph.statement(point).and_then(|call| call.result).filter(|_| key.1);
                        let live =
                            slots.liveness.before(graph, Point { index: point.index + u32::from(key.1), ..point });
                        let may_point =
                            |&variable: &_| Some(variable) != result && !graph.variables[variable].is_base();
                        roots.slots.extend(live.into_iter().filter(may_point).map(|variable| slots.of(variable)));
                        (start, roots.slots.len())
                    }),
                };
                roots.slots[start..end].iter().for_each(|&slot| tracer.trace(frame.cell(slot)));
                (looked_at, last) = (looked_at + 1 + end - start, Some((key, (start, end))));
                let call = CallSite::of(frame, frame.return_address());
                (frame, key) = (call.caller, (call.position, true));
            }
            looked_at
        })
    }
}
