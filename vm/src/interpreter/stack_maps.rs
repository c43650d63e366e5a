//! Finds the collector's roots: in each frame, the slots of the variables that are live there and may point.

use super::Interpreter;
use super::code::{CallSite, Position, Purpose};
use super::slots::Slot;
use crate::heap::Tracer;
use crate::optimiser::{Optimised, Point, Variable};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;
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

/// Traces the roots that another engine holds, and says how many places it looked at.
pub type OtherRoots<'a> = &'a mut dyn FnMut(&mut Tracer) -> usize;

impl Interpreter<'_> {
    /// Runs before the statement or exit at the current position, or while every frame waits.
    pub unsafe fn collect(&mut self, others: OtherRoots) -> Result<()> {
        let Interpreter { runtime, roots, code, slots, program, stack, .. } = self;
        if roots.slots.len() > MAX_CACHED_SLOTS {
            *roots = Roots::default();
        }
        let waiting = self.waiting.iter().map(|waiting| (stack.frame_at(waiting.depth), waiting.gate));
        runtime.collect(|tracer| {
            let (mut looked_at, mut last) = (others(tracer), None);
            for (mut frame, position) in waiting.chain([(self.frame, self.position)]) {
                let mut key = (position, false);
                while key.0 != Position::HALT {
                    let (start, end) = match last {
                        // Deep recursion mostly repeats one call.
                        Some((same, list)) if same == key => list,
                        _ => *roots.lists.entry(key).or_insert_with(|| {
                            let (start, (function, live)) =
                                (roots.slots.len(), live_at(program, code.purpose(key.0), key.1));
                            let may_point =
                                |&variable: &Variable| !program.graph(function).variables[variable].is_base();
                            roots
                                .slots
                                .extend(live.into_iter().filter(may_point).map(|it| slots[function.index()].of(it)));
                            (start, roots.slots.len())
                        }),
                    };
                    roots.slots[start..end].iter().for_each(|&slot| tracer.trace(frame.cell(slot)));
                    (looked_at, last) = (looked_at + 1 + end - start, Some((key, (start, end))));
                    let call = CallSite::of(frame, frame.return_address());
                    (frame, key) = (call.caller, (call.position, true));
                }
            }
            looked_at
        })
    }
}

/// A frame that waits has handed over the operands of its call or the parameters of its gate, and has no result yet.
fn live_at(program: &Optimised, purpose: Purpose, is_calling: bool) -> (FunctionId, Vec<Variable>) {
    let (function, point, absent) = match purpose {
        Purpose::Point(function, point) if is_calling => {
            let call = program.graph(function).statement(point).expect("a call is a statement");
            (function, Point { index: point.index + 1, ..point }, call.result.as_slice())
        }
        Purpose::Point(function, point) => (function, point, &[][..]),
        Purpose::Gate(function, block) => {
            (function, Point { block, index: 0 }, &program.graph(function).blocks[block].parameters[..])
        }
        Purpose::Halt | Purpose::EnterWrapper => unreachable!("nothing is collected there"),
    };
    let mut live = program.liveness(function).before(program.graph(function), point);
    live.retain(|variable| !absent.contains(variable));
    (function, live)
}
