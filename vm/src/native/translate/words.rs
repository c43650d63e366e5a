//! Tags, objects and allocation, as [`crate::heap`] lays them out.

use super::emitter::{At, Emitter};
use crate::heap::raw::RawObject;
use crate::heap::{Conversion, Description, FLOAT_BIAS, FLOAT_ROTATION, Layout, Nursery, WORD, Word};
use crate::native::shortcuts::Remember;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use std::mem::offset_of;

pub fn word_of(object: Value, index: usize) -> At {
    At(object, (index * WORD) as isize)
}

impl Emitter<'_> {
    pub fn require_pointer(&mut self, word: Value) {
        let tag = self.mask(word, 0b111);
        let is_pointer = self.is(tag, 0);
        self.require(is_pointer);
    }

    pub fn header(&mut self, object: Value) -> Value {
        self.load(I64, word_of(object, 0))
    }

    /// What a wrapper holds.
    pub fn inside(&mut self, wrapper: Value) -> Value {
        self.load(I64, word_of(wrapper, 2))
    }

    /// The field at this offset in the description of the object's layout.
    pub fn described(&mut self, object: Value, ty: Type, offset: usize) -> Value {
        let layout = self.header(object);
        self.load(ty, At(layout, (offset_of!(Layout, description) + offset) as isize))
    }

    pub fn key_of(&mut self, object: Value) -> Value {
        self.described(object, I64, offset_of!(Description, key))
    }

    /// As [`Conversion::apply`], which it requires to succeed.
    pub fn convert(&mut self, conversion: Conversion, value: Value) -> Value {
        use Conversion::*;
        let require_low_byte = |this: &mut Self, like: Word| {
            let low = this.cursor().ins().ireduce(I8, value);
            let matches = this.is(low, like.0 as u8);
            this.require(matches);
        };
        match conversion {
            Keep => {}
            CheckBool => require_low_byte(self, Word::FALSE),
            CheckChar => require_low_byte(self, Word::char('\0')),
            CheckUnit => require_low_byte(self, Word::UNIT),
            CheckInt => {
                let tag = self.mask(value, 1);
                self.require(tag);
            }
            CheckFloat => {
                let untagged = self.add(value, -0b10);
                let tag = self.mask(untagged, 0b11);
                let is_float = self.is(tag, 0);
                self.require(is_float);
            }
            ProjectInt => {
                let (word, one) = (self.convert(CheckInt, value), self.int(1));
                return self.cursor().ins().sshr(word, one);
            }
            ProjectFloat => {
                let (word, bits) = (self.convert(CheckFloat, value), self.int(FLOAT_ROTATION.into()));
                let biased = self.cursor().ins().rotr(word, bits);
                let float = self.add(biased, (FLOAT_BIAS as i64).wrapping_neg());
                return self.bits_as(float, F64);
            }
            InjectInt => {
                let doubled = self.cursor().ins().iadd(value, value);
                let changed = self.cursor().ins().bxor(doubled, value);
                let keeps_sign = self.test(changed, IntCC::SignedGreaterThanOrEqual, 0);
                self.require(keeps_sign);
                return self.add(doubled, 1);
            }
            InjectFloat => {
                let (float, bits) = (self.bits_as(value, I64), self.int(FLOAT_ROTATION.into()));
                let biased = self.add(float, FLOAT_BIAS as i64);
                let word = self.cursor().ins().rotl(biased, bits);
                return self.convert(CheckFloat, word);
            }
            General => unreachable!("it takes more than the word"),
        }
        value
    }

    /// Requires room in the nursery. Every other word of the object is still to be set.
    pub fn allocate(&mut self, header: Value, bytes: Value) -> Value {
        let next = self.links.nursery + offset_of!(Nursery, next);
        let (object, end) = (self.get(next, I64), self.get(self.links.nursery + offset_of!(Nursery, end), I64));
        let after = self.cursor().ins().iadd(object, bytes);
        let fits = self.compare(after, IntCC::UnsignedLessThanOrEqual, end);
        self.require(fits);
        self.set(next, after);
        self.store(word_of(object, 0), header);
        object
    }

    pub fn record(&mut self, header: Value, fields: &[Value]) -> Value {
        let bytes = self.int(((1 + fields.len()) * WORD) as i64);
        let object = self.allocate(header, bytes);
        fields.iter().zip(1..).for_each(|(&field, index)| self.store(word_of(object, index), field));
        object
    }

    pub fn length(&mut self, container: Value) -> Value {
        self.load(I64, word_of(container, 1))
    }

    /// A wrapper has none.
    pub fn has_element(&mut self, container: Value, index: Value) -> Value {
        let length = self.length(container);
        self.compare(index, IntCC::UnsignedLessThan, length)
    }

    pub fn element(&mut self, container: Value, index: Value) -> At {
        if let Some(index @ 0..0x100_0000) = self.constant(index) {
            return word_of(container, RawObject::PREFIX + index as usize);
        }
        let offset = self.shift_left(index, WORD.ilog2().into());
        At(self.cursor().ins().iadd(container, offset), (RawObject::PREFIX * WORD) as isize)
    }

    /// Stores a word that may be a pointer.
    pub fn store_with_barrier(&mut self, cell: At, value: Value) {
        let is_outside_nursery = |this: &mut Self, address: Value| {
            let [start, bytes] = [offset_of!(Nursery, start), offset_of!(Nursery, bytes)]
                .map(|field| this.get(this.links.nursery + field, I64));
            let distance = this.cursor().ins().isub(address, start);
            this.compare(distance, IntCC::UnsignedGreaterThanOrEqual, bytes)
        };
        let (store, is_cold) = (self.new_block(), self.is_cold());
        let is_old_value = is_outside_nursery(self, value);
        self.when(is_old_value, |this| this.jump(store, &[]));
        let is_old_cell = is_outside_nursery(self, cell.0);
        self.unless(is_old_cell, store);
        self.cool();
        let address = self.add(cell.0, cell.1 as i64);
        self.run_shortcut::<Remember>(address, value);
        self.jump(store, &[]);
        self.enter(store, is_cold);
        self.store(cell, value);
    }
}
