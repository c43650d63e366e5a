//! Globals, tuples, closures, boxes and vectors, typed or inside `Dyn`.

use super::{Encoder, Place};
use crate::heap::Heap;
use crate::heap::word::{Repr, Word};
use crate::interpreter::data::{Allocate, AllocateMany, Field, Global, Length, Read, Sibling, Vector, Write};
use crate::interpreter::dynamic::{DYN, DynField, DynLength, DynRead, DynWrite, FLOAT, INT};
use crate::interpreter::fuse::{Choice, choose};
use crate::lower::ir::{Kind, Op};
use crate::runtime::fault::Result;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

impl Encoder<'_, '_> {
    pub(super) fn allocation(&mut self, op: &Op) -> Option<Choice> {
        match op.kind {
            Kind::Record(ty) => {
                let header = self.machine.header_of(ty);
                self.word(header.0);
            }
            Kind::Closure(function) => {
                self.word(self.machine.pattern_of(function).header().0);
                self.target(self.machine.entry_of(function));
            }
            _ => return None,
        }
        let words = self.slots(op);
        constant!(IS_CLOSURE: bool = matches!(op.kind, Kind::Closure(_)), in [false, true];
            count!(N = words; choose::<Allocate<N, IS_CLOSURE>>()).or(choose::<AllocateMany<IS_CLOSURE>>().filter(|_| !Heap::is_large(words + 2))))
    }

    /// The places of a container, an index and a value.
    fn access_sources(&mut self, op: &Op) -> [Place; 3] {
        let mut places = [Place::Slot; 3];
        for (index, &operand) in op.operands.iter().enumerate() {
            let is_float = index == 2 && matches!(op.kind, Kind::Write(Repr::Float) | Kind::DynWrite(_, Repr::Float));
            places[index] = if is_float { self.float_source(operand) } else { self.word_source(operand) };
        }
        places
    }

    pub(super) fn access(&mut self, op: &Op) -> Option<Choice> {
        let [first, second, third] = self.access_sources(op);
        match op.kind {
            Kind::Global(global) => {
                self.word(Word::address(self.machine.global(global).0));
                let is_tagged = Repr::of(self.machine.program.module().globals[global.index()]) == Repr::Tagged;
                constant!(IS_TAGGED: bool = is_tagged, in [false, true]; choose::<Global<IS_TAGGED>>())
            }
            Kind::Field(index) => {
                self.half_word(index as usize);
                sources!(A = first; choose::<Field<A>>())
            }
            Kind::Sibling(function) => {
                self.word(self.machine.pattern_of(function).0);
                sources!(A = first; choose::<Sibling<A>>())
            }
            Kind::Vector(ty) => {
                let header = self.machine.header_of(ty);
                self.word(header.0);
                sources!(A = first, B = second; choose::<Vector<A, B>>())
            }
            Kind::Length => sources!(A = first; choose::<Length<A>>()),
            Kind::Read { .. } => sources!(A = first, B = second; choose::<Read<A, B>>()),
            Kind::Write(Repr::Float) => {
                sources!(A = first, B = second, C = third or LastFloat; choose::<Write<false, A, B, C>>())
            }
            Kind::Write(repr) => constant!(IS_TAGGED: bool = repr == Repr::Tagged, in [false, true];
                sources!(A = first, B = second, C = third; choose::<Write<IS_TAGGED, A, B, C>>())),
            _ => None,
        }
    }

    pub(super) fn dyn_access(&mut self, cast: CastId, op: &Op) -> Result<Option<Choice>> {
        let [first, second, third] = self.access_sources(op);
        let (types, target) = (&self.machine.program.module().types, self.target_of(cast));
        let is_field = matches!(op.kind, Kind::DynField { .. });
        self.half_word(if is_field { types.parts(target).len() - 1 } else { types.constructor(target) as usize });
        if matches!(op.kind, Kind::DynRead { .. } | Kind::DynWrite(..)) {
            let coercion = self.machine.coercion_of(cast)?;
            self.coercion(coercion);
        }
        let result = |then: Option<CastId>| then.map_or(Type::DYN, |cast| self.target_of(cast)).0;
        Ok(match op.kind {
            Kind::DynField { then, .. } => atom!(T = result(then); sources!(A = first; choose::<DynField<T, A>>())),
            Kind::DynRead { then, .. } => {
                atom!(T = result(then); sources!(A = first, B = second; choose::<DynRead<T, A, B>>()))
            }
            Kind::DynWrite(_, Repr::Float) => {
                sources!(A = first, B = second, C = third or LastFloat; choose::<DynWrite<FLOAT, A, B, C>>())
            }
            Kind::DynWrite(_, Repr::Int) => {
                sources!(A = first, B = second, C = third; choose::<DynWrite<INT, A, B, C>>())
            }
            Kind::DynWrite(..) => sources!(A = first, B = second, C = third; choose::<DynWrite<DYN, A, B, C>>()),
            _ => sources!(A = first; choose::<DynLength<A>>()),
        })
    }
}
