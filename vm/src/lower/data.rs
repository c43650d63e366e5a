//! Globals, captures, tuples, boxes and vectors. A box is a vector of one element.

use super::ir::{Kind, Op, Operand};
use super::values::Fact;
use super::{Activation, Lowerer};
use crate::heap::Object;
use crate::heap::word::Repr;
use castvm_assembler::bytecode::{CastId, Instruction};
use castvm_assembler::types::Type;

impl Lowerer<'_> {
    pub(super) fn data_instruction(
        &mut self,
        activation: &mut Activation,
        instruction: Instruction,
        ty: Type,
    ) -> Option<Operand> {
        use Instruction as I;
        let types = &self.verified.module().types;
        let first = Operand::int(0);
        Some(match instruction {
            I::Global(global) => self.compute_once(Kind::Global(global), None, self.global_types[global.index()]),
            I::SetGlobal(global) => {
                let value = activation.pop();
                self.emit(Op::new(Kind::SetGlobal(global), &[value]));
                self.values.remember(Fact::Result(Kind::Global(global), None), value);
                self.global_types[global.index()] = self.type_of(value);
                return None;
            }
            I::Capture(index) => self.compute_once(Kind::Field(Object::PREFIX as u32 + index), activation.closure, ty),
            I::Tuple(_) => self.construct(Kind::Record(ty), &activation.pop_many(types.parts(ty).len()), ty),
            I::Field(index) => self.field(activation.pop(), index as usize, ty),
            I::Box(_) => self.construct(Kind::Record(ty), &[Operand::int(1), activation.pop()], ty),
            I::Unset(_) => self.construct(Kind::Record(ty), &[Operand::int(0)], ty),
            I::Vector(_) => self.compute(Kind::Vector(ty), &activation.pop_many(2), ty),
            I::Unbox | I::Force => {
                self.compute(Kind::Read { is_cell: instruction == I::Force }, &[activation.pop(), first], ty)
            }
            I::VectorRef => self.compute(Kind::Read { is_cell: false }, &activation.pop_many(2), ty),
            I::VectorLength => self.compute_once(Kind::Length, Some(activation.pop()), ty),
            I::BoxSet | I::VectorSet | I::DynBoxSet(_) | I::DynVectorSet(_) => {
                let value = activation.pop();
                let index = if matches!(instruction, I::BoxSet | I::DynBoxSet(_)) { first } else { activation.pop() };
                let cast = if let I::DynBoxSet(cast) | I::DynVectorSet(cast) = instruction { Some(cast) } else { None };
                self.write([activation.pop(), index, value], cast);
                Operand::UNIT
            }
            I::DynField(cast) => self.dyn_field(activation.pop(), cast),
            I::DynUnbox(cast) => self.dyn_read(&[activation.pop(), first], cast),
            I::DynVectorRef(cast) => self.dyn_read(&activation.pop_many(2), cast),
            I::DynVectorLength(cast) => match activation.pop() {
                holder if let Some((vector, _)) = self.known_container(holder, cast) => {
                    self.compute_once(Kind::Length, Some(vector), ty)
                }
                holder => self.compute_once(Kind::DynLength(cast), Some(holder), ty),
            },
            I::Show => {
                let value = activation.pop();
                self.emit(Op::new(Kind::Show(ty), &[value]));
                value
            }
            _ => unreachable!("`{instruction}` is lowered elsewhere"),
        })
    }

    /// Makes a tuple, a box or a closure. Reading a field of it nearby needs no load, and then perhaps no object.
    pub(super) fn construct(&mut self, kind: Kind, fields: &[Operand], ty: Type) -> Operand {
        let registers = self.in_registers(fields);
        let object = self.compute(kind, &registers, ty);
        let first = if matches!(kind, Kind::Closure(_)) { Object::PREFIX as u32 } else { 1 };
        for (index, &field) in (first..).zip(fields) {
            self.values.remember(Fact::Result(Kind::Field(index), Some(object)), field);
        }
        object
    }

    fn field(&mut self, tuple: Operand, index: usize, ty: Type) -> Operand {
        self.compute_once(Kind::Field(1 + index as u32), Some(tuple), ty)
    }

    /// The container in a `Dyn` and the type of the part that an access reaches, if they are known and pass the cast.
    /// A part whose injection carries a label must be read from the `Dyn`.
    fn known_container(&self, holder: Operand, cast: CastId) -> Option<(Operand, Type)> {
        let (types, target) = (&self.verified.module().types, self.verified.module().casts[cast.index()].target);
        let container = self.content(holder)?;
        let part =
            *types.parts_if(types.constructor(target), self.type_of(container))?.get(types.parts(target).len() - 1)?;
        self.is_bare_injection(part).then_some((container, part))
    }

    fn dyn_field(&mut self, holder: Operand, cast: CastId) -> Operand {
        let Some((tuple, ty)) = self.known_container(holder, cast) else {
            return self.compute_once(Kind::DynField { cast, then: None }, Some(holder), Type::DYN);
        };
        let module = self.verified.module();
        let part = self.field(tuple, module.types.parts(module.casts[cast.index()].target).len() - 1, ty);
        self.inject(part, ty)
    }

    fn dyn_read(&mut self, operands: &[Operand], cast: CastId) -> Operand {
        let Some((container, ty)) = self.known_container(operands[0], cast) else {
            return self.compute(Kind::DynRead { cast, then: None }, operands, Type::DYN);
        };
        let element = self.compute(Kind::Read { is_cell: false }, &[container, operands[1]], ty);
        self.inject(element, ty)
    }

    fn write(&mut self, [holder, index, value]: [Operand; 3], cast: Option<CastId>) {
        let typed = |container, value| Op::new(Kind::Write(Repr::of(self.type_of(value))), &[container, index, value]);
        let known = |cast| {
            self.known_container(holder, cast)
                .and_then(|(container, ty)| Some((container, self.content_of_type(value, ty)?)))
        };
        self.emit(match cast {
            None => typed(holder, value),
            Some(cast) if let Some((container, content)) = known(cast) => typed(container, content),
            Some(cast) => {
                let value = self.content(value).filter(|&content| self.type_of(content).is_base()).unwrap_or(value);
                Op::new(Kind::DynWrite(cast, Repr::of(self.type_of(value))), &[holder, index, value])
            }
        });
    }
}
