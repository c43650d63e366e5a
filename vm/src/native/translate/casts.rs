//! Applying coercers, and the casts that wait for a result.
//!
//! A function has casts pending exactly when its return address is that of the waiting stub. So the first tail call
//! under a cast goes through the stub, each later one merges its cast and jumps, and other code pays nothing.

use super::emitter::{At, Emitter};
use crate::heap::{Conversion, Repr, WORD};
use crate::native::shortcuts::{Apply, MergePending};
use crate::native::sites::Task;
use crate::runtime::{Cache, Coercer, PendingEntry, Plan, Shelf, Summary};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

/// What the code for a coercer depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CoercerShape {
    pub conversion: Conversion,
    pub input: Repr,
    pub is_sensitive: bool,
    pub is_identity: bool,
}

impl CoercerShape {
    pub fn of(coercer: &Coercer) -> CoercerShape {
        let Summary { conversion, input, is_sensitive, coercion, .. } = coercer.summary();
        CoercerShape { conversion, input, is_sensitive, is_identity: coercion.is_identity() }
    }
}

fn field(base: Value, offset: usize) -> At {
    At(base, offset as isize)
}

impl Emitter<'_> {
    /// `may_be_base` and `may_wrap` say whether the value may be no pointer, and may be no tuple.
    pub fn apply(
        &mut self,
        shape: CoercerShape,
        coercer: Value,
        value: Value,
        may_be_base: bool,
        may_wrap: bool,
    ) -> Value {
        if shape.conversion != Conversion::General {
            return self.convert(shape.conversion, value);
        }
        if may_be_base {
            self.require_pointer(value);
        }
        self.joining(I64, |this, join| {
            let (other, is_cold) = (this.new_block(), this.is_cold());
            let (key, plan) = Cache::<Plan>::OFFSETS[0];
            let [key, plan] = [key, plan].map(|offset| offset_of!(Coercer, plans) + offset);
            let (found, cached) = (this.key_of(value), this.load(I64, field(coercer, key)));
            let is_cached = this.compare(found, IntCC::Equal, cached);
            this.unless(is_cached, other);
            let kind = this.load(I8, field(coercer, plan));
            let plans =
                if may_wrap { &[Plan::KEEP, Plan::WRAP, Plan::REWRAP, Plan::UNWRAP][..] } else { &[Plan::KEEP] };
            for &expected in plans {
                let is_expected = this.is(kind, expected);
                this.when(is_expected, |this| {
                    let mut result =
                        if matches!(expected, Plan::REWRAP | Plan::UNWRAP) { this.inside(value) } else { value };
                    if matches!(expected, Plan::WRAP | Plan::REWRAP) {
                        let (wrapper, zero) = (this.load(I64, field(coercer, plan + WORD)), this.int(0));
                        result = this.record(wrapper, &[zero, result]);
                    }
                    this.jump(join, &[result]);
                });
            }
            this.jump(other, &[]);
            this.enter(other, is_cold || may_wrap);
            this.shortcut::<Apply>(coercer, value, I64)
        })
    }

    pub fn has_pending(&mut self) -> Value {
        let return_address = self.cursor().ins().get_return_address(I64);
        self.test(return_address, IntCC::Equal, self.links.waiting_stub_return as i64)
    }

    fn shelf(&mut self, field: usize) -> Value {
        self.get(self.links.pending_shelf + field, I64)
    }

    /// Gives the total and the number of checkpoints of the entry at this distance from the first free one.
    fn pending_entry(&mut self, distance: isize) -> [At; 2] {
        let (start, count) = (self.shelf(offset_of!(Shelf, start)), self.shelf(offset_of!(Shelf, count)));
        let bytes = self.shift_left(count, size_of::<PendingEntry>().ilog2().into());
        let free = self.cursor().ins().iadd(start, bytes);
        [offset_of!(PendingEntry, total), offset_of!(PendingEntry, checkpoints)]
            .map(|field| At(free, distance * size_of::<PendingEntry>() as isize + field as isize))
    }

    pub fn count_pending(&mut self, change: i64) {
        let count = self.shelf(offset_of!(Shelf, count));
        let count = self.add(count, change);
        self.set(self.links.pending_shelf + offset_of!(Shelf, count), count);
    }

    /// Gives the frame its first cast. Its next tail call must go through the stub.
    pub fn begin_pending(&mut self, coercer: Value) {
        let (count, room) = (self.shelf(offset_of!(Shelf, count)), self.shelf(offset_of!(Shelf, room)));
        let has_room = self.compare(count, IntCC::UnsignedLessThan, room);
        self.rarely_unless(has_room, |this| this.ask_host(Task::GrowPending, &[], Box::new([])));
        let ([total, checkpoints], zero) = (self.pending_entry(0), self.int(0));
        self.store(total, coercer);
        self.store(checkpoints, zero);
        self.count_pending(1);
    }

    /// Gives the place of the innermost total, and goes to the block if there are checkpoints.
    pub fn lone_total(&mut self, otherwise: Block) -> At {
        let [total, checkpoints] = self.pending_entry(-1);
        let checkpoints = self.load(I64, checkpoints);
        let is_lone = self.is(checkpoints, 0);
        self.unless(is_lone, otherwise);
        total
    }

    /// In line, as [`crate::runtime::Pending::try_merge`].
    pub fn merge_pending(&mut self, shape: CoercerShape, coercer: Value) {
        let (other, done, is_cold) = (self.new_block(), self.new_block(), self.is_cold());
        let is_in_line = self.links.merges && !shape.is_sensitive;
        if is_in_line {
            let place = self.lone_total(other);
            let total = self.load(I64, place);
            for offsets in Cache::<Option<&Coercer>>::OFFSETS {
                let [key, answer] =
                    [offsets.0, offsets.1].map(|offset| field(coercer, offset_of!(Coercer, compositions) + offset));
                let key = self.load(I64, key);
                let is_cached = self.compare(key, IntCC::Equal, total);
                self.when(is_cached, |this| {
                    let merged = this.load(I64, answer);
                    this.store(place, merged);
                    this.jump(done, &[]);
                });
            }
        }
        self.jump(other, &[]);
        self.enter(other, is_cold || is_in_line);
        self.shortcut::<MergePending>(coercer, coercer, I64);
        self.jump(done, &[]);
        self.enter(done, is_cold);
    }

    /// Begins or merges. A first cast that changes no bits needs no entry, and so no stub either, if `is_only`.
    pub fn defer(&mut self, shape: CoercerShape, coercer: Value, is_only: bool) -> Option<Value> {
        let (has_pending, done) = (self.has_pending(), self.new_block());
        self.when(has_pending, |this| {
            this.merge_pending(shape, coercer);
            this.jump(done, &[]);
        });
        let needs_stub = !is_only || shape.conversion != Conversion::Keep;
        if needs_stub {
            self.begin_pending(coercer);
        }
        self.jump(done, &[]);
        self.enter(done, false);
        needs_stub.then_some(has_pending)
    }
}
