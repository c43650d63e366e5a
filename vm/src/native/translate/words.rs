//! Emits what depends on how [`crate::heap`] lays values out: tags, objects, bump allocation and the write barrier.

use super::emitter::{Address, Emitter, Temperature};
use crate::heap::raw::RawObject;
use crate::heap::{
    Conversion, Description, FLOAT_BIAS, FLOAT_ROTATION, Kind, LARGE_WORDS, Layout, Nursery, WORD, Word,
};
use crate::native::shortcuts::Remember;
use castvm_assembler::types;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use std::mem::offset_of;

// The tags in a word's low bits. A pointer's is zero.
const POINTER_MASK: i64 = 0b111;
const INT_TAG: i64 = 0b1;
const FLOAT_MASK: i64 = 0b11;
const FLOAT_TAG: i64 = 0b10;
/// A `Bool` or a `Char` has its tag in the low byte, and its content above that.
pub const CONTENT_SHIFT: u32 = 8;

// The words of an object.
const HEADER_WORD: usize = 0;
const LENGTH_WORD: usize = 1;
const INSIDE_WORD: usize = 2;

/// A constant index below this is folded into the access's offset, which has 32 bits.
const MAX_FOLDED_INDEX: i64 = 1 << 24;

/// Tags.
impl Emitter<'_> {
    pub fn is_pointer(&mut self, word: Value) -> Value {
        let tag = self.mask(word, POINTER_MASK);
        self.equals(tag, 0)
    }

    pub fn guard_pointer(&mut self, word: Value) {
        let is_pointer = self.is_pointer(word);
        self.guard(is_pointer);
    }

    pub fn leave_unless_pointer(&mut self, word: Value, otherwise: Block) {
        let is_pointer = self.is_pointer(word);
        self.jump_if_not(is_pointer, otherwise);
    }

    /// Does [`Word::is_immediate`], for a base type that is no pointer.
    pub fn is_immediate(&mut self, word: Value, base: types::Type) -> Value {
        let example = match base {
            types::Type::INT => return self.mask(word, INT_TAG),
            types::Type::FLOAT => {
                // Subtracting first lets the processor test against zero.
                let untagged = self.add(word, -FLOAT_TAG);
                let difference = self.mask(untagged, FLOAT_MASK);
                return self.equals(difference, 0);
            }
            types::Type::BOOL => Word::FALSE,
            types::Type::CHAR => Word::char('\0'),
            types::Type::UNIT => Word::UNIT,
            _ => unreachable!("no word holds a value of this type"),
        };
        let tag = self.cursor().ins().ireduce(I8, word);
        self.equals(tag, example.0 as u8)
    }

    /// Does [`Conversion::apply`], with guards for the cases in which that gives `None`.
    pub fn convert(&mut self, conversion: Conversion, value: Value) -> Value {
        match conversion {
            Conversion::Keep => value,
            Conversion::CheckBool => self.check(value, types::Type::BOOL),
            Conversion::CheckChar => self.check(value, types::Type::CHAR),
            Conversion::CheckUnit => self.check(value, types::Type::UNIT),
            Conversion::CheckInt => self.check(value, types::Type::INT),
            Conversion::CheckFloat => self.check(value, types::Type::FLOAT),
            Conversion::CheckString => self.check_string(value),
            Conversion::ProjectInt => self.project_int(value),
            Conversion::ProjectFloat => self.project_float(value),
            Conversion::InjectInt => self.inject_int(value),
            Conversion::InjectFloat => self.inject_float(value),
            Conversion::General => unreachable!("a general conversion needs its coercer"),
        }
    }

    /// Guards that the word has the base type's tag, and returns the word.
    fn check(&mut self, word: Value, base: types::Type) -> Value {
        let has_tag = self.is_immediate(word, base);
        self.guard(has_tag);
        word
    }

    fn check_string(&mut self, word: Value) -> Value {
        self.guard_pointer(word);
        let is_string = self.has_type(word, types::Type::STRING);
        self.guard(is_string);
        word
    }

    fn project_int(&mut self, word: Value) -> Value {
        self.check(word, types::Type::INT);
        let one = self.int(1);
        self.cursor().ins().sshr(word, one)
    }

    fn inject_int(&mut self, int: Value) -> Value {
        // The number fits in 63 bits if doubling it keeps its sign.
        let doubled = self.cursor().ins().iadd(int, int);
        let changed_bits = self.cursor().ins().bxor(doubled, int);
        let keeps_sign = self.compare_with_constant(changed_bits, IntCC::SignedGreaterThanOrEqual, 0);
        self.guard(keeps_sign);
        self.add(doubled, INT_TAG)
    }

    fn project_float(&mut self, word: Value) -> Value {
        self.check(word, types::Type::FLOAT);
        let rotation = self.int(FLOAT_ROTATION.into());
        let biased = self.cursor().ins().rotr(word, rotation);
        let bits = self.add(biased, (FLOAT_BIAS as i64).wrapping_neg());
        self.bitcast(bits, F64)
    }

    /// The rotation brings bits of the exponent down. A float of ordinary size then has the tag there by itself.
    fn inject_float(&mut self, float: Value) -> Value {
        let bits = self.bitcast(float, I64);
        let rotation = self.int(FLOAT_ROTATION.into());
        let biased = self.add(bits, FLOAT_BIAS as i64);
        let word = self.cursor().ins().rotl(biased, rotation);
        self.check(word, types::Type::FLOAT)
    }
}

/// Reading objects.
impl Emitter<'_> {
    /// An object's header is the address of its layout. A wrapper's is also the address of its coercer.
    pub fn header(&mut self, object: Value) -> Value {
        self.load(Address::word(object, HEADER_WORD), I64)
    }

    pub fn has_header(&mut self, object: Value, header: Word) -> Value {
        let found = self.header(object);
        self.equals(found, header.as_int())
    }

    pub fn guard_header(&mut self, object: Value, header: Word) {
        let has_header = self.has_header(object, header);
        self.guard(has_header);
    }

    /// Loads what is at this offset in the object's [`Layout`].
    pub fn load_from_layout(&mut self, object: Value, offset: usize, ty: Type) -> Value {
        let layout = self.header(object);
        self.load(Address::field(layout, offset), ty)
    }

    pub fn has_kind(&mut self, object: Value, kind: Kind) -> Value {
        let found = self.load_from_layout(object, Layout::KIND_OFFSET, I8);
        self.equals(found, kind as u8)
    }

    /// Loads the field at this offset in the [`Description`] of the object's layout.
    pub fn load_description(&mut self, object: Value, offset: usize, ty: Type) -> Value {
        self.load_from_layout(object, offset_of!(Layout, description) + offset, ty)
    }

    pub fn has_type(&mut self, object: Value, ty: types::Type) -> Value {
        let found = self.load_description(object, offset_of!(Description, ty), I32);
        self.equals(found, ty.0)
    }

    /// The key by which inline caches know the object's layout.
    pub fn layout_key(&mut self, object: Value) -> Value {
        self.load_description(object, offset_of!(Description, key), I64)
    }

    pub fn inside_of_wrapper(&mut self, wrapper: Value) -> Value {
        self.load(Address::word(wrapper, INSIDE_WORD), I64)
    }

    /// The container's own length. A wrapper's is zero.
    pub fn length(&mut self, container: Value) -> Value {
        self.load(Address::word(container, LENGTH_WORD), I64)
    }

    /// The bounds check. It is unsigned, so it also fails for a negative index. It always fails for a wrapper.
    pub fn has_element(&mut self, container: Value, index: Value) -> Value {
        let length = self.length(container);
        self.compare(index, IntCC::UnsignedLessThan, length)
    }

    pub fn element_address(&mut self, container: Value, index: Value) -> Address {
        if let Some(index @ 0..MAX_FOLDED_INDEX) = self.as_constant(index) {
            return Address::word(container, RawObject::PREFIX + index as usize);
        }
        let bytes = self.shift_left(index, WORD.ilog2());
        let base = self.cursor().ins().iadd(container, bytes);
        Address::word(base, RawObject::PREFIX)
    }
}

/// Making objects. Each guards that the nursery has room. A new object is young, so filling it needs no write barrier.
impl Emitter<'_> {
    /// Makes a tuple, a closure, or anything else that is a header and fields.
    pub fn new_record(&mut self, header: Value, fields: &[Value]) -> Value {
        let bytes = self.int(((1 + fields.len()) * WORD) as i64);
        let record = self.allocate(header, bytes);
        for (&field, index) in fields.iter().zip(1..) {
            self.store(Address::word(record, index), field);
        }
        record
    }

    pub fn new_wrapper(&mut self, header: Value, inside: Value) -> Value {
        let length = self.int(0);
        self.new_record(header, &[length, inside])
    }

    pub fn new_box(&mut self, header: Value, content: Value) -> Value {
        let length = self.int(1);
        self.new_record(header, &[length, content])
    }

    pub fn new_vector(&mut self, header: Value, length: Value, element: Value) -> Value {
        // The comparison is unsigned, so it also turns a negative length away.
        let first_large_length = (LARGE_WORDS - RawObject::PREFIX) as i64;
        let is_small = self.compare_with_constant(length, IntCC::UnsignedLessThan, first_large_length);
        self.guard(is_small);

        let words = self.add(length, RawObject::PREFIX as i64);
        let bytes = self.shift_left(words, WORD.ilog2());
        let vector = self.allocate(header, bytes);
        self.store(Address::word(vector, LENGTH_WORD), length);
        self.fill(vector, length, element);
        vector
    }

    /// Emits a loop that sets every element of a new vector.
    fn fill(&mut self, vector: Value, length: Value, element: Value) {
        let header = self.new_block();
        let done = self.new_block();
        let index = self.add_parameter(header, I64);
        let zero = self.int(0);
        self.jump(header, &[zero]);

        self.switch_to(header, Temperature::Hot);
        let is_unfilled = self.compare(index, IntCC::UnsignedLessThan, length);
        self.jump_if_not(is_unfilled, done);
        let cell = self.element_address(vector, index);
        let next = self.add(index, 1);
        self.store(cell, element);
        self.jump(header, &[next]);

        self.switch_to(done, Temperature::Hot);
    }

    /// Bumps the nursery's pointer, and sets the header. The caller must set every other word.
    fn allocate(&mut self, header: Value, bytes: Value) -> Value {
        // Each use of the pinned register costs a move, so the three accesses share one.
        let nursery = self.fixed(self.links.nursery);
        let field = |offset: usize| Address { offset: nursery.offset + offset as isize, ..nursery };
        let object = self.load(field(offset_of!(Nursery, next)), I64);
        let end = self.load(field(offset_of!(Nursery, end)), I64);
        let next = self.cursor().ins().iadd(object, bytes);
        let fits = self.compare(next, IntCC::UnsignedLessThanOrEqual, end);
        self.guard(fits);

        self.store(field(offset_of!(Nursery, next)), next);
        self.store(Address::word(object, HEADER_WORD), header);
        object
    }

    fn load_nursery_field(&mut self, offset: usize) -> Value {
        self.load_fixed(self.links.nursery + offset, I64)
    }
}

/// The write barrier.
impl Emitter<'_> {
    /// Stores a word that may be a pointer. If that makes an old object point into the nursery, the cell goes in the
    /// remembered set.
    pub fn store_with_barrier(&mut self, cell: Address, value: Value) {
        let temperature = self.temperature();
        let store = self.new_block();
        let is_old_value = self.is_outside_nursery(value);
        self.jump_if(is_old_value, store, &[]);
        let is_old_cell = self.is_outside_nursery(cell.base);
        self.jump_if_not(is_old_cell, store);

        self.mark_cold();
        let address = self.add(cell.base, cell.offset as i64);
        self.shortcut_for_effect::<Remember>(address, value);
        self.jump(store, &[]);

        self.switch_to(store, temperature);
        self.store(cell, value);
    }

    /// One unsigned comparison tests both ends of the nursery.
    fn is_outside_nursery(&mut self, address: Value) -> Value {
        let start = self.load_nursery_field(offset_of!(Nursery, start));
        let bytes = self.load_nursery_field(offset_of!(Nursery, bytes));
        let distance = self.cursor().ins().isub(address, start);
        self.compare(distance, IntCC::UnsignedGreaterThanOrEqual, bytes)
    }
}
