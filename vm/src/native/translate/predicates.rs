//! Translates the operations that give a `Bool` as *jumping code*: each ends by going to one of two blocks.
//!
//! If only a branch wants the answer, those blocks are the branch's own sides, and no `Bool` is made.

use super::Translator;
use super::branches::Sides;
use super::emitter::{Emitter, Temperature};
use super::strings::MAX_UNROLLED_BYTES;
use crate::heap::{Description, Layout, Object, Word};
use crate::optimiser::{Operand, Operation};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Constructor, ShapeTest, Type};
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::{I8, I32, I64};
use std::mem::offset_of;

/// An operation that is translated as jumping code. None has a slow path.
#[derive(Clone, Copy)]
pub enum Predicate {
    HasShape(ShapeTest),
    StringsEqual { left: Operand, right: Operand },
}

impl Predicate {
    pub fn of(operation: &Operation) -> Option<Predicate> {
        match *operation {
            Operation::HasShape { test, .. } => Some(Predicate::HasShape(test)),
            Operation::Primitive { primitive: Primitive::StringEqual, ref arguments } => {
                Some(Predicate::StringsEqual { left: arguments[0], right: arguments[1] })
            }
            _ => None,
        }
    }
}

impl Translator<'_, '_> {
    /// Ends the current block with the predicate. `values` are those of its operands.
    pub(super) fn test(&mut self, predicate: Predicate, values: &[Value], sides: Sides) {
        match predicate {
            Predicate::HasShape(test) => self.emitter.test_shape(values[0], test, sides),
            Predicate::StringsEqual { left, right } => {
                for (operand, other) in [(right, values[0]), (left, values[1])] {
                    let constant = self.constant_string(operand);
                    let text = constant.as_ref().and_then(Object::text);
                    if let Some(text) = text.filter(|text| text.bytes.len() <= MAX_UNROLLED_BYTES) {
                        return self.emitter.test_string_is(other, text, sides);
                    }
                }
                self.emitter.test_strings_equal(values[0], values[1], sides);
            }
        }
    }

    /// The predicate's answer as a `Bool`.
    pub(super) fn answer_of(&mut self, predicate: Predicate, values: &[Value]) -> Value {
        let sides = Sides { yes: self.emitter.new_block(), no: self.emitter.new_block() };
        self.test(predicate, values, sides);

        let join = self.emitter.new_block();
        for (side, answer) in [(sides.yes, true), (sides.no, false)] {
            self.emitter.switch_to(side, Temperature::Hot);
            let answer = self.emitter.word(Word::bool(answer));
            self.emitter.jump(join, &[answer]);
        }
        self.emitter.switch_to(join, Temperature::Hot);
        self.emitter.add_parameter(join, I64)
    }

    fn constant_string(&mut self, operand: Operand) -> Option<Object> {
        if operand.variable().is_some() {
            return None;
        }
        self.runtime.constant(operand).ok()?.string()
    }
}

impl Emitter<'_> {
    fn test_shape(&mut self, value: Value, test: ShapeTest, sides: Sides) {
        match test {
            ShapeTest::Bool | ShapeTest::Char | ShapeTest::Unit => {
                let has_tag = self.is_immediate(value, test.base().expect("the test is for a base type"));
                self.branch(has_tag, sides.yes, sides.no);
            }
            ShapeTest::Int => self.test_number(value, Type::INT, sides),
            ShapeTest::Float => self.test_number(value, Type::FLOAT, sides),
            ShapeTest::String => self.test_object_type(value, Type::STRING, sides),
            ShapeTest::Function => self.test_constructor(value, &[Constructor::Function], sides),
            ShapeTest::Tuple => self.test_constructor(value, &[Constructor::Tuple], sides),
            ShapeTest::Box => self.test_constructor(value, &[Constructor::Ref, Constructor::MRef], sides),
            ShapeTest::Vector => self.test_constructor(value, &[Constructor::Vect, Constructor::MVect], sides),
            ShapeTest::TupleOf(width) => {
                let is_tuple = self.new_block();
                self.test_constructor(value, &[Constructor::Tuple], Sides { yes: is_tuple, ..sides });
                self.switch_to(is_tuple, Temperature::Hot);
                let field_count = self.load_from_layout(value, Layout::FIELD_COUNT_OFFSET, I32);
                let has_width = self.equals(field_count, width);
                self.branch(has_width, sides.yes, sides.no);
            }
        }
    }

    /// A number has its tag in the word, unless it is boxed.
    fn test_number(&mut self, value: Value, base: Type, sides: Sides) {
        let is_immediate = self.is_immediate(value, base);
        self.jump_if(is_immediate, sides.yes, &[]);
        self.test_object_type(value, base, sides);
    }

    fn test_object_type(&mut self, value: Value, ty: Type, sides: Sides) {
        self.leave_unless_pointer(value, sides.no);
        let has_type = self.has_type(value, ty);
        self.branch(has_type, sides.yes, sides.no);
    }

    /// A wrapper's layout has the constructor of what it wraps.
    fn test_constructor(&mut self, value: Value, constructors: &[Constructor], sides: Sides) {
        self.leave_unless_pointer(value, sides.no);
        let found = self.load_description(value, offset_of!(Description, constructor), I8);
        for constructor in constructors {
            let has_constructor = self.equals(found, constructor.discriminant());
            self.jump_if(has_constructor, sides.yes, &[]);
        }
        self.jump(sides.no, &[]);
    }
}
