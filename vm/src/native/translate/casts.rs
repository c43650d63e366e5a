//! Emits the cast of an object, through the inline cache on the cast's coercer.
//!
//! The cache maps the key of an object's layout to a [`Plan`]. Only its newest entry is tested in line. A miss, or a
//! plan that is too long to write here, goes to the [`Apply`] shortcut.

use super::emitter::{Address, Emitter, Temperature};
use crate::heap::{Conversion, Repr, WORD};
use crate::native::shortcuts::Apply;
use crate::runtime::{CacheEntry, Coercer, Plan, Summary};
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use std::mem::offset_of;

/// Where a coercer has the key of its cache's newest entry, and that entry's plan.
const CACHED_KEY: usize = offset_of!(Coercer, plans) + offset_of!(CacheEntry<Plan>, key);
const CACHED_PLAN: usize = offset_of!(Coercer, plans) + offset_of!(CacheEntry<Plan>, answer);
/// A plan's second word is the coercer of the wrapper that it makes, which is also that wrapper's header.
const CACHED_WRAPPER: usize = CACHED_PLAN + WORD;

/// All that the code for a coercer depends on. The code reads the rest from the coercer as it runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CoercerShape {
    pub conversion: Conversion,
    pub input: Repr,
    /// Whether merging could hide a failure of the coercion, so that it must be kept as a checkpoint.
    pub is_sensitive: bool,
    pub is_identity: bool,
}

impl CoercerShape {
    pub fn of(coercer: &Coercer) -> CoercerShape {
        let Summary { conversion, input, is_sensitive, coercion, .. } = coercer.summary();
        CoercerShape { conversion, input, is_sensitive, is_identity: coercion.is_identity() }
    }
}

/// A tagged value that is to be cast, and what its type says about it.
#[derive(Clone, Copy)]
pub struct CastOperand {
    pub value: Value,
    /// Whether the value may turn out not to be a pointer, as a `Dyn` may.
    pub may_be_scalar: bool,
    /// Whether the value is known to be of a kind that casts copy, such as a tuple. Such a value never has a wrapper.
    pub is_copied: bool,
}

/// The plans that are carried out in line.
#[derive(Clone, Copy)]
#[repr(u8)]
enum InlinePlan {
    Keep = Plan::KEEP,
    Wrap = Plan::WRAP,
    Rewrap = Plan::REWRAP,
    Unwrap = Plan::UNWRAP,
}

impl Emitter<'_> {
    /// Applies a coercer whose conversion is general. Guards that the operand is an object.
    pub fn apply_to_object(&mut self, coercer: Value, operand: CastOperand) -> Value {
        use InlinePlan::*;
        let object = operand.value;
        if operand.may_be_scalar {
            self.guard_pointer(object);
        }

        // Only the shortcut makes copies, so for a value that is copied it is no rare path.
        let plans: &[InlinePlan] = if operand.is_copied { &[Keep] } else { &[Keep, Wrap, Rewrap, Unwrap] };
        let miss_temperature = if operand.is_copied { self.temperature() } else { Temperature::Cold };

        self.join_paths(I64, |emitter, join| {
            let miss = emitter.new_block();
            let key = emitter.layout_key(object);
            let cached_key = emitter.load(Address::field(coercer, CACHED_KEY), I64);
            let is_hit = emitter.compare(key, IntCC::Equal, cached_key);
            emitter.jump_if_not(is_hit, miss);

            let cached_plan = emitter.load(Address::field(coercer, CACHED_PLAN), I8);
            for &plan in plans {
                let is_plan = emitter.equals(cached_plan, plan as u8);
                emitter.branch_off_if(is_plan, |emitter| {
                    let result = emitter.carry_out(plan, coercer, object);
                    emitter.jump(join, &[result]);
                });
            }
            emitter.jump(miss, &[]);

            emitter.switch_to(miss, miss_temperature);
            emitter.shortcut::<Apply>(coercer, object, I64)
        })
    }

    fn carry_out(&mut self, plan: InlinePlan, coercer: Value, object: Value) -> Value {
        match plan {
            InlinePlan::Keep => object,
            InlinePlan::Wrap => self.wrap_by_cached_plan(coercer, object),
            InlinePlan::Rewrap => {
                let inside = self.inside_of_wrapper(object);
                self.wrap_by_cached_plan(coercer, inside)
            }
            InlinePlan::Unwrap => self.inside_of_wrapper(object),
        }
    }

    fn wrap_by_cached_plan(&mut self, coercer: Value, inside: Value) -> Value {
        let header = self.load(Address::field(coercer, CACHED_WRAPPER), I64);
        self.new_wrapper(header, inside)
    }
}
