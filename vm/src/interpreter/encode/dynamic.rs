//! Chooses handlers for accesses to tuples, boxes and vectors that are inside `Dyn`.
//!
//! Each access has a cast to the shape that it needs, and a read may go on through a projection, `then`.

use super::Encoder;
use super::writer::Input;
use crate::heap::Repr;
use crate::interpreter::handlers::dynamic::{DynLength, DynPart, DynRead, DynWrite};
use crate::interpreter::instruction::InSlot;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Constructor, Type};

impl Encoder<'_, '_> {
    pub(super) fn dyn_part(&mut self, holder: Input, cast: CastId, then: Option<CastId>, result: InSlot) {
        // The cast is to the shortest tuple that has the part.
        let index = self.target_parts(cast).len() as u32 - 1;
        let holder = self.writer.word(holder);
        with_atom!(
            ELEMENT = self.type_after(then) =>
                with_places!([holder] => self.writer.emit(DynPart::<ELEMENT, _> { holder, index, result })),
            else => self.writer.leave_to_step()
        );
    }

    pub(super) fn dyn_length(&mut self, holder: Input, cast: CastId, result: InSlot) {
        let constructor = self.target_constructor(cast);
        let holder = self.writer.word(holder);
        with_places!([holder] => self.writer.emit(DynLength { holder, constructor, result }));
    }

    pub(super) fn dyn_read(&mut self, inputs: &[Input], cast: CastId, then: Option<CastId>, result: InSlot) {
        if !self.has_dyn_elements(cast) {
            self.writer.leave_to_step();
            return;
        }
        let constructor = self.target_constructor(cast);
        let holder = self.writer.word(inputs[0]);
        let index = self.writer.word(inputs[1]);
        with_atom!(
            ELEMENT = self.type_after(then) => with_places!([holder, index] => {
                self.writer.emit(DynRead::<ELEMENT, _, _> { holder, index, cast, constructor, result });
            }),
            else => self.writer.leave_to_step()
        );
    }

    /// `repr` is how the value is held.
    pub(super) fn dyn_write(&mut self, inputs: &[Input], cast: CastId, repr: Repr) {
        if !self.has_dyn_elements(cast) {
            self.writer.leave_to_step();
            return;
        }
        let constructor = self.target_constructor(cast);
        let holder = self.writer.word(inputs[0]);
        let index = self.writer.word(inputs[1]);

        macro_rules! emit {
            ($ty:expr, $place:expr) => {{
                let value = $place;
                with_places!([holder, index, value] => {
                    self.writer.emit(DynWrite::<{ $ty.0 }, _, _, _> { holder, index, value, cast, constructor });
                })
            }};
        }
        match repr {
            Repr::Float => emit!(Type::FLOAT, self.writer.float(inputs[2])),
            Repr::Int => emit!(Type::INT, self.writer.word(inputs[2])),
            Repr::Tagged => emit!(Type::DYN, self.writer.word(inputs[2])),
        }
    }

    /// An access to a monotonic cell may be at a more precise type, for which there is no handler.
    fn has_dyn_elements(&self, cast: CastId) -> bool {
        self.target_parts(cast) == [Type::DYN]
    }

    fn target_parts(&self, cast: CastId) -> &[Type] {
        let program = self.runtime.program();
        program.module().types.parts(program.cast(cast).target)
    }

    fn target_constructor(&self, cast: CastId) -> Constructor {
        let program = self.runtime.program();
        program.module().types.constructor(program.cast(cast).target)
    }

    /// The type of what a read gives, after its projection if it has one.
    pub(super) fn type_after(&self, projection: Option<CastId>) -> Type {
        projection.map_or(Type::DYN, |cast| self.runtime.program().cast(cast).target)
    }
}
