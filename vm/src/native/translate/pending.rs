//! Emits the bookkeeping of *pending casts*: those that wait for a function's result, and are merged at each tail call.
//!
//! The runtime has a stack with one entry for each frame that has casts pending. A native frame has casts pending
//! exactly when its return address is in the [waiting stub](super::waiting_stub). So the first tail call under a cast
//! pushes an entry and goes through the stub, each later one merges its cast and jumps, and other code pays nothing.

use super::casts::CoercerShape;
use super::emitter::{Address, Emitter, Temperature};
use crate::heap::Conversion;
use crate::native::shortcuts::MergePending;
use crate::native::sites::{StackMap, Task};
use crate::runtime::{CacheEntry, Coercer, PendingBounds, PendingEntry};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

const ENTRY_BYTES: usize = size_of::<PendingEntry>();
const _: () = assert!(ENTRY_BYTES.is_power_of_two(), "entries are indexed by a shift");

/// Which of the deferrals before one tail call is being emitted. Those after the first only merge.
#[derive(Clone, Copy, PartialEq)]
pub enum Deferral {
    Only,
    FirstOfSeveral,
}

/// An entry of a coercer's inline cache of compositions.
type Composition = CacheEntry<Option<&'static Coercer<'static>>>;
/// Where a coercer has the key of that cache's newest entry, and the entry's answer.
const CACHED_KEY: usize = offset_of!(Coercer, compositions) + offset_of!(Composition, key);
const CACHED_ANSWER: usize = offset_of!(Coercer, compositions) + offset_of!(Composition, answer);

/// The fields of one [`PendingEntry`].
struct EntryFields {
    total: Address,
    checkpoints: Address,
}

impl Emitter<'_> {
    /// The condition that the current frame has casts pending.
    pub fn has_pending(&mut self) -> Value {
        let return_address = self.cursor().ins().get_return_address(I64);
        self.equals(return_address, self.links.waiting_stub_return as i64)
    }

    /// Makes a cast pending, whether or not the frame has any yet.
    ///
    /// Returns the condition that the frame had casts pending before. If it had none, the tail call that follows must go
    /// through the waiting stub. Returns `None` if the call never needs the stub.
    pub fn defer(&mut self, shape: CoercerShape, coercer: Value, deferral: Deferral) -> Option<Value> {
        let had_pending = self.has_pending();
        let done = self.new_block();
        self.branch_off_if(had_pending, |emitter| {
            emitter.merge_pending(shape, coercer);
            emitter.jump(done, &[]);
        });

        // If the frame's only cast changes no bits and cannot fail, the callee's result will do as it is.
        let can_be_dropped = deferral == Deferral::Only && shape.conversion == Conversion::Keep;
        if !can_be_dropped {
            self.begin_pending(coercer);
        }
        self.jump(done, &[]);

        self.switch_to(done, Temperature::Hot);
        if can_be_dropped { None } else { Some(had_pending) }
    }

    /// Pushes an entry with the frame's first pending cast. The frame's next tail call must go through the stub.
    pub fn begin_pending(&mut self, coercer: Value) {
        let count = self.load_pending_field(offset_of!(PendingBounds, count));
        let capacity = self.load_pending_field(offset_of!(PendingBounds, capacity));
        let has_room = self.compare(count, IntCC::UnsignedLessThan, capacity);
        self.cold_if_not(has_room, |emitter| emitter.ask_host(Task::GrowPending, &[], StackMap::default()));

        let entry = self.pending_entry(0);
        let zero = self.int(0);
        self.store(entry.total, coercer);
        self.store(entry.checkpoints, zero);
        self.change_pending_count(1);
    }

    /// Pops the innermost entry, which must have no checkpoints.
    pub fn end_pending(&mut self) {
        self.change_pending_count(-1);
    }

    /// Merges a cast into the innermost entry. The fast path is a hit in the coercer's cache of compositions, or in the
    /// run's shared one.
    pub fn merge_pending(&mut self, shape: CoercerShape, coercer: Value) {
        let temperature = self.temperature();
        let miss = self.new_block();
        let done = self.new_block();

        let can_use_cache = self.links.merges && !shape.is_sensitive;
        if can_use_cache {
            let total_address = self.lone_total(miss);
            let total = self.load(total_address, I64);
            let answer = self.join_paths(I64, |emitter, join| {
                let newest_key = emitter.load(Address::field(coercer, CACHED_KEY), I64);
                let is_newest = emitter.compare(newest_key, IntCC::Equal, total);
                let newest_answer = emitter.add(coercer, CACHED_ANSWER as i64);
                emitter.jump_if(is_newest, join, &[newest_answer]);
                emitter.look_up_shared::<Option<&Coercer>>(emitter.links.shared_compositions, coercer, total, miss)
            });
            let merged = self.load(Address::field(answer, 0), I64);
            self.store(total_address, merged);
            self.jump(done, &[]);
        } else {
            self.jump(miss, &[]);
        }

        self.switch_to(miss, if can_use_cache { Temperature::Cold } else { temperature });
        self.shortcut::<MergePending>(coercer, coercer, I64);
        self.jump(done, &[]);

        self.switch_to(done, temperature);
    }

    /// Returns the address of the innermost entry's total. Jumps to `otherwise` if the entry also has checkpoints.
    pub fn lone_total(&mut self, otherwise: Block) -> Address {
        let entry = self.pending_entry(-1);
        let checkpoints = self.load(entry.checkpoints, I64);
        let is_lone = self.equals(checkpoints, 0);
        self.jump_if_not(is_lone, otherwise);
        entry.total
    }

    /// The entry at this distance from the first free one: 0 for that one, and -1 for the innermost in use.
    fn pending_entry(&mut self, distance: isize) -> EntryFields {
        let start = self.load_pending_field(offset_of!(PendingBounds, start));
        let count = self.load_pending_field(offset_of!(PendingBounds, count));
        let bytes_in_use = self.shift_left(count, ENTRY_BYTES.ilog2());
        let base = self.cursor().ins().iadd(start, bytes_in_use);

        let offset = distance * ENTRY_BYTES as isize;
        EntryFields {
            total: Address { base, offset: offset + offset_of!(PendingEntry, total) as isize },
            checkpoints: Address { base, offset: offset + offset_of!(PendingEntry, checkpoints) as isize },
        }
    }

    fn change_pending_count(&mut self, change: i64) {
        let count = self.load_pending_field(offset_of!(PendingBounds, count));
        let count = self.add(count, change);
        self.store_fixed(self.links.pending_bounds + offset_of!(PendingBounds, count), count);
    }

    fn load_pending_field(&mut self, offset: usize) -> Value {
        self.load_fixed(self.links.pending_bounds + offset, I64)
    }
}
