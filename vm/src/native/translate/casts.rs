//! Emits the cast of an object, through the inline cache on the cast's coercer.
//!
//! The cache maps the key of an object's layout to a [`Plan`]. Its newest entry is tested first, and then the run's shared
//! cache. A miss in both, or a plan that is too long to write here, goes to the [`Apply`] shortcut.

use super::emitter::{Address, Emitter, Temperature};
use crate::heap::{Conversion, Description, Repr, WORD};
use crate::native::shortcuts::{Apply, rebuild};
use crate::runtime::{CacheEntry, Coercer, Plan, SharedCache, SharedEntry, Summary};
use castvm_assembler::types::Type;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use std::mem::offset_of;

/// Where a coercer has the key of its cache's newest entry, and that entry's plan.
const CACHED_KEY: usize = offset_of!(Coercer, plans) + offset_of!(CacheEntry<Plan>, key);
const CACHED_PLAN: usize = offset_of!(Coercer, plans) + offset_of!(CacheEntry<Plan>, answer);
/// A plan's second word is the coercer of the wrapper that it makes, which is also that wrapper's header.
const WRAPPER_IN_PLAN: usize = WORD;

/// All that the code for a coercer depends on. The code reads the rest from the coercer as it runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CoercerShape {
    pub conversion: Conversion,
    pub input: Repr,
    /// Whether merging could hide a failure of the coercion, so that it must be kept as a checkpoint.
    pub is_sensitive: bool,
    pub is_identity: bool,
    pub plans: &'static [InlinePlan],
}

impl CoercerShape {
    pub fn of(coercer: &Coercer) -> CoercerShape {
        let Summary { conversion, input, is_sensitive, coercion, is_for_records, .. } = coercer.summary();
        let plans = if is_for_records { InlinePlan::FOR_RECORDS } else { InlinePlan::FOR_WRAPPERS };
        CoercerShape { conversion, input, is_sensitive, is_identity: coercion.is_identity(), plans }
    }
}

/// A tagged value that is to be cast, and what its type says about it.
#[derive(Clone, Copy)]
pub struct CastOperand {
    pub value: Value,
    /// Whether the value may turn out not to be a pointer, as a `Dyn` may.
    pub may_be_scalar: bool,
    /// The plans that the value may need.
    pub plans: &'static [InlinePlan],
}

/// The plans that are carried out without a shortcut.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum InlinePlan {
    Keep = Plan::KEEP,
    Wrap = Plan::WRAP,
    Rewrap = Plan::REWRAP,
    Unwrap = Plan::UNWRAP,
    Rebuild = Plan::REBUILD,
}

impl InlinePlan {
    const FOR_RECORDS: &[Self] = &[Self::Keep, Self::Rebuild];
    const FOR_WRAPPERS: &[Self] = &[Self::Keep, Self::Wrap, Self::Rewrap, Self::Unwrap];
    pub const ALL: &[Self] = &[Self::Keep, Self::Rebuild, Self::Wrap, Self::Rewrap, Self::Unwrap];
}

impl Emitter<'_> {
    /// Applies a coercer whose conversion is general. Guards that the operand is an object.
    pub fn apply_to_object(&mut self, coercer: Value, operand: CastOperand) -> Value {
        let object = operand.value;
        if operand.may_be_scalar {
            self.guard_pointer(object);
        }

        self.join_paths(I64, |emitter, join| {
            let miss = emitter.new_block();
            let cached = emitter.cached_plan(coercer, object, miss);
            let cached_plan = emitter.load(Address::field(cached, 0), I8);
            for &plan in operand.plans {
                let is_plan = emitter.equals(cached_plan, plan as u8);
                emitter.branch_off_if(is_plan, |emitter| {
                    let result = emitter.carry_out(plan, cached, object, miss);
                    emitter.jump(join, &[result]);
                });
            }
            emitter.jump(miss, &[]);

            emitter.switch_to(miss, Temperature::Cold);
            emitter.shortcut::<Apply>(coercer, object, I64)
        })
    }

    /// Projects a `Dyn` to a type of objects. A value that was injected from that very type is kept.
    /// `otherwise` emits the cast of any other object.
    pub fn project(&mut self, value: Value, ty: Type, otherwise: impl FnOnce(&mut Self) -> Value) -> Value {
        const { assert!(offset_of!(Description, tag) == offset_of!(Description, ty) + size_of::<Type>()) };
        self.guard_pointer(value);
        self.join_paths(I64, |emitter, join| {
            let type_and_tag = emitter.load_description(value, offset_of!(Description, ty), I64);
            let is_at_type = emitter.equals(type_and_tag, i64::from(ty.0) << u32::BITS | i64::from(ty.0));
            emitter.jump_if(is_at_type, join, &[value]);
            emitter.mark_cold();
            otherwise(emitter)
        })
    }

    /// Gives the address of the coercer's plan for the object, or jumps to `miss`.
    fn cached_plan(&mut self, coercer: Value, object: Value, miss: Block) -> Value {
        self.join_paths(I64, |emitter, join| {
            let key = emitter.layout_key(object);
            let newest_key = emitter.load(Address::field(coercer, CACHED_KEY), I64);
            let is_newest = emitter.compare(key, IntCC::Equal, newest_key);
            let newest_plan = emitter.add(coercer, CACHED_PLAN as i64);
            emitter.jump_if(is_newest, join, &[newest_plan]);

            emitter.mark_cold();
            emitter.look_up_shared::<Plan>(emitter.links.shared_plans, coercer, key, miss)
        })
    }

    /// Looks in the [`SharedCache`] at this address. Gives the address of the answer, or jumps to `miss`.
    pub fn look_up_shared<T: Copy>(&mut self, cache: usize, coercer: Value, key: Value, miss: Block) -> Value {
        let multiplier = self.int(SharedCache::<T>::MULTIPLIER as i64);
        let mixed = self.cursor().ins().imul(coercer, multiplier);
        let mixed = self.cursor().ins().iadd(mixed, key);
        let hash = self.cursor().ins().imul(mixed, multiplier);
        let index = self.shift_right_unsigned(hash, u64::BITS - SharedCache::<T>::INDEX_BITS);

        let entry_bytes = self.int(size_of::<SharedEntry<T>>() as i64);
        let offset = self.cursor().ins().imul(index, entry_bytes);
        let entry = self.add(offset, cache as i64);
        for (wanted, field) in [(coercer, offset_of!(SharedEntry<T>, coercer)), (key, offset_of!(SharedEntry<T>, key))]
        {
            let found = self.load(Address::field(entry, field), I64);
            let is_equal = self.compare(found, IntCC::Equal, wanted);
            self.jump_if_not(is_equal, miss);
        }
        self.add(entry, offset_of!(SharedEntry<T>, answer) as i64)
    }

    /// `cached` is the plan's address. A copy that is not small jumps to `miss`.
    fn carry_out(&mut self, plan: InlinePlan, cached: Value, object: Value, miss: Block) -> Value {
        match plan {
            InlinePlan::Keep => object,
            InlinePlan::Wrap => self.wrap_by_plan(cached, object),
            InlinePlan::Rewrap => {
                let inside = self.inside_of_wrapper(object);
                self.wrap_by_plan(cached, inside)
            }
            InlinePlan::Unwrap => self.inside_of_wrapper(object),
            InlinePlan::Rebuild => {
                let runtime = self.int(self.links.runtime as i64);
                let copy = self.call_helper(rebuild as *const (), &[runtime, cached, object]);
                self.jump_if_not(copy, miss);
                copy
            }
        }
    }

    fn wrap_by_plan(&mut self, plan: Value, inside: Value) -> Value {
        let header = self.load(Address::field(plan, WRAPPER_IN_PLAN), I64);
        self.new_wrapper(header, inside)
    }
}
