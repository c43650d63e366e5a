//! Translates reads of data values, typed or inside `Dyn`.
//!
//! A typed value of one variant always has the same layout, so its header says which variant it is. Inside `Dyn` it may
//! be of any instance, and the test is of the layout's [`VariantKey`].

use super::Translator;
use super::emitter::{Address, Emitter, type_for};
use super::fast_paths::FastPath;
use crate::heap::{Conversion, Description, Layout, Repr, VariantKey, VariantKeys};
use crate::optimiser::{Operand, Variable};
use crate::runtime::shortcuts::DynFieldAccess;
use castvm_assembler::bytecode::{DynFieldId, Instruction};
use castvm_assembler::types::{InstanceField, Type};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use smallvec::SmallVec;
use std::mem::offset_of;

/// A path remembers the variants of this many `Dyn`s, which keeps its state cheap to copy.
const MAX_KNOWN_VARIANTS: usize = 8;

/// The `Dyn`s whose variants the current path has tested lately, so that taking their fields needs no guard.
#[derive(Clone, Default)]
pub struct KnownVariants(SmallVec<[(Variable, VariantKey); MAX_KNOWN_VARIANTS]>);

impl KnownVariants {
    pub fn contains(&self, holder: Operand, key: VariantKey) -> bool {
        holder.variable().is_some_and(|variable| self.0.contains(&(variable, key)))
    }

    pub fn insert(&mut self, holder: Operand, key: VariantKey) {
        let Some(variable) = holder.variable() else { return };
        if self.0.len() == MAX_KNOWN_VARIANTS {
            self.0.remove(0);
        }
        self.0.push((variable, key));
    }

    /// Keeps only what is also known on another path into the same block.
    pub fn meet(&mut self, other: &KnownVariants) {
        self.0.retain(|known| other.0.contains(known));
    }
}

impl Translator<'_, '_> {
    pub(super) fn field(&mut self, object: Value, field: InstanceField, is_tested: bool, ty: Type) -> FastPath {
        if !is_tested {
            self.emitter.guard_header(object, self.runtime.variant_layout(field.variant).header());
        }
        let address = Address::word(object, 1 + field.index as usize);
        FastPath::Value(self.emitter.load(address, type_for(Repr::of(ty))))
    }

    /// `wanted` is `Dyn`, or the base type to which the field is then projected.
    pub(super) fn dyn_field(&mut self, holder: Operand, object: Value, field: DynFieldId, wanted: Type) -> FastPath {
        let Some(access) = DynFieldAccess::of(self.runtime, field) else { return FastPath::Absent };
        if Conversion::projecting(wanted) == Conversion::General {
            return FastPath::Absent;
        }

        // The slow path fails for any other variant, so the variant is known after either path.
        if !self.state.known_variants.contains(holder, access.key) {
            self.emitter.guard_pointer(object);
            let key = self.emitter.variant_key(object);
            let has_variant = self.emitter.equals(key, access.key.0);
            self.emitter.guard(has_variant);
            self.state.known_variants.insert(holder, access.key);
        }

        let index = field.field.index as usize;
        let address = Address::word(object, 1 + index);
        FastPath::Value(match access.repr {
            Some(repr) => self.emitter.load_as(address, repr, wanted),
            None => {
                let reprs = self.emitter.load_from_layout(object, Layout::FIELDS_OFFSET, I64);
                let repr = self.emitter.load(Address::field(reprs, index), I8);
                self.emitter.load_by_repr(address, repr, wanted)
            }
        })
    }
}

impl Emitter<'_> {
    /// The number of a data value's variant, in 32 bits.
    pub fn variant(&mut self, object: Value) -> Value {
        self.load_description(object, offset_of!(Description, variant), I32)
    }

    pub fn variant_key(&mut self, object: Value) -> Value {
        self.load_from_layout(object, Layout::VARIANT_KEY_OFFSET, I32)
    }

    /// The number of the object's variant, in 32 bits, if it is of this data type. Otherwise it is too large for that.
    pub fn variant_among(&mut self, object: Value, keys: VariantKeys) -> Value {
        let key = self.variant_key(object);
        self.subtract_in_32_bits(key, keys.first.0)
    }

    pub fn dyn_variant(&mut self, value: Value, keys: VariantKeys) -> Value {
        self.join_paths(I64, |emitter, join| {
            let is_pointer = emitter.is_pointer(value);
            emitter.branch_off_if(is_pointer, |emitter| {
                let variant = emitter.variant_among(value, keys);
                let variant = emitter.widen(variant);
                let is_of_type = emitter.compare_with_constant(variant, IntCC::UnsignedLessThan, keys.count.into());
                let none = emitter.int(Instruction::NO_VARIANT);
                let answer = emitter.cursor().ins().select(is_of_type, variant, none);
                emitter.jump(join, &[answer]);
            });
            emitter.int(Instruction::NO_VARIANT)
        })
    }

    /// Reads a field that is held in this way, as if it were injected and then projected to `wanted`.
    fn load_as(&mut self, field: Address, repr: Repr, wanted: Type) -> Value {
        let stored = self.load(field, type_for(repr));
        if repr != Repr::Tagged && repr == Repr::of(wanted) {
            return stored;
        }
        let injected = self.convert(Conversion::injecting_repr(repr), stored);
        self.convert(Conversion::projecting(wanted), injected)
    }
}
