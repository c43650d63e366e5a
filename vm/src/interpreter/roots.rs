//! When to collect, and everything that the machine holds: values for the collector, and coercions for compaction.

use super::stack::Frame;
use super::{Machine, Stress};
use crate::api::outcome::LimitKind;
use crate::coercion::Coercion;
use crate::heap::Kind;
use crate::heap::memory::WORD;
use crate::heap::word::Repr;
use crate::interpreter::Code;
use crate::lower::ir::{Lowered, Register};
use crate::runtime::fault::{Result, limit};

/// The coercion arena is compacted when it and its memo tables have grown by this many entries, or have doubled.
const COMPACTION_INTERVAL: usize = 32_768;

pub(super) struct Collections {
    count: u64,
    max_coercion_entries: usize,
    /// The slots to trace in the frame that is being looked at.
    slots: Vec<Register>,
}

impl Collections {
    pub fn new(stress: Stress) -> Collections {
        Collections {
            count: 0,
            max_coercion_entries: if stress.compacts_always { 0 } else { COMPACTION_INTERVAL },
            slots: Vec::with_capacity(64),
        }
    }
}

/// A frame, and the operations before which its roots must be live: the one that it is at and the one that it goes on with.
type Visit = (Frame, u32, u32);

/// From the top down. A call's operands and its result are not roots of the frame that waits for it.
fn frames<'m>(lowered: &'m Lowered, code: &'m Code, top: Frame, position: u32) -> impl Iterator<Item = Visit> + 'm {
    std::iter::successors(Some((top, position, position)), move |&(frame, ..)| {
        let (call, caller) = super::calls::caller_of(lowered, code, frame);
        (call + 1 != Lowered::HALT).then_some((caller, call, call + 1))
    })
}

impl Machine<'_> {
    pub fn is_collection_due(&self) -> bool {
        self.heap.wants_collection()
            || self.is_compaction_due()
            || (self.settings.stress.collects_always && self.heap.has_young_objects())
    }

    fn is_compaction_due(&self) -> bool {
        self.algebra.entries() > self.collections.max_coercion_entries
    }

    /// Runs between operations, before the one at `self.position`.
    pub(super) fn collect(&mut self, must_be_full: bool) -> Result<()> {
        let compacts = self.is_compaction_due();
        self.collections.count += 1;
        let is_full = must_be_full
            || compacts
            || (self.settings.stress.collects_always && self.collections.count.is_multiple_of(2));
        let (globals, slots) = (self.global_cells(), &mut self.collections.slots);
        let mut looked_at = self.program.module().globals.len();
        self.heap.collect(is_full, |tracer| {
            globals.filter(|&(_, ty)| Repr::of(ty) == Repr::Tagged).for_each(|(cell, _)| tracer.trace(cell));
            let mut slots_are_for = None;
            for (frame, now, next) in frames(self.lowered, &self.code, self.frame, self.position) {
                // Deep recursion mostly repeats one call.
                if slots_are_for.replace((now, next)) != Some((now, next)) {
                    let roots = self.lowered.body_of(now).map_or(&[][..], |body| &body.roots);
                    slots.clear();
                    slots.extend(
                        roots
                            .iter()
                            .filter(|root| root.live.contains(&now) && root.live.contains(&next))
                            .map(|root| root.slot),
                    );
                    looked_at += roots.len() / 4;
                }
                slots.iter().for_each(|&slot| tracer.trace(frame.cell(slot)));
                looked_at += 1 + slots.len();
            }
            looked_at
        })?;
        if compacts { self.compact(looked_at) } else { Ok(()) }
    }

    /// Follows a full collection, which leaves only the wrappers that are live.
    fn compact(&mut self, root_count: usize) -> Result<()> {
        self.algebra.compact(|relocate| {
            for (frame, ..) in frames(self.lowered, &self.code, self.frame, self.position) {
                frame.pending().into_iter().for_each(|pending| frame.replace_pending(relocate(pending)));
            }
            self.checkpoints.coercions.iter_mut().for_each(|checkpoint| *checkpoint = relocate(*checkpoint));
            for wrapper in self.heap.small_objects().filter(|object| object.header().kind == Kind::Wrapper) {
                wrapper.set_header(relocate(Coercion::from_word(wrapper.header().0)).header());
            }
            self.code.relocate_coercions(relocate);
        });
        // Compaction walks the stack and the heap, so it must be rare when they are large.
        let walked = root_count + self.heap.old_bytes() / WORD;
        let interval = COMPACTION_INTERVAL.max(self.algebra.entries()).max(walked / 64);
        self.collections.max_coercion_entries =
            self.algebra.entries() + if self.settings.stress.compacts_always { 0 } else { interval };
        if self.heap.has_room_for(self.algebra.bytes()) { Ok(()) } else { limit(LimitKind::Heap) }
    }
}
