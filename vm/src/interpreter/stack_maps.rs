//! Stack maps: for each place at which a frame can stop, the slots that the collector must trace.
//!
//! A map has exactly the variables that are live there and may be pointers, so a dead value is never kept. Maps for
//! every place would be quadratic in a function's size, so each is worked out when a collection first needs it.

use super::Interpreter;
use super::code::{Code, Purpose};
use super::instruction::CallSite;
use super::position::Position;
use super::slots::Slot;
use super::stack::Frame;
use crate::heap::Tracer;
use crate::optimiser::{Location, Point};
use crate::runtime::Result;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;

/// When the maps have more slots than this in all, they are forgotten.
const MAX_CACHED_SLOTS: usize = 1 << 20;

/// Room for a small program's maps, so that its memory is constant from the start.
const FIRST_MAPS: usize = 48;
const FIRST_SLOTS: usize = 128;

/// Traces the roots that another engine holds, and says how many places it looked at.
pub type OtherRoots<'a> = &'a mut dyn FnMut(&mut Tracer) -> usize;

/// Where a frame has stopped.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SafePoint {
    position: Position,
    /// The statement there is a call that has started. Otherwise it is about to run.
    is_calling: bool,
}

pub struct StackMaps {
    /// Each map is a range of `slots`.
    maps: FxHashMap<SafePoint, Range<usize>>,
    slots: Vec<Slot>,
}

impl Interpreter<'_> {
    /// Collects garbage, before the statement or exit at the current position, or while every frame waits.
    pub unsafe fn collect(&mut self, others: OtherRoots) -> Result<()> {
        let Interpreter { runtime, stack_maps, code, stack, .. } = self;
        if stack_maps.slots.len() > MAX_CACHED_SLOTS {
            *stack_maps = StackMaps::new();
        }

        runtime.collect(|tracer| {
            let mut looked_at = others(tracer);
            for waiting in &self.waiting {
                looked_at += stack_maps.trace_frames(code, stack.frame_at(waiting.depth), waiting.gate, tracer);
            }
            looked_at + stack_maps.trace_frames(code, self.frame, self.position, tracer)
        })
    }
}

impl StackMaps {
    pub fn new() -> StackMaps {
        StackMaps {
            maps: FxHashMap::with_capacity_and_hasher(FIRST_MAPS, FxBuildHasher),
            slots: Vec::with_capacity(FIRST_SLOTS),
        }
    }

    /// Traces a frame and its callers, up to a call from outside. Gives how many frames, slots and statements it looked
    /// at, by which the nursery is sized.
    unsafe fn trace_frames(&mut self, code: &Code, mut frame: Frame, position: Position, tracer: &mut Tracer) -> usize {
        let mut looked_at = 0;
        let mut point = SafePoint { position, is_calling: false };
        while point.position != Position::HALT {
            if !self.maps.contains_key(&point) {
                looked_at += cost_of_map(code, point);
            }
            let map = self.map_at(code, point);

            // Deep recursion mostly repeats one call, so one map often serves for many frames.
            let same_point = point;
            while point == same_point {
                for &slot in map {
                    tracer.trace(frame.cell(slot));
                }
                looked_at += 1 + map.len();

                let site = CallSite::returning_to(frame.return_address());
                frame = site.caller(frame);
                point = SafePoint { position: site.position, is_calling: true };
            }
        }
        looked_at
    }

    fn map_at(&mut self, code: &Code, point: SafePoint) -> &[Slot] {
        let range = self.maps.entry(point).or_insert_with(|| {
            let start = self.slots.len();
            self.slots.extend(live_pointers(code, point));
            start..self.slots.len()
        });
        &self.slots[range.clone()]
    }
}

/// Working out a map walks back from the end of its block. In a huge block, such as a long list literal's, each
/// collection needs a new map, so the collections must be few or their total cost would be quadratic.
fn cost_of_map(code: &Code, safe_point: SafePoint) -> usize {
    let Some(Location { graph, point }) = code.location(safe_point.position) else { return 0 };
    graph.blocks[point.block].statements.len() - point.index as usize
}

fn live_pointers<'c>(code: &'c Code, safe_point: SafePoint) -> impl Iterator<Item = Slot> + 'c {
    let (routine, point, absent) = match code.purpose(safe_point.position) {
        // The callee has the operands, and there is no result yet.
        Purpose::Point(routine, point) if safe_point.is_calling => {
            let call = code.routine(routine).graph().statement(point).expect("a call is a statement");
            (routine, Point { index: point.index + 1, ..point }, call.result.as_slice())
        }
        Purpose::Point(routine, point) => (routine, point, [].as_slice()),
        // The other engine has the block's parameters.
        Purpose::Gate(routine, block) => {
            let parameters = &code.routine(routine).graph().blocks[block].parameters;
            (routine, Point { block, index: 0 }, parameters.as_slice())
        }
        Purpose::Halt | Purpose::EnterWrapper | Purpose::FirstCall(_) | Purpose::WarmUp(_) => {
            unreachable!("nothing is collected there")
        }
    };

    let encoded = code.routine(routine);
    let graph = encoded.graph();
    let live = encoded.routine.liveness().before(graph, point);
    live.into_iter()
        .filter(move |variable| !absent.contains(variable) && graph.variables[*variable].may_be_pointer())
        .map(|variable| encoded.slots.of(variable))
}
