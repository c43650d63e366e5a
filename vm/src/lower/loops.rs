//! `repeat` loops.

use super::ir::{Kind, Op, Operand};
use super::joins::Join;
use super::{Activation, Lowerer};
use crate::heap::word::Repr;
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use std::ops::Range;

const MAX_PEELED_INSTRUCTIONS: usize = 160;

pub(super) struct Loop {
    body: u32,
    exit: u32,
    /// The register that is carried round. For a `Dyn` that always holds one base type, it has the typed value.
    carried: Operand,
    /// The accumulator's static type.
    ty: Type,
}

impl Lowerer<'_> {
    /// The code of the loop that starts here, if it is small and has no loop inside.
    pub(super) fn peelable_body(&self, code: &[(Instruction, Span)], repeat: usize) -> Option<Range<usize>> {
        let is_loop_marker =
            |(instruction, _): &(Instruction, _)| matches!(instruction, Instruction::Repeat | Instruction::Next);
        let end = repeat + 1 + code[repeat + 1..].iter().take(MAX_PEELED_INSTRUCTIONS).position(is_loop_marker)?;
        (self.settings.optimises && code[end].0 == Instruction::Next).then_some(repeat + 1..end)
    }

    /// Lowers the first turn on its own. What it loads and projects is then known in all the others.
    pub(super) fn peeled_loop(&mut self, activation: &mut Activation, body: Range<usize>, ty: Type) -> Operand {
        let start = activation.stack.len() - 3;
        let [from, bound, first] = [0, 1, 2].map(|index| activation.stack[start + index]);
        let (skip, mut join) = (self.label(), Join::default());
        self.emit(Op::new(Kind::Branch { test: Primitive::Less, when: false }, &[from, bound]).to(skip));
        let facts = self.values.mark();
        self.step();
        self.instructions(activation, body.clone());
        let second = activation.pop();
        let next_index = self.compute(Kind::Primitive(Primitive::Add), &[from, Operand::int(1)], Type::INT);
        activation.stack.splice(start.., [next_index, bound, second]);

        let module = self.verified.module();
        let carried_type = match module.functions[activation.function.index()].code[body.end - 1].0 {
            Instruction::Cast(cast) if module.casts[cast.index()].source.is_base() => module.casts[cast.index()].source,
            _ => ty,
        };
        let rest = self.start_loop(activation, ty, carried_type);
        self.instructions(activation, body);
        let carried = self.end_loop(activation, &rest);
        self.values.forget_since(facts);
        let result = self.accumulator(carried, &rest);
        self.arrive(&mut join, result);
        self.values.forget_since(facts);
        self.place(skip);
        self.arrive(&mut join, first);
        self.open(join, ty)
    }

    pub(super) fn start_loop(&mut self, activation: &mut Activation, ty: Type, carried_type: Type) -> Loop {
        let (first, bound, from) = (activation.pop(), activation.pop(), activation.pop());
        let first = self.carried_form(first, ty, carried_type);
        let index = self.compute(Kind::Move, &[from], Type::INT);
        let carried =
            if carried_type == Type::UNIT { Operand::UNIT } else { self.compute(Kind::Move, &[first], carried_type) };
        let started = Loop { body: self.label(), exit: self.label(), carried, ty };
        // The carried value is an operand here and at the end only so that it counts as live throughout.
        self.emit(
            Op::new(Kind::Branch { test: Primitive::Less, when: false }, &[index, bound, carried]).to(started.exit),
        );
        self.place(started.body);
        self.step();
        let accumulator = self.accumulator(carried, &started);
        activation.stack.extend([index, bound, accumulator]);
        started
    }

    /// Gives the carried value.
    pub(super) fn end_loop(
        &mut self,
        activation: &mut Activation,
        &Loop { body, exit, carried, ty }: &Loop,
    ) -> Operand {
        let (next, _, bound, index) = (activation.pop(), activation.pop(), activation.pop(), activation.pop());
        if let Some(register) = carried.register() {
            let next = self.carried_form(next, ty, self.type_of(carried));
            if !self.redirect_open_join(next, register) {
                self.emit(Op { result: Some(register), ..Op::new(Kind::Move, &[next]) });
            }
        }
        self.emit(Op { result: index.register(), ..Op::new(Kind::NextTurn, &[index, bound, carried]).to(body) });
        self.place(exit);
        carried
    }

    fn accumulator(&mut self, carried: Operand, of: &Loop) -> Operand {
        if of.ty == Type::DYN { self.inject(carried, self.type_of(carried)) } else { carried }
    }

    fn carried_form(&self, accumulator: Operand, ty: Type, carried_type: Type) -> Operand {
        if Repr::of(ty) == Repr::of(carried_type) {
            return accumulator;
        }
        self.content_of_type(accumulator, carried_type).expect("the body ends by injecting a value of this type")
    }
}
