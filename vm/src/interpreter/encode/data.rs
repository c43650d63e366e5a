//! Chooses handlers for casts, globals, tuples, closures, boxes and vectors.

use super::Encoder;
use super::writer::{Input, Writer, to_array};
use crate::heap::{Conversion, Heap, Layout, Repr};
use crate::interpreter::handlers::casts::{Cast, CastAtOnce, Defer, Inject, Project};
use crate::interpreter::handlers::containers::{Length, Read, Write};
use crate::interpreter::handlers::data::ProjectToData;
use crate::interpreter::handlers::objects::{Allocate, AllocateMany, Callee, Field, Global, Sibling, Vector};
use crate::interpreter::handlers::operands::CoercerAddress;
use crate::interpreter::instruction::InSlot;
use crate::runtime::Result;
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId};
use castvm_assembler::types::Type;

impl Encoder<'_, '_> {
    pub(super) fn project(&mut self, value: Input, cast: CastId, result: InSlot) {
        let value = self.writer.word(value);
        with_atom!(
            TARGET = self.runtime.program().cast(cast).target =>
                with_places!([value] => self.writer.emit(Project::<TARGET, _> { value, result })),
            else => self.writer.leave_to_step()
        );
    }

    pub(super) fn cast(&mut self, value: Input, cast: CastId, result: InSlot) -> Result<()> {
        let coercer = self.runtime.coercer_of(&[cast])?;
        let is_first_order = coercer.summary().conversion != Conversion::General;
        let coercer = CoercerAddress::of(coercer);

        let value = self.writer.word(value);
        let program = self.runtime.program();
        let target = program.cast(cast).target;
        if program.cast(cast).source == Type::DYN && program.module().types.constructor(target).data().is_some() {
            with_places!([value] => self.writer.emit(ProjectToData { value, target, coercer, result }));
            return Ok(());
        }
        with_places!([value] => {
            let cast = Cast { value, coercer, result };
            if is_first_order { self.writer.emit(CastAtOnce(cast)) } else { self.writer.emit(cast) }
        });
        Ok(())
    }

    pub(super) fn defer(&mut self, casts: &[CastId]) -> Result<()> {
        let coercer = CoercerAddress::of(self.runtime.coercer_of(casts)?);
        self.writer.emit(Defer { coercer });
        Ok(())
    }

    pub(super) fn global(&mut self, global: GlobalId, result: InSlot) {
        let repr = Repr::of(self.runtime.program().module().globals[global.index()]);
        let cell = self.runtime.heap().global_cell(global.index());
        with_flag!(IS_TAGGED = repr == Repr::Tagged => self.writer.emit(Global::<IS_TAGGED> { cell, result }));
    }

    pub(super) fn callee(&mut self, closure: Input, function: FunctionId, result: InSlot) {
        let header = self.runtime.closure_layout(function).header();
        let closure = self.writer.word(closure);
        with_places!([closure] => self.writer.emit(Callee { closure, header, result }));
    }

    pub(super) fn sibling(&mut self, closure: Input, function: FunctionId, result: InSlot) {
        if Heap::is_large(1 + self.runtime.program().captures(function).len()) {
            self.writer.leave_to_step();
            return;
        }
        let header = self.runtime.closure_layout(function).header();
        let closure = self.writer.word(closure);
        with_places!([closure] => self.writer.emit(Sibling { closure, header, result }));
    }
}

impl Writer {
    pub(super) fn inject(&mut self, number: Input, repr: Repr, result: InSlot) {
        if repr == Repr::Float {
            let number = self.float(number);
            with_places!([number] => self.emit(Inject::<true, _> { number, result }));
        } else {
            let number = self.word(number);
            with_places!([number] => self.emit(Inject::<false, _> { number, result }));
        }
    }

    pub(super) fn field(&mut self, object: Input, index: u32, result: InSlot) {
        let object = self.word(object);
        with_places!([object] => self.emit(Field { object, word: 1 + index, result }));
    }

    /// The inputs are the object's words after its header.
    pub(super) fn allocate(&mut self, layout: &Layout, inputs: &[Input], result: InSlot) {
        if Heap::is_large(1 + inputs.len()) {
            self.leave_to_step();
            return;
        }
        let header = layout.header();
        let fields = self.in_slots(inputs.iter().copied());
        with_count!(
            N = fields.len() => self.emit(Allocate::<N> { header, fields: to_array(&fields), result }),
            else => {
                self.emit(AllocateMany { header, field_count: fields.len() as u32, result });
                for field in &fields {
                    self.append(field);
                }
            }
        );
    }

    pub(super) fn vector(&mut self, layout: &Layout, inputs: &[Input], result: InSlot) {
        let header = layout.header();
        let length = self.word(inputs[0]);
        let element = self.word(inputs[1]);
        with_places!([length, element] => self.emit(Vector { length, element, header, result }));
    }

    pub(super) fn length(&mut self, container: Input, result: InSlot) {
        let container = self.word(container);
        with_places!([container] => self.emit(Length { container, result }));
    }

    pub(super) fn read(&mut self, container: Input, index: Input, result: InSlot) {
        let container = self.word(container);
        let index = self.word(index);
        with_places!([container, index] => self.emit(Read { container, index, result }));
    }

    /// `repr` is how the value is held.
    pub(super) fn write(&mut self, inputs: &[Input], repr: Repr) {
        let container = self.word(inputs[0]);
        let index = self.word(inputs[1]);
        if repr == Repr::Float {
            let value = self.float(inputs[2]);
            with_places!([container, index, value] => self.emit(Write::<false, _, _, _> { container, index, value }));
        } else {
            let value = self.word(inputs[2]);
            with_flag!(IS_TAGGED = repr == Repr::Tagged => with_places!([container, index, value] => {
                self.emit(Write::<IS_TAGGED, _, _, _> { container, index, value });
            }));
        }
    }
}
