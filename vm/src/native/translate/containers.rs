//! Boxes and vectors, plain, wrapped or inside `Dyn`, and the parts of a tuple inside `Dyn`.
//!
//! A layout says in one byte what happens to an element on its way. The likely cases are done in line.

use super::emitter::{At, Emitter, type_for};
use super::words::word_of;
use crate::heap::Conversion::{self, *};
use crate::heap::raw::RawObject;
use crate::heap::{Access, Description, Heap, Kind, Layout, Repr, WORD};
use crate::native::shortcuts::{CoerceDynRead, CoerceDynWrite, CoerceRead, CoerceWrite};
use castvm_assembler::types::{Constructor, Type};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, Value};
use std::mem::offset_of;

const ACCESS: usize = offset_of!(Description, access);

/// An access to a box or a vector whose type is known.
#[derive(Clone, Copy)]
pub struct TypedAccess {
    pub container: Value,
    pub index: Value,
    pub element: Type,
    pub may_wrap: bool,
    pub is_in_range: bool,
}

/// What a layout may say, and what must then be done to the element.
type Cases<'a> = &'a [(Conversion, Conversion)];

impl Emitter<'_> {
    pub fn vector(&mut self, header: Value, length: Value, element: Value) -> Value {
        let is_small = self.test(length, IntCC::UnsignedLessThan, (Heap::LARGE_WORDS - RawObject::PREFIX) as i64);
        self.require(is_small);
        let words = self.add(length, RawObject::PREFIX as i64);
        let bytes = self.shift_left(words, WORD.ilog2().into());
        let vector = self.allocate(header, bytes);
        self.store(word_of(vector, 1), length);
        let (fill, done, zero) = (self.new_block(), self.new_block(), self.int(0));
        let index = self.parameter(fill, I64);
        self.jump(fill, &[zero]);
        self.enter(fill, false);
        let is_unfilled = self.compare(index, IntCC::UnsignedLessThan, length);
        self.unless(is_unfilled, done);
        let (cell, next) = (self.element(vector, index), self.add(index, 1));
        self.store(cell, element);
        self.jump(fill, &[next]);
        self.enter(done, false);
        vector
    }

    pub fn new_box(&mut self, header: Value, content: Value) -> Value {
        let (bytes, one) = (self.int(((RawObject::PREFIX + 1) * WORD) as i64), self.int(1));
        let object = self.allocate(header, bytes);
        self.store(word_of(object, 1), one);
        self.store(At(object, (RawObject::PREFIX * WORD) as isize), content);
        object
    }

    fn has_kind(&mut self, object: Value, kind: Kind) -> Value {
        let layout = self.header(object);
        let found = self.load(I8, At(layout, Layout::KIND_OFFSET as isize));
        self.is(found, kind as u8)
    }

    pub fn length_through_wrapper(&mut self, container: Value, may_wrap: bool) -> Value {
        let length = self.length(container);
        if !may_wrap {
            return length;
        }
        self.joining(I64, |this, join| {
            this.when(length, |this| this.jump(join, &[length]));
            let is_empty = this.has_kind(container, Kind::Elements);
            this.when(is_empty, |this| this.jump(join, &[length]));
            let storage = this.inside(container);
            let is_plain = this.has_kind(storage, Kind::Elements);
            this.require(is_plain);
            this.length(storage)
        })
    }

    /// Requires a wrapper around a container that has the element, and gives that container.
    fn storage_in_wrapper(&mut self, container: Value, index: Value) -> Value {
        let is_wrapper = self.has_kind(container, Kind::Wrapper);
        self.require(is_wrapper);
        let storage = self.inside(container);
        let is_inside = self.has_element(storage, index);
        self.require(is_inside);
        storage
    }

    /// Runs `plain` where the container itself has the element. Says whether there is another way to go on.
    fn where_plain(&mut self, access: TypedAccess, plain: impl FnOnce(&mut Self, At)) -> bool {
        let plain = |this: &mut Self| {
            let cell = this.element(access.container, access.index);
            plain(this, cell);
        };
        if access.may_wrap {
            let is_inside = self.has_element(access.container, access.index);
            self.when(is_inside, plain);
            self.cool();
            return true;
        }
        if !access.is_in_range {
            let is_inside = self.has_element(access.container, access.index);
            self.require(is_inside);
        }
        plain(self);
        false
    }

    pub fn read(&mut self, access @ TypedAccess { container, index, element: ty, .. }: TypedAccess) -> Value {
        let (join, repr) = (self.new_block(), Repr::of(ty));
        let result = self.parameter(join, type_for(repr));
        let plain = |this: &mut Self, cell| {
            let element = this.load(type_for(repr), cell);
            this.jump(join, &[element]);
        };
        if self.where_plain(access, plain) {
            let storage = self.storage_in_wrapper(container, index);
            let cases: Cases = match ty {
                Type::INT => &[(ProjectInt, ProjectInt), (Keep, Keep)],
                Type::FLOAT => &[(ProjectFloat, ProjectFloat), (Keep, Keep)],
                Type::DYN => &[(InjectInt, InjectInt), (InjectFloat, InjectFloat)],
                _ => &[],
            };
            let cell = self.element(storage, index);
            self.read_cases(container, offset_of!(Access, read), cases, (cell, repr), join);
            let element = self.load(I64, cell);
            let element = self.shortcut::<CoerceRead>(container, element, type_for(repr));
            self.jump(join, &[element]);
        }
        self.enter(join, false);
        result
    }

    fn read_cases(&mut self, container: Value, field: usize, cases: Cases, (cell, repr): (At, Repr), join: Block) {
        let found = self.described(container, I8, ACCESS + field);
        for &(expected, conversion) in cases {
            let is_expected = self.is(found, expected as u8);
            self.when(is_expected, |this| {
                let element = this.load(type_for(conversion.reprs().map_or(repr, |(input, _)| input)), cell);
                let element = this.convert(conversion, element);
                this.jump(join, &[element]);
            });
        }
        self.cool();
    }

    pub fn write(
        &mut self,
        access @ TypedAccess { container, index, element: ty, .. }: TypedAccess,
        value: Value,
        may_point: bool,
    ) {
        let done = self.new_block();
        if self.where_plain(access, |this, cell| this.finish_write(cell, value, may_point, done)) {
            let storage = self.storage_in_wrapper(container, index);
            let cases: Cases = match ty {
                Type::INT => &[(InjectInt, InjectInt)],
                Type::FLOAT => &[(InjectFloat, InjectFloat)],
                Type::DYN => &[(ProjectInt, ProjectInt), (ProjectFloat, ProjectFloat)],
                _ => &[],
            };
            let cell = self.element(storage, index);
            self.write_cases(container, offset_of!(Access, write), cases, (cell, value, false), done);
            let stored = self.shortcut::<CoerceWrite>(container, value, I64);
            self.finish_write(cell, stored, true, done);
        }
        self.enter(done, false);
    }

    /// `may_point` says whether the value may be a pointer if it is kept as it is.
    fn write_cases(
        &mut self,
        container: Value,
        field: usize,
        cases: Cases,
        (cell, value, may_point): (At, Value, bool),
        done: Block,
    ) {
        let found = self.described(container, I8, ACCESS + field);
        for &(expected, conversion) in cases {
            let is_expected = self.is(found, expected as u8);
            self.when(is_expected, |this| {
                let stored = this.convert(conversion, value);
                this.finish_write(cell, stored, may_point && conversion == Keep, done);
            });
        }
        self.cool();
    }

    fn finish_write(&mut self, cell: At, value: Value, may_point: bool, done: Block) {
        if may_point {
            self.store_with_barrier(cell, value)
        } else {
            self.store(cell, value)
        }
        self.jump(done, &[]);
    }

    pub fn require_constructor(&mut self, holder: Value, constructor: Constructor) {
        self.require_pointer(holder);
        let found = self.described(holder, I8, offset_of!(Description, constructor));
        let matches = self.is(found, constructor as u8);
        self.require(matches);
    }

    /// Trying the container itself first spares a plain one the test for a wrapper.
    fn element_in_dyn(&mut self, holder: Value, index: Value, constructor: Constructor) -> At {
        self.require_constructor(holder, constructor);
        let storage = self.joining(I64, |this, join| {
            let is_inside = this.has_element(holder, index);
            this.when(is_inside, |this| this.jump(join, &[holder]));
            this.cool();
            this.storage_in_wrapper(holder, index)
        });
        self.element(storage, index)
    }

    /// `wanted` is `Dyn`, or the base type that the element is then projected to.
    pub fn dyn_read(&mut self, holder: Value, index: Value, constructor: Constructor, wanted: Type) -> Value {
        let (cell, projection) = (self.element_in_dyn(holder, index, constructor), Conversion::projecting(wanted));
        let cases: Cases = match wanted {
            Type::INT => &[(InjectInt, Keep), (Keep, ProjectInt)],
            Type::FLOAT => &[(InjectFloat, Keep), (Keep, ProjectFloat)],
            Type::DYN => &[(Keep, Keep), (InjectInt, InjectInt), (InjectFloat, InjectFloat)],
            _ => &[(Keep, projection)],
        };
        self.joining(type_for(Repr::of(wanted)), |this, join| {
            this.read_cases(holder, offset_of!(Access, dyn_read), cases, (cell, Repr::of(wanted)), join);
            let element = this.load(I64, cell);
            let element = this.shortcut::<CoerceDynRead>(holder, element, I64);
            this.convert(projection, element)
        })
    }

    /// The value, of type `ty`, may be a number that is still to be injected.
    pub fn dyn_write(&mut self, holder: Value, index: Value, constructor: Constructor, value: Value, ty: Type) {
        let (cell, done) = (self.element_in_dyn(holder, index, constructor), self.new_block());
        let cases: Cases = match ty {
            Type::INT => &[(ProjectInt, Keep), (Keep, InjectInt)],
            Type::FLOAT => &[(ProjectFloat, Keep), (Keep, InjectFloat)],
            Type::DYN => &[(Keep, Keep), (ProjectInt, ProjectInt), (ProjectFloat, ProjectFloat)],
            Type::BOOL => &[(Keep, Keep), (CheckBool, Keep)],
            _ => &[(Keep, Keep)],
        };
        self.write_cases(holder, offset_of!(Access, dyn_write), cases, (cell, value, !ty.is_base()), done);
        let injected = self.convert(Conversion::injecting(ty), value);
        let stored = self.shortcut::<CoerceDynWrite>(holder, injected, I64);
        self.finish_write(cell, stored, true, done);
        self.enter(done, false);
    }

    /// The index must be one that layouts describe.
    pub fn dyn_part(&mut self, holder: Value, index: usize, wanted: Type) -> Value {
        self.require_pointer(holder);
        let found = self.described(holder, I8, offset_of!(Description, part_reprs) + index);
        let cases: &[(Repr, Conversion)] = match wanted {
            Type::INT => &[(Repr::Int, Keep), (Repr::Tagged, ProjectInt)],
            Type::FLOAT => &[(Repr::Float, Keep), (Repr::Tagged, ProjectFloat)],
            Type::DYN => &[(Repr::Tagged, Keep), (Repr::Int, InjectInt), (Repr::Float, InjectFloat)],
            _ => &[(Repr::Tagged, Conversion::projecting(wanted))],
        };
        let take = |this: &mut Self, (repr, conversion)| {
            let part = this.load(type_for(repr), word_of(holder, 1 + index));
            this.convert(conversion, part)
        };
        let (&last, others) = cases.split_last().expect("there is a case");
        self.joining(type_for(Repr::of(wanted)), |this, join| {
            for &case in others {
                let is_case = this.is(found, case.0 as u8);
                this.when(is_case, |this| {
                    let part = take(this, case);
                    this.jump(join, &[part]);
                });
            }
            let is_last = this.is(found, last.0 as u8);
            this.require(is_last);
            take(this, last)
        })
    }
}
