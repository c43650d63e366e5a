//! Casts, globals, tuples, closures, boxes and vectors, typed or inside `Dyn`.

use super::{Encoder, Input, Place, Writer};
use crate::heap::{Conversion, Heap, Layout, Repr, Word};
use crate::interpreter::handlers::arithmetic::Step;
use crate::interpreter::handlers::casts::{Cast, Defer, Inject, Project};
use crate::interpreter::handlers::containers::{
    Allocate, AllocateMany, Field, Global, Length, Read, Sibling, Vector, Write,
};
use crate::interpreter::handlers::dynamic::{DYN, DynLength, DynPart, DynRead, DynWrite, FLOAT, INT};
use crate::interpreter::handlers::superinstructions::choose;
use crate::optimiser::Operation;
use crate::runtime::Result;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

impl Writer {
    /// The inputs are the object's words after its header.
    pub(super) fn allocate(&mut self, layout: &Layout, inputs: &[Input]) {
        if Heap::is_large(1 + inputs.len()) {
            return self.instruction(|_| None);
        }
        let slots = self.in_slots(inputs.iter().copied());
        self.instruction(|writer| {
            let choice = count!(N = slots.len(); choose::<Allocate<N>>()).or_else(|| {
                writer.half_word(slots.len());
                choose::<AllocateMany>()
            });
            writer.word(layout.header());
            slots.iter().for_each(|&slot| writer.slot(slot));
            choice
        });
    }
}

impl Encoder<'_, '_> {
    pub(super) fn data(&mut self, operation: &Operation, inputs: &[Input]) -> Result<()> {
        use Operation as O;
        let (program, runtime) = (self.runtime.program(), &mut *self.runtime);
        let types = &program.module().types;
        let coercer = match *operation {
            O::Cast { cast, .. } => Some(runtime.coercer_of(&[cast])?),
            O::Defer { ref casts } => Some(runtime.coercer_of(casts)?),
            _ => None,
        };
        let repr = match *operation {
            O::Inject { number: value } | O::Write { value, .. } | O::DynWrite { value, .. } => {
                Repr::of(self.graph.type_of(value, program.module()))
            }
            _ => Repr::Tagged,
        };
        let projected = |then: Option<CastId>| then.map_or(Type::DYN, |cast| program.cast(cast).target).0;
        self.writer.instruction(|writer| {
            let mut places = [Place::Slot; 3];
            for (index, &input) in inputs.iter().enumerate() {
                places[index] = writer.source(input, repr == Repr::Float && index + 1 == inputs.len());
            }
            let [first, second, third] = places;
            match *operation {
                O::Cast { .. } | O::Defer { .. } => writer.word(Word(coercer?.key())),
                O::Global { global } => writer.word(Word::address(runtime.heap().global_cell(global.index()).0)),
                O::Part { index, .. } | O::Capture { index, .. } => writer.half_word(1 + index as usize),
                O::Sibling { function, .. } => writer.word(runtime.closure_layout(function).header()),
                O::Vector { ty, .. } => writer.word(runtime.layout_of(ty).header()),
                O::Force { .. } => writer.word(Word(0)),
                O::DynPart { cast, .. } => writer.half_word(types.parts(program.cast(cast).target).len() - 1),
                O::DynLength { cast, .. } => writer.half_word(types.constructor(program.cast(cast).target) as usize),
                O::DynRead { cast, .. } | O::DynWrite { cast, .. } => {
                    writer.half_word(types.constructor(program.cast(cast).target) as usize);
                    writer.half_word(cast.index());
                }
                _ => {}
            }
            match (operation, repr) {
                (&O::DynRead { cast, .. } | &O::DynWrite { cast, .. }, _)
                    if types.parts(program.cast(cast).target) != [Type::DYN] =>
                {
                    None
                }
                (O::Step, _) => choose::<Step>(),
                (O::Inject { .. }, Repr::Float) => sources!(A = first or LastFloat; choose::<Inject<true, A>>()),
                (O::Inject { .. }, _) => sources!(A = first; choose::<Inject<false, A>>()),
                (&O::Project { cast, .. }, _) => {
                    atom!(BASE = projected(Some(cast)); sources!(A = first; choose::<Project<BASE, A>>()))
                }
                (O::Cast { .. }, _) if coercer?.summary().conversion == Conversion::General => {
                    sources!(A = first; choose::<Cast<A>>())
                }
                (O::Cast { .. }, _) => sources!(A = first; choose::<Cast<A, 1>>()),
                (O::Defer { .. }, _) => choose::<Defer>(),
                (O::Global { global }, _) => {
                    let is_tagged = Repr::of(program.module().globals[global.index()]) == Repr::Tagged;
                    constant!(IS_TAGGED: bool = is_tagged, in [false, true]; choose::<Global<IS_TAGGED>>())
                }
                (O::Part { .. } | O::Capture { .. }, _) => sources!(A = first; choose::<Field<A>>()),
                (&O::Sibling { function, .. }, _) if !Heap::is_large(1 + program.captures(function).len()) => {
                    sources!(A = first; choose::<Sibling<A>>())
                }
                (O::Vector { .. }, _) => sources!(A = first, B = second; choose::<Vector<A, B>>()),
                (O::Length { .. }, _) => sources!(A = first; choose::<Length<A>>()),
                (O::Read { .. } | O::Force { .. }, _) => {
                    let index = if inputs.len() == 2 { second } else { Place::Immediate };
                    sources!(A = first, B = index; choose::<Read<A, B>>())
                }
                (O::Write { .. }, Repr::Float) => {
                    sources!(A = first, B = second, C = third or LastFloat; choose::<Write<false, A, B, C>>())
                }
                (O::Write { .. }, _) => constant!(IS_TAGGED: bool = repr == Repr::Tagged, in [false, true];
                    sources!(A = first, B = second, C = third; choose::<Write<IS_TAGGED, A, B, C>>())),
                (&O::DynPart { then, .. }, _) => {
                    atom!(T = projected(then); sources!(A = first; choose::<DynPart<T, A>>()))
                }
                (&O::DynRead { then, .. }, _) => {
                    atom!(T = projected(then); sources!(A = first, B = second; choose::<DynRead<T, A, B>>()))
                }
                (O::DynWrite { .. }, Repr::Float) => {
                    sources!(A = first, B = second, C = third or LastFloat; choose::<DynWrite<FLOAT, A, B, C>>())
                }
                (O::DynWrite { .. }, Repr::Int) => {
                    sources!(A = first, B = second, C = third; choose::<DynWrite<INT, A, B, C>>())
                }
                (O::DynWrite { .. }, _) => {
                    sources!(A = first, B = second, C = third; choose::<DynWrite<DYN, A, B, C>>())
                }
                (O::DynLength { .. }, _) => sources!(A = first; choose::<DynLength<A>>()),
                _ => None,
            }
        });
        Ok(())
    }
}
